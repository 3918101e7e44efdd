#include "model/slice_model.hpp"

#include <mutex>

#include "model/shared_by_key.hpp"

namespace resqtomo::app {

using projectors::Geometry;
using projectors::NormalInverse;

struct SliceModel::Parts {
  using Preconditioners = SharedByKey<std::array<double, 5>, NormalInverse>;

  Parts(Geometry own_geometry, projectors::Kind own_kind, Outside own_outside)
      : geometry(std::move(own_geometry)), kind(own_kind), outside(own_outside) {}

  Geometry geometry;
  projectors::Kind kind;
  Outside outside;
  std::mutex making;
  std::unique_ptr<const projectors::Projector> projector;
  std::shared_ptr<Preconditioners> preconditioners = std::make_shared<Preconditioners>();
};

SliceModel::SliceModel(Geometry geometry, projectors::Kind kind, Outside outside) {
  if (kind == projectors::Kind::automatic) kind = projectors::faster_kind(geometry);
  parts_ = std::make_shared<Parts>(std::move(geometry), kind, outside);
}

const Geometry& SliceModel::geometry() const { return parts_->geometry; }
const Outside& SliceModel::outside() const { return parts_->outside; }
projectors::Kind SliceModel::kind() const { return parts_->kind; }

const projectors::Projector& SliceModel::projector() const {
  const std::scoped_lock lock(parts_->making);
  if (!parts_->projector) parts_->projector = make_projector(parts_->geometry, parts_->kind);
  return *parts_->projector;
}

std::vector<float> SliceModel::project(std::span<const float> image) const {
  std::vector<float> projections(geometry().samples());
  projector().forward(image, projections);
  return projections;
}

std::vector<float> SliceModel::back_project(const Sinogram& sinogram, projectors::Filter filter) const {
  return back_project(sinogram, filter, outside().radius);
}

std::vector<float> SliceModel::start(const Sinogram& sinogram, projectors::Filter filter) const {
  return back_project(sinogram, filter,
                      std::min(outside().radius, 0.5 * static_cast<double>(geometry().size())));
}

std::vector<float> SliceModel::back_project(const Sinogram& sinogram, projectors::Filter filter,
                                            double radius) const {
  std::vector<float> image(geometry().pixels());
  filtered_back_projection(geometry(), sinogram.values, image,
                           {filter, parts_->kind, outside().density, radius});
  return image;
}

std::shared_ptr<const NormalInverse> SliceModel::preconditioner(const NormalInverse::Weights& weights,
                                                                NormalInverse::Padding padding) const {
  return parts_->preconditioners->get(
      {weights.data, weights.laplacian, weights.identity, weights.bending, static_cast<double>(padding)},
      [&] { return std::make_unique<NormalInverse>(geometry(), weights, padding); });
}

SliceModel SliceModel::with_center(double center) const {
  const Geometry& own = geometry();
  SliceModel moved({own.size(), own.angles_radians(), own.columns(), center, own.support(), own.shifts()},
                   parts_->kind, outside());
  moved.parts_->preconditioners = parts_->preconditioners;
  return moved;
}

SliceModel SliceModel::with_projector(projectors::Kind kind) const {
  return kind == parts_->kind ? *this : SliceModel(geometry(), kind, outside());
}

SliceModel SliceModel::on_views(std::span<const Index> views, std::optional<projectors::Kind> kind) const {
  const Geometry& own = geometry();
  std::vector<double> angles;
  std::vector<double> shifts;
  for (const Index view : views) {
    angles.push_back(own.angles_radians()[view]);
    if (!own.shifts().empty()) shifts.push_back(own.shifts()[view]);
  }
  return SliceModel(
      {own.size(), std::move(angles), own.columns(), own.center(), own.support(), std::move(shifts)},
      kind.value_or(parts_->kind), outside());
}

SliceModel SliceModel::halved(std::span<const std::array<Index, 2>> pairs) const {
  const Geometry& own = geometry();
  std::vector<double> angles;
  std::vector<double> shifts;
  for (const auto& [first, second] : pairs) {
    angles.push_back((own.angles_radians()[first] + own.angles_radians()[second]) / 2);
    if (!own.shifts().empty()) shifts.push_back((own.shifts()[first] + own.shifts()[second]) / 4);
  }
  return SliceModel({(own.size() + 1) / 2, std::move(angles), own.columns() / 2, (own.center() - 0.5) / 2,
                     own.support(), std::move(shifts)},
                    parts_->kind, outside().binned(2));
}

Sinogram select_views(const Sinogram& sinogram, std::span<const Index> views) {
  Sinogram some{.views = std::ssize(views), .columns = sinogram.columns};
  some.values.reserve(some.views * some.columns);
  some.weights.reserve(some.views * some.columns);
  for (const Index view : views) {
    const auto weights = std::span(sinogram.weights).subspan(view * sinogram.columns, sinogram.columns);
    some.values.insert(some.values.end(), sinogram.view(view).begin(), sinogram.view(view).end());
    some.weights.insert(some.weights.end(), weights.begin(), weights.end());
  }
  return some;
}

}  // namespace resqtomo::app
