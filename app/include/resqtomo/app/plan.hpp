// Every choice of a run, made once, so that all its slices match. `Preparation` makes it.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "resqtomo/app/survey.hpp"

namespace resqtomo::app {

/// On whose word the axis is taken.
enum class AxisSource { stated, file, views, fit, middle };

struct Axis {
  AxisSource source = AxisSource::stated;
  double center = 0;  ///< The detector column, at the middle row.
  double tilt_degrees = 0;
  std::optional<double> error{};  ///< The standard error of the centre, if it was measured.
  std::string list{};             ///< A file with a centre for each row, which then replaces the line.
};

/// Where the line of the axis crosses a row of the input, in the input's columns.
double column_at(const Axis& axis, const RawInput& input, double row);

[[nodiscard]] inline bool is_on_detector(double column, Index columns) {
  return column >= -0.5 && column <= static_cast<double>(columns) - 0.5;
}

/// The part of a sample that is beyond the field, taken as an even cylinder in each view.
struct Outside {
  double density = 0;  ///< Per pixel. It is 0 if the sample does not leave the field.
  double radius = 0;   ///< How far from the axis it reaches at most.

  [[nodiscard]] Outside binned(Index factor) const {
    return {density * static_cast<double>(factor), radius / static_cast<double>(factor)};
  }
  bool operator==(const Outside&) const = default;
};

/// The geometry of each row's slice.
struct Layout {
  std::vector<double> angles_radians{};
  std::vector<double> shifts{};  ///< Each view's, in columns. Empty if there are none.
  Index columns = 0;
  Index rows = 0;
  std::vector<double> centers{};  ///< The axis for each row, in the input's columns.
  Index grid = 0;                 ///< The width that is solved.
  projectors::Support outline =
      projectors::Support::disc;  ///< The part of the support that a projector skips.
  projectors::Kind projector = projectors::Kind::automatic;
  Outside outside{};

  [[nodiscard]] projectors::Geometry geometry(Index row) const {
    return {grid, angles_radians, columns, centers[row], outline, shifts};
  }

  /// From the axis to the detector's farther edge, in columns.
  [[nodiscard]] double reach(Index row) const {
    return std::max(centers[row] + 0.5, static_cast<double>(columns) - 0.5 - centers[row]);
  }
  bool operator==(const Layout&) const = default;
};

/// A rectangle of a square image.
struct Region {
  datasets::Interval columns;
  datasets::Interval rows;

  /// "X0:X1,Y0:Y1", as Python slices of an image of this size. Throws InputError that names the `setting`.
  static Region parse(const std::string& text, Index size, const std::string& setting);
  [[nodiscard]] std::string text() const;
  [[nodiscard]] Index pixels() const { return columns.count * rows.count; }

  /// Its pixels of an image of this size, and the reverse.
  [[nodiscard]] std::vector<float> cut(std::span<const float> image, Index size) const;
  void paste(std::span<const float> part, std::span<float> image, Index size) const;
};

/// The flaws that are found together with an image.
struct CleaningOptions {
  Switch rings = Switch::off;
  bool outliers = false;

  [[nodiscard]] bool any() const { return rings != Switch::off || outliers; }
  bool operator==(const CleaningOptions&) const = default;
};

/// How the guide of the learned prior is made.
struct GuideChoice {
  std::string network{};  ///< The name of its weights. Empty for any other prior.
  Index scale = 1;        ///< The network sees pixels that are this many times as wide.
  double noise = 1;       ///< It is shown this many times the scan's noise.

  bool operator==(const GuideChoice&) const = default;
};

/// A prior with its parameters, in per-pixel units.
struct PlannedPrior {
  Regularizer kind = Regularizer::none;
  double weight = 0;
  double knee = 0;
  bool across_slices = false;
  GuideChoice guide{};
};

struct SolveOptions {
  Method method = Method::lagrangian;
  projectors::Filter filter = projectors::Filter::shepp_logan;
  std::optional<double> tolerance{};
  Index max_iterations = 0;
  bool stops_when_settled = true;
};

/// One prior that was tried on held-out views.
struct TriedPrior {
  Regularizer regularizer = Regularizer::tv;
  bool across_slices = false;
  double weight = 0;
  double misfit = 1;  ///< Over that of the best.
  Index guide_scale = 1;
};

/// What a lower bound of 0 does to the image.
struct NegativeValues {
  bool are_real = false;  ///< The bound makes it lack structure.
  double lost = 0;        ///< The share that it then lacks.

  /// If a Paganin filter would remove them: its length in columns, or 0 if the noise hides that.
  std::optional<double> fringe_length{};
};

/// What trial solves chose.
struct Tuning {
  Regularizer regularizer = Regularizer::automatic;  ///< It stays `automatic` if none was chosen.
  double weight = 0;                                 ///< Before `--strength`.
  bool across_slices = false;
  std::vector<TriedPrior> tried{};
  NegativeValues negatives{};
  Index guide_scale = 1;
};

struct HardeningFit {
  /// As for `--beam-hardening C1,C2,...`. Empty if the scan shows no hardening.
  std::vector<double> coefficients{};
  Message evidence{};  ///< One sentence. Empty if nothing was fitted.
};

struct Plan;

/// Consecutive frames of a time series that may lean on each other.
struct FrameGroup {
  datasets::Interval frames{};
  double misfit = 1;  ///< The validation error, over that of the frames alone.
  bool leans = false;
};

/// Where a scan lies in a stitched volume.
struct Placement {
  double first_row = 0;       ///< The place of its row 0. Slice 0 is at 0.
  datasets::Interval rows{};  ///< The slices that it supplies.
  bool is_refined = true;     ///< Otherwise the place is as it was stated.
};

/// What a plan adds for a series. The rest of that plan is the lead's, whose geometry serves all frames or
/// channels. docs/experiments.md gives the methods.
struct Series {
  Members members{};            ///< All that the scan has. They are empty for a single scan.
  std::vector<Index> chosen{};  ///< Those that are reconstructed.
  Index lead = 0;
  std::vector<Index> sampled_rows{};  ///< In which each frame's bad views are sought.

