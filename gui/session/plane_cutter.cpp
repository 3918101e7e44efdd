#include "session/plane_cutter.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

namespace resqtomo::gui {

PlaneCutter::PlaneCutter(app::StoredVolume volume, std::size_t budget_bytes)
    : volume_(std::move(volume)),
      shape_(volume_.slices->shape()),
      order_(shape_.frames),
      known_(shape_.frames),
      greatest_(shape_.rows * shape_.columns, NAN) {
  const double excess =
      static_cast<double>(shape_.count()) * sizeof(float) / static_cast<double>(budget_bytes);
  stride_ = static_cast<Index>(std::ceil(std::sqrt(excess)));
  coarse_width_ = (shape_.columns + stride_ - 1) / stride_;
  std::iota(order_.begin(), order_.end(), 0);
  std::ranges::stable_sort(order_, std::greater(),
                           [](Index slice) { return std::countr_zero(static_cast<std::uint64_t>(slice)); });
}

void PlaneCutter::move_to(Voxel voxel) {
  has_slice_ = has_slice_ && voxel.slice == voxel_.slice;
  voxel_ = voxel;
  if (!has_slice_) slice_ = {volume_.slices->read_frame(voxel.slice), shape_.columns};
  has_slice_ = volume_.solved[voxel.slice];
  if (has_slice_) take(voxel.slice, slice_.values());
}

bool PlaneCutter::is_exact(Index slice) const {
  const Known& known = known_[slice];
  if (!volume_.solved[slice]) return true;
  return !known.coarse.empty() &&
         (stride_ == 1 || (known.row == voxel_.row && known.column == voxel_.column));
}

bool PlaneCutter::refine() {
  const auto next = std::ranges::find_if(order_, [this](Index slice) { return !is_exact(slice); });
  if (next == order_.end()) return false;
  if (Known& known = known_[*next]; known.column == voxel_.column) {
    known.row_values = volume_.slices->read({*next, 1}, {voxel_.row, 1});
    known.row = voxel_.row;
  } else {
    take(*next, volume_.slices->read_frame(*next));
  }
  return true;
}

void PlaneCutter::take(Index slice, std::span<const float> image) {
  Known& known = known_[slice];
  if (known.coarse.empty()) {
    take_greatest(known, image);
    known.coarse.reserve(coarse_width_ * ((shape_.rows + stride_ - 1) / stride_));
    for (Index row = 0; row < shape_.rows; row += stride_) {
      for (Index column = 0; column < shape_.columns; column += stride_)
        known.coarse.push_back(image[row * shape_.columns + column]);
    }
  }
  known.row = voxel_.row;
  known.column = voxel_.column;
  const std::span<const float> line = image.subspan(voxel_.row * shape_.columns, shape_.columns);
  known.row_values.assign(line.begin(), line.end());
  known.column_values.resize(shape_.rows);
  for (Index row = 0; row < shape_.rows; ++row)
    known.column_values[row] = image[row * shape_.columns + voxel_.column];
}

void PlaneCutter::take_greatest(Known& known, std::span<const float> image) {
  known.greatest_of_columns.assign(shape_.columns, NAN);
  known.greatest_of_rows.assign(shape_.rows, NAN);
  const auto raise = [](float& greatest, float value) {
    greatest = greatest >= value || std::isnan(value) ? greatest : value;
  };
  for (Index row = 0, i = 0; row < shape_.rows; ++row) {
    for (Index column = 0; column < shape_.columns; ++column, ++i) {
      raise(greatest_[i], image[i]);
      raise(known.greatest_of_columns[column], image[i]);
      raise(known.greatest_of_rows[row], image[i]);
    }
  }
}

Planes PlaneCutter::projections() const {
  std::vector<float> at_row(shape_.frames * shape_.columns, NAN);
  std::vector<float> at_column(shape_.frames * shape_.rows, NAN);
  for (Index slice = 0; slice < shape_.frames; ++slice) {
    const Known& known = known_[slice];
    std::ranges::copy(known.greatest_of_columns, at_row.begin() + slice * shape_.columns);
    for (Index row = 0; row < std::ssize(known.greatest_of_rows); ++row)
      at_column[row * shape_.frames + slice] = known.greatest_of_rows[row];
  }
  return with_statistics({.slice = {greatest_, shape_.columns},
                          .at_row = {std::move(at_row), shape_.columns},
                          .at_column = {std::move(at_column), shape_.frames},
                          .are_projections = true});
}

std::vector<Index> PlaneCutter::stand_ins() const {
  std::vector<Index> nearest(shape_.frames, -1);
  Index last = -1;
  for (Index slice = 0; slice < shape_.frames; ++slice) {
    if (!known_[slice].coarse.empty()) {
      std::fill(nearest.begin() + (last < 0 ? 0 : (last + slice) / 2 + 1), nearest.begin() + slice, slice);
      last = slice;
    }
    nearest[slice] = last;
  }
  return nearest;
}

Planes PlaneCutter::planes() const {
  std::vector<float> at_row(shape_.frames * shape_.columns, NAN);
  std::vector<float> at_column(shape_.frames * shape_.rows, NAN);
  const std::vector<Index> sources = stand_ins();
  for (Index slice = 0; slice < shape_.frames; ++slice) {
    if (!volume_.solved[slice] || sources[slice] < 0) continue;
    const Known& known = known_[sources[slice]];
    const auto coarse = [&](Index column, Index row) {
      return known.coarse[row / stride_ * coarse_width_ + column / stride_];
    };
    for (Index column = 0; column < shape_.columns; ++column)
      at_row[slice * shape_.columns + column] =
          known.row == voxel_.row ? known.row_values[column] : coarse(column, voxel_.row);
    for (Index row = 0; row < shape_.rows; ++row)
      at_column[row * shape_.frames + slice] =
          known.column == voxel_.column ? known.column_values[row] : coarse(voxel_.column, row);
  }
  return with_statistics({.slice = slice_,
                          .at_row = {std::move(at_row), shape_.columns},
                          .at_column = {std::move(at_column), shape_.frames}});
}

Planes PlaneCutter::with_statistics(Planes planes) const {
  // An odd stride does not keep to a few columns of an image whose width is a power of two.
  const auto sample = [](std::span<const float> values, std::size_t count, std::vector<float>& samples) {
    for (std::size_t i = 0; i < values.size(); i += (values.size() / count) | 1U)
      samples.push_back(values[i]);
  };
  constexpr std::size_t kSamplesPerPlane = 50'000;
  constexpr std::size_t kSamplesOfVolume = 200'000;
  std::vector<float> of_planes;
  for (const Frame* plane : {&planes.slice, &planes.at_row, &planes.at_column})
    sample(plane->values(), kSamplesPerPlane, of_planes);
  std::vector<float> of_volume;
  Index exact = 0;
  for (Index slice = 0; slice < shape_.frames; ++slice) {
    exact += is_exact(slice) ? 1 : 0;
    sample(known_[slice].coarse, 1 + kSamplesOfVolume / known_.size(), of_volume);
  }
  planes.voxel = voxel_;
  planes.exact = static_cast<double>(exact) / static_cast<double>(shape_.frames);
  planes.window = datasets::automatic_window(of_planes);
  planes.samples = {std::move(of_volume), 1};
  return planes;
}

}  // namespace resqtomo::gui
