// Small problems on which a prior can be judged: each is solved without some views, and must predict them.
#pragma once

#include <array>
#include <map>
#include <memory>
#include <mutex>

#include "model/slice_solver.hpp"
#include "model/tuning/tuning.hpp"

namespace resqtomo::app {

/// A prior and its weight.
struct Candidate {
  Regularizer kind = Regularizer::tv;
  double weight = 0;
  bool across_slices = false;
  Index guide_scale = 1;

  auto operator<=>(const Candidate&) const = default;
};

/// Some views of one row, and how they were measured.
struct Views {
  Sinogram sinogram;
  SliceModel model;
};

/// A row's views, split into those that are fitted and those that judge the fit.
struct SplitViews {
  Views fitted;
  Views held_out;
};

/// Holds out every `period`th view in order of angle, from the one in place `fold`.
SplitViews split_views(const Views& all, Index period, Index fold);

/// An estimate of the image's squared error, plus a constant from the noise.
double held_out_misfit(const Views& held_out, std::span<const float> image);

class Trial {
 public:
  /// One row of the problem.
  struct Row {
    SplitViews views;
    std::vector<float> frame{};  ///< For a patch: the image that is kept fixed around it. Otherwise empty.
  };

  /// `rows` has the row that is judged, and then its two neighbours or none.
  Trial(const TuningOptions& options, std::vector<Row> rows);

  void add_neighbour(Row row);

  /// An estimate of the squared error of the image that the candidate gives, plus a constant from the noise.
  /// It is computed once for each candidate.
  [[nodiscard]] double misfit(const Candidate& candidate, const Poll& poll) const;

  /// The image of one of the rows, from the fitted views alone and without its neighbours.
  [[nodiscard]] std::vector<float> solve_alone(Index row, const Candidate& candidate, Index iterations,
                                               const Poll& poll) const;

  /// The problem of the square of this width at a corner, with all else fixed at `images`, which has one for
  /// each row that the patch is to have. `residuals` are what those leave of each row's views. This trial
  /// must outlive the patch, whose guides are cut from its own.
  [[nodiscard]] Trial patch(std::array<Index, 2> corner, Index width,
                            const std::vector<std::vector<float>>& images,
                            const std::vector<SplitViews>& residuals) const;

  /// What an image of the judged row lacks of the fitted views.
  [[nodiscard]] LostStructure lost_by(std::span<const float> image) const;

  /// The views of a row less the projections of an image.
  [[nodiscard]] SplitViews residual(Index row, std::span<const float> image) const;

  [[nodiscard]] Index rows() const { return std::ssize(rows_); }
  [[nodiscard]] Index views() const { return rows_.front().views.fitted.sinogram.views; }
  [[nodiscard]] Index width() const { return rows_.front().views.fitted.model.geometry().size(); }

 private:
  using GuideKey = std::pair<Index, bool>;  // Its scale, and whether it is across slices.

  struct Kept {
    std::mutex mutex;
    std::map<GuideKey, std::vector<float>> guides;
    std::map<Candidate, double> misfits;
  };

  [[nodiscard]] std::span<const float> guide(const Candidate& candidate) const;
  [[nodiscard]] std::vector<float> image_of(const Candidate& candidate, const Poll& poll) const;
  [[nodiscard]] std::vector<float> solve(Index row, PriorChoice choice, Index iterations,
                                         const Poll& poll) const;

  const TuningOptions* options_;
  std::vector<Row> rows_;
  std::shared_ptr<Kept> kept_ = std::make_shared<Kept>();
  const Trial* whole_ = nullptr;  // For a patch: the trial that it was cut from, and where.
  std::array<Index, 2> corner_{};
};

}  // namespace resqtomo::app
