#pragma once

#include <array>
#include <memory>
#include <span>

#include "resqtomo/app/plan.hpp"
#include "resqtomo/projectors/fbp.hpp"
#include "resqtomo/projectors/normal_inverse.hpp"
#include "resqtomo/projectors/projector.hpp"

namespace resqtomo::app {

/// How one slice is measured, with all that follows from that: its projector, a start and preconditioners.
/// Each is made when it is first asked for, and copies share it. It may be used from several threads.
class SliceModel {
 public:
  explicit SliceModel(projectors::Geometry geometry, projectors::Kind kind = projectors::Kind::automatic,
                      Outside outside = {});
  SliceModel(const Layout& layout, Index row)
      : SliceModel(layout.geometry(row), layout.projector, layout.outside) {}

  [[nodiscard]] const projectors::Geometry& geometry() const;
  [[nodiscard]] const Outside& outside() const;
  [[nodiscard]] projectors::Kind kind() const;
  [[nodiscard]] const projectors::Projector& projector() const;

  [[nodiscard]] std::vector<float> project(std::span<const float> image) const;
  [[nodiscard]] std::vector<float> back_project(const Sinogram& sinogram, projectors::Filter filter) const;

  /// It halves the iterations. A smooth filter serves best, since the prior would undo the noise. The
  /// sinogram must hold nothing from beyond the grid.
  [[nodiscard]] std::vector<float> start(const Sinogram& sinogram,
                                         projectors::Filter filter = projectors::Filter::hann) const;

  [[nodiscard]] std::shared_ptr<const projectors::NormalInverse> preconditioner(
      const projectors::NormalInverse::Weights& weights, projectors::NormalInverse::Padding padding) const;

  /// That of another row, which differs only in its axis. It shares the preconditioners.
  [[nodiscard]] SliceModel with_center(double center) const;

  [[nodiscard]] SliceModel with_projector(projectors::Kind kind) const;

  /// That of some of the views. By default it has the same kind of projector.
  [[nodiscard]] SliceModel on_views(std::span<const Index> views,
                                    std::optional<projectors::Kind> kind = {}) const;

  /// That of pixels and columns which are twice as wide. Each pair of views becomes one, midway between them.
  [[nodiscard]] SliceModel halved(std::span<const std::array<Index, 2>> pairs) const;

 private:
  [[nodiscard]] std::vector<float> back_project(const Sinogram& sinogram, projectors::Filter filter,
                                                double radius) const;

  struct Parts;
  std::shared_ptr<Parts> parts_;
};

/// Those views of a sinogram, as for `SliceModel::on_views`.
Sinogram select_views(const Sinogram& sinogram, std::span<const Index> views);

}  // namespace resqtomo::app
