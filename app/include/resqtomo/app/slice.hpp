#pragma once

#include <cmath>
#include <functional>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "resqtomo/app/plan.hpp"
#include "resqtomo/solver/result.hpp"

namespace resqtomo::app {

/// The power of the structure at one coarse scale, per pixel. Those of several slices add up.
struct LostStructure {
  double lost = 0;   ///< In the back-projected residual, beyond its noise.
  double kept = 0;   ///< In the image.
  double error = 0;  ///< The standard error of `lost`.
  double push = 0;   ///< By how much the projections are too high on average, over the size of the residual.

  /// The report's `unexplained`.
  [[nodiscard]] double share() const;

  /// Whether that is beyond the noise, and above this `part` of what is worth a warning.
  [[nodiscard]] bool is_much(double part = 1) const;
  LostStructure& operator+=(const LostStructure& other);
};

struct SliceSummary {
  Index index = 0;    ///< The row of the scan.
  double center = 0;  ///< In detector columns.
  std::string method;
  std::string projector;
  double weight = 0;
  solver::Summary solver;  ///< Filtered back-projection has no objective or KKT residual: they are NaN.
  Index unusable_samples = 0;
  std::map<std::string, Index> corrections;
  double misfit = NAN;       ///< The RMS of the weighted residual over that which the noise explains.
  double unexplained = NAN;  ///< The same over the weighted spread of the data.
  LostStructure lost{};      ///< Back-projection does not try to fit, and has none.
  double air_level = NAN;
  double air_change = NAN;
  double ring_motion = 0;  ///< This and the next are as in `Sinogram`.
  double flat_change = 0;
  std::string member{};       ///< In a series, the name of its frame, channel or scan.
  double on_upper_bound = 0;  ///< The share of the image's sum that lies in pixels which rest on that bound.
};

struct Slice {
  std::vector<float> image;     ///< `size` by `size`, in the plan's units.
  std::vector<float> grid;      ///< All that was solved, per pixel: a start for another run.
  std::vector<float> residual;  ///< `sqrt(w) (Ax - b)`. Back-projection has none.
  double ray_weight = 1;        ///< The usual `w` inside the object.
  SliceSummary summary;
};

/// Each pixel's bounds. Outside the support both are zero.
struct Bounds {
  std::vector<float> lower;
  std::vector<float> upper;
};

/// Reconstructs the slices of one plan. It may be called from several threads, and a slice does not depend
/// on which others it has solved.
class Reconstructor {
 public:
  /// Opens the files of bounds and support. Throws InputError if they do not fit.
  explicit Reconstructor(Plan plan);
  ~Reconstructor();

  [[nodiscard]] const Plan& plan() const { return plan_; }

  /// `clean` and `solve`, for a slice that is not tied to its neighbours. The observer sees each iterate of
  /// the solve, on the whole grid and per pixel; `to_image` turns that into a result. `start`, here and
  /// below, is where the solver begins if it has the grid's size.
  [[nodiscard]] Slice reconstruct(Index row, Sinogram sinogram, const solver::Observer<float>& observer = {},
                                  std::vector<float> start = {}) const;

  /// Removes what needs an image to find: the shadow of matter beyond the grid, stripes and outliers.
  [[nodiscard]] Sinogram clean(Index row, Sinogram sinogram, const Poll& poll = {}) const;

  /// The same for a sinogram of that input. The rows beside it then help to tell stripes from the object, as
  /// they do in a volume.
  [[nodiscard]] Sinogram clean(const Input& input, Index row, Sinogram sinogram, const Poll& poll = {}) const;

  /// The rows whose first images the solve of this one needs, in ascending order. With `tv2` they are the
  /// rows beside it. With the learned prior they are the row itself and two on each side.
  [[nodiscard]] std::vector<Index> neighbours(Index row) const;