  /// For channels and heights: that of each chosen member. With braces, clang would need the whole of `Plan`
  /// here.
  std::vector<Plan> plans;

  std::vector<FrameGroup> groups{};  ///< Those that hold a chosen frame, and were tried.
  PlannedPrior common_prior{};       ///< For the image of all a group's views, if they are `common_views`.
  Index common_views = 0;
  double change_weight = 0;  ///< That of total variation on a frame's difference from that image.

  std::vector<Placement> placements{};  ///< For heights: one for each member.
  std::vector<Index> stitched_rows{};   ///< The slices to reconstruct.

  [[nodiscard]] bool is_stitched() const { return !placements.empty(); }

  /// The members along the fourth axis of the output. A stitched volume has none.
  [[nodiscard]] Members written() const;

  /// The group in which a frame leans on others, or null.
  [[nodiscard]] const FrameGroup* group_of(Index frame) const;
};

struct Plan : Layout {
  Reading reading{};
  datasets::Kind kind = datasets::Kind::counts;
  HardeningFit hardening{};

  Axis axis{};
  double first_column = 0;  ///< The detector column of the input's column 0.
  Index bin = 1;
  std::optional<Index> row_bin{};  ///< It is less if the detector has fewer rows. A stored plan lacks it.
  std::vector<Index> slices{};     ///< The rows to reconstruct.
  Index size = 0;                  ///< The width that is written.

  bool clears_corners = false;  ///< The grid was widened, and the corners that hardly a view sees are zero.

  Units unit = Units::pixel;
  std::optional<double> pixel_size_m{};
  NumberOrFile lower{};
  NumberOrFile upper{};
  std::string support_file{};
  bool non_negative = true;  ///< Whether the bounds say that no value is negative.

  Scales scales{};
  CleaningOptions cleaning{};
  PlannedPrior prior{};
  bool awaits_tuning = false;  ///< The prior is a first guess, which trials are still to replace.
  Tuning tuning{};
  SolveOptions solve{};

  std::vector<std::string> corrections{};  ///< Those that act on the whole run.
  Notes notes{};                           ///< The input's, and its own.

  /// The settings that could make an image lack structure, each with a sentence that says so and its cure.
  Notes suspects{};
  std::optional<double> unexplained{};  ///< That of the surveyed rows, if they were solved before the run.
  bool lacks_structure = false;         ///< The notes have a doubt about that.

  double rotation_degrees = 0;     ///< It is part of the layout's angles.
  std::optional<Region> region{};  ///< The part of the image that a volume keeps, if it is not all.

  /// If given, only this square of the grid is solved. It holds the region, and the rest is back-projected.
  std::optional<Region> patch{};

  Series series{};

  /// The rows of the output's slices. In a series each member has these.
  [[nodiscard]] const std::vector<Index>& written_rows() const {
    return series.is_stitched() ? series.stitched_rows : slices;
  }

  /// A position counts the output's slices, through one member after another.
  [[nodiscard]] Index positions() const { return std::ssize(written_rows()) * written_members(); }
  [[nodiscard]] Index written_members() const {
    return series.is_stitched() ? 1 : std::max<Index>(1, std::ssize(series.chosen));
  }

  [[nodiscard]] Region written() const { return region.value_or(Region{{0, size}, {0, size}}); }

  /// That part of an image.
  [[nodiscard]] std::vector<float> cut_written(std::vector<float> image) const {
    return region && !image.empty() ? region->cut(image, size) : std::move(image);
  }

  /// The position of the slice that is nearest to a row. A file with an entry for each slice serves the rows
  /// between them that way.
  [[nodiscard]] Index nearest_slice(Index row) const;

  [[nodiscard]] double detector_center(Index row) const {
    return first_column + centers[row] * static_cast<double>(bin);
  }

  /// The same plan with the axis of every row moved by so many detector columns. Throws InputError if that of
  /// a slice leaves the detector.
  [[nodiscard]] Plan with_axis_moved(double by) const;
  void require_axis_on_detector() const;

  /// From values per pixel to the units that are written, such as "1/mm".
  [[nodiscard]] double scale() const;
  [[nodiscard]] std::string units() const;
};

/// The settings with each automatic choice filled in, as the report and the window show them.
Settings resolved(Settings stated, const Plan& plan);

/// Throws std::runtime_error if any of the notes is a doubt. That is how `--strict` ends a run.
void refuse_doubts(const Notes& notes);

/// The rows above and below. At the first and the last row, the one neighbour stands for both.
std::array<Index, 2> neighbours_of(Index row, Index rows);

}  // namespace resqtomo::app
