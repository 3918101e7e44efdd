#pragma once

#include <array>

#include "resqtomo/app/stored_volume.hpp"
#include "resqtomo/datasets/picture.hpp"
#include "session/frame.hpp"

namespace resqtomo::gui {

/// A voxel of a volume.
struct Voxel {
  Index column = 0;
  Index row = 0;
  Index slice = 0;  ///< Counted from the volume's first.

  bool operator==(const Voxel&) const = default;
};

/// The three planes through a voxel. What is not solved, or not read yet, is NaN.
struct Planes {
  Voxel voxel{};
  Frame slice{};
  Frame at_row{};             ///< The slices run down, and the columns across.
  Frame at_column{};          ///< The rows run down, and the slices across.
  double exact = 0;           ///< The share of the slices for which the last two have their true values.
  datasets::Window window{};  ///< Suits the three together, of which any one may show only air.
  Frame samples{};            ///< Values from all over the volume, for a histogram.
  bool are_projections = false;
};

/// Cuts planes from a volume of any size, in bounded memory. A plane across the slices needs every one of
/// them, so it is first drawn from a coarse copy, and then made exact a slice at a time. One thread at a time
/// may use it.
class PlaneCutter {
 public:
  static constexpr std::size_t kDefaultBudgetBytes = std::size_t{256} << 20U;

  explicit PlaneCutter(app::StoredVolume volume, std::size_t budget_bytes = kDefaultBudgetBytes);

  /// The same volume, of which more may be solved. What was read stays.
  void update(app::StoredVolume volume) { volume_ = std::move(volume); }
  [[nodiscard]] const app::StoredVolume& volume() const { return volume_; }

  /// Reads the voxel's own slice, unless that is the one that it has.
  void move_to(Voxel voxel);

  /// Reads one more slice. Returns false if the planes are exact.
  bool refine();

  [[nodiscard]] Planes planes() const;

  /// In each plane, the greatest value along the third axis, of the slices that have been read.
  [[nodiscard]] Planes projections() const;

 private:
  /// What is known of one slice.
  struct Known {
    std::vector<float> coarse{};  ///< Every `stride_`th row and column. Empty until the slice is read.
    Index row = -1;
    Index column = -1;
    std::vector<float> row_values{};
    std::vector<float> column_values{};
    std::vector<float> greatest_of_columns{};
    std::vector<float> greatest_of_rows{};
  };

  [[nodiscard]] bool is_exact(Index slice) const;
  void take(Index slice, std::span<const float> image);

  void take_greatest(Known& known, std::span<const float> image);
  [[nodiscard]] Planes with_statistics(Planes planes) const;

  /// For each slice, the nearest that has been read, or -1.
  [[nodiscard]] std::vector<Index> stand_ins() const;

  app::StoredVolume volume_;
  datasets::Shape shape_;
  Index stride_ = 1;
  Index coarse_width_ = 0;
  std::vector<Index> order_;  // Of the slices, such that any first few are spread over all.
  std::vector<Known> known_;
  std::vector<float> greatest_;
  Voxel voxel_;
  Frame slice_;
  bool has_slice_ = false;
};

}  // namespace resqtomo::gui