  /// A row's image on the grid without its neighbours; with the learned prior, what the network is shown of
  /// it. It is empty if the row has no usable sample.
  [[nodiscard]] std::vector<float> first_image(Index row, Sinogram cleaned, const Poll& poll = {},
                                               std::vector<float> start = {}) const;

  /// Solves a cleaned sinogram, given the first images of its `neighbours`. It calls `release` if it needs
  /// those no longer before the iterations begin.
  [[nodiscard]] Slice solve(Index row, Sinogram sinogram, std::vector<std::span<const float>> first_images,
                            const solver::Observer<float>& observer = {}, std::vector<float> start = {},
                            const std::function<void()>& release = {}) const;

  /// Solves a cleaned sinogram with the plan's prior on the image's difference from a grid.
  [[nodiscard]] Slice solve_near(Index row, Sinogram sinogram, std::span<const float> grid,
                                 const solver::Observer<float>& observer = {}) const;

  /// The grid of a slice, from a function that gives the cleaned sinogram of its row and of each neighbour.
  /// With `iterations`, the last solve takes just so many.
  [[nodiscard]] std::vector<float> solve_rows(Index row, const std::function<Sinogram(Index)>& cleaned,
                                              const Poll& poll = {},
                                              std::optional<Index> iterations = {}) const;

  /// The back-projection of what a slice leaves of its data, like its image in size and units. A slice that
  /// was itself back-projected has no residual, and needs its cleaned sinogram.
  [[nodiscard]] std::vector<float> unexplained(const Slice& slice, const Sinogram* cleaned = nullptr) const;

  /// Those of the image that is written, in the plan's units.
  [[nodiscard]] Bounds bounds(Index row) const;

  /// The part of the grid that is written, in the plan's units.
  [[nodiscard]] std::vector<float> to_image(std::span<const float> grid) const;

 private:
  class Shared;

  [[nodiscard]] solver::Result<float> solve_with(Index row, Sinogram sinogram,
                                                 std::vector<std::span<const float>> first_images,
                                                 std::optional<Index> iterations,
                                                 const solver::Observer<float>& observer,
                                                 std::vector<float> start,
                                                 const std::function<void()>& release = {}) const;

  /// `solve` is given the sinogram, unless the plan back-projects.
  [[nodiscard]] Slice make_slice(Index row, Sinogram sinogram,
                                 const std::function<solver::Result<float>(Sinogram)>& solve) const;

  Plan plan_;
  std::unique_ptr<Shared> shared_;
};

/// Solves one slice again and again, as a window or a sweep does, and keeps what need not be redone: its rows
/// as they were read and as they were cleaned.
class SliceRows {
 public:
  /// The row's sinogram before it is cleaned.
  const Sinogram& read(const std::shared_ptr<const Input>& input, Index row, const Poll& poll = {});

  /// It gives the same image as a volume does. But with `resume` each solve starts from its last result, and
  /// the image then agrees only within the tolerance.
  Slice solve(const std::shared_ptr<const Input>& input, const Reconstructor& reconstructor, Index row,
              const solver::Observer<float>& observer = {}, const Poll& poll = {}, bool resume = false);

  /// The cleaned sinograms from which that slice was just solved, by their rows.
  [[nodiscard]] std::map<Index, const Sinogram*> cleaned(const Reconstructor& reconstructor, Index row) const;

  /// One of those rows before it was cleaned.
  [[nodiscard]] const Sinogram& as_read(Index row) const { return rows_.at(row).read; }

  /// After this, `resume` has nothing to start from.
  void forget_images();

 private:
  struct Row {
    Sinogram read;
    std::optional<Sinogram> cleaned{};
    std::vector<float> first_image{};
    std::vector<float> image{};
  };

  void load(const std::shared_ptr<const Input>& input, Index row, std::vector<Index> rows, const Poll& poll);

  std::map<Index, Row> rows_;
  std::shared_ptr<const Input> input_;  // The one that they were read from.
  std::tuple<Layout, Scales, CleaningOptions> cleaned_with_;
};

}  // namespace resqtomo::app
