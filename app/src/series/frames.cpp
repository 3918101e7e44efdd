#include "series/frames.hpp"

#include <numbers>

#include "input/statistics.hpp"
#include "model/leaning.hpp"
#include "model/thread_count.hpp"
#include "model/tuning/trial.hpp"
#include "preparation/planning.hpp"
#include "resqtomo/datasets/error.hpp"

namespace resqtomo::app {
namespace {

/// A frame's bad views are sought in so many rows.
constexpr std::size_t kRowsForBadViews = 3;

/// The weights that are tried on a frame's difference from its guide, over that which suits its noise. They
/// reach far down, since with few views the survey takes fine structure for noise.
constexpr std::array kChangeWeights{0.7, 0.35, 0.175, 0.0875};

/// A lower weight keeps more of a change, and is taken if it adds at most this share to the misfit.
constexpr double kEqualMisfit = 0.005;

/// A group leans if that leaves at most this share of the validation error. A tie goes to the frames alone.
constexpr double kClearGain = 0.98;

/// The last solve of a frame in a trial stops after so many iterations, and that of their common image after
/// half.
constexpr Index kFrameTrialIterations = 24;

/// Every eighth view in the order of their directions, and then the others. So a direction that all frames
/// repeat is held out in all, and they cannot predict it for each other.
std::array<std::vector<Index>, 2> held_out_and_fitted(std::vector<double> angles) {
  constexpr Index kPeriod = 8;
  constexpr double kRounding = 1e-3;
  for (double& angle : angles) angle -= std::numbers::pi * std::floor((angle + kRounding) / std::numbers::pi);
  std::array<std::vector<Index>, 2> views;
  for (Index place = 0; const Index view : order_by_angle(angles))
    views.at(place++ % kPeriod == kPeriod / 2 ? 0 : 1).push_back(view);
  return views;
}

/// A frame that is not chosen may be unreadable. Its group then does not lean.
bool is_readable(const Preparation& lead, const Series& series, datasets::Interval frames) {
  for (Index frame = frames.first; frame < frames.first + frames.count; ++frame) try {
      if (std::ranges::count(series.chosen, frame) == 0) lead.member(frame, lead.settings()).opened();
    } catch (const datasets::InputError&) {
      return false;
    }
  return true;
}

/// The frames of one group, with the cleaned rows that trials read. Held-out views are those of the first
/// row.
class GroupTrial {
 public:
  GroupTrial(const Preparation& lead, const Plan& plan, datasets::Interval frames,
             const std::vector<Index>& rows, Watcher& watcher)
      : poll_(watcher.poll()), row_(rows.front()) {
    for (Index frame = frames.first; frame < frames.first + frames.count; ++frame) {
      Member member = open_member(lead, plan, frame, rows, watcher);
      member.plan.patch.reset();
      inputs_.push_back(std::move(member.input));
      plans_.push_back(std::move(member.plan));
    }
    hold_out();
  }

  /// Gives the series the prior for the image of all these frames' views.
  void choose_common_prior(Series& series, const Settings& settings, const std::vector<Index>& rows) {
    series.common_prior = plans_.front().prior;
    series.common_views = std::ssize(plans_.front().angles_radians);
    Plan common = common_plan(plans_, series);
    PriorOptions options = StepOptions(settings).prior;
    if (!options.is_tuned) return;
    options.non_negative = common.non_negative;
    options.tests_bound = false;
    TuningOptions trials{common, rows, common.scales, {}, options};
    trials.layout.outside = {};  // It has been subtracted.
    const Tuning tuning = tune([&](Index row) { return joined_frames(cleaned(row)); }, trials, poll_);
    choose_prior(common, settings, options, tuning);
    series.common_prior = common.prior;
    series.common_views = common.scales.views;
  }

  /// The weight on a frame's difference from its guide that predicts held-out views best.
  [[nodiscard]] double choose_change_weight(Series series, double noise_weight) {
    double least = HUGE_VAL;
    double chosen = 0;
    for (const double share : kChangeWeights) {
      series.change_weight = share * noise_weight;
      const double misfit = misfit_leaning(series);
      if (misfit > (1 + kEqualMisfit) * least) break;
      least = std::min(least, misfit);
      chosen = series.change_weight;
    }
    return chosen;
  }

  /// The validation error when the frames lean on each other, over that when they do not.
  [[nodiscard]] double relative_misfit(const Series& series) {
    double alone = 0;
    for (std::size_t k = 0; k < fitted_.size(); ++k) {
      const auto own = [&](Index row) { return select_views(cleaned(row)[k], fitted_[k].views); };
      const bool is_guided = prior(fitted_[k].plan.prior.kind).is_guided;
      const std::optional<Index> iterations = is_guided ? std::nullopt : std::optional(kFrameTrialIterations);
      alone += held_out_misfit(judges_[k],
                               Reconstructor(fitted_[k].plan).solve_rows(row_, own, poll_, iterations));
    }
    return alone > 0 ? misfit_leaning(series) / alone : 1;
  }

 private:
  /// A frame without its held-out views.
  struct Fitted {
    std::vector<Index> views;
    Plan plan;
  };

  /// Frames with too few views take no part.
  void hold_out() {
    const auto is_too_short = [](const Plan& plan) {
      return held_out_and_fitted(plan.angles_radians)[0].empty();
    };
    if (std::ranges::any_of(plans_, is_too_short)) return;
    for (std::size_t k = 0; k < plans_.size(); ++k) {
      const auto [out, in] = held_out_and_fitted(plans_[k].angles_radians);
      const SliceModel model(plans_[k], row_);
      judges_.push_back({select_views(cleaned(row_)[k], out), model.on_views(out)});
      const projectors::Geometry geometry = model.on_views(in).geometry();
      Plan& plan = fitted_.emplace_back(Fitted{in, plans_[k]}).plan;
      plan.angles_radians = geometry.angles_radians();
      plan.shifts = geometry.shifts();
    }
  }

  [[nodiscard]] std::vector<Sinogram> fitted_views(Index row) {
    std::vector<Sinogram> frames;
    frames.reserve(fitted_.size());
    for (std::size_t k = 0; k < fitted_.size(); ++k)
      frames.push_back(select_views(cleaned(row)[k], fitted_[k].views));
    return frames;
  }

  [[nodiscard]] double misfit_leaning(const Series& series) {
    if (fitted_.empty()) return 0;
    std::vector<Plan> leaning;
    for (const Fitted& frame : fitted_)
      leaning.emplace_back(leaning_plan(frame.plan, series)).solve.max_iterations = kFrameTrialIterations;
    if (common_.empty()) {
      Plan plan = common_plan(leaning, series);
      plan.solve = plans_.front().solve;
      const auto joined = [&](Index row) { return joined_frames(fitted_views(row)); };
      common_ = Reconstructor(plan).solve_rows(row_, joined, poll_, kFrameTrialIterations / 2);
    }
    const std::vector<Sinogram> frames = fitted_views(row_);
    FrameGuides guides(leaning, frames, row_, common_, poll_);
    double misfit = 0;
    for (std::size_t k = 0; k < frames.size(); ++k) {
      const Slice slice =
          Reconstructor(leaning[k]).solve_near(row_, frames[k], guides.next(), polling(poll_));
      misfit += held_out_misfit(judges_[k], slice.grid);
    }
    return misfit;
  }

  /// That row of each frame.
  const std::vector<Sinogram>& cleaned(Index row) {
    std::vector<Sinogram>& frames = cleaned_[row];
    for (std::size_t k = frames.size(); k < plans_.size(); ++k)
      frames.push_back(Reconstructor(plans_[k]).clean(row, inputs_[k]->read(row, poll_), poll_));
    return frames;
  }

  Poll poll_;
  Index row_;
  std::vector<std::shared_ptr<const Input>> inputs_;
  std::vector<Plan> plans_;
  std::map<Index, std::vector<Sinogram>> cleaned_;
  std::vector<Fitted> fitted_;
  std::vector<Views> judges_;
  std::vector<float> common_;  // The image of all fitted views.
};

void remark_on_groups(Plan& plan) {
  const std::vector<FrameGroup>& groups = plan.series.groups;
  const auto leaning = std::ranges::count_if(groups, &FrameGroup::leans);
  if (leaning == 0) {
    plan.notes.assume(
        "Each frame is solved alone, since the others do not help it to predict held-out views "
        "(--across-frames).");
    return;
  }
  double misfit = 0;
  for (const FrameGroup& group : groups)
    misfit += group.leans ? group.misfit / static_cast<double>(leaning) : 0;
  plan.notes
      .assume(
          "Frames share what does not change, in {} of {} groups of up to {}: the validation error is then "
          "{:.0f}% lower. A change that is no stronger than the noise may show in other frames of "
          "its group (--across-frames).",
          leaning, groups.size(),
          std::ranges::max(groups, {}, [](const FrameGroup& group) { return group.frames.count; })
              .frames.count,
          100 * (1 - misfit))
      .size = misfit;
}

}  // namespace

std::vector<Index> rows_for_bad_views(Preparation& lead, const Plan& plan, Watcher& watcher) {
  std::vector<Index> rows = lead.survey(watcher).rows_for_trials(plan.rows);
  rows.resize(std::min(rows.size(), kRowsForBadViews));
  std::ranges::sort(rows);
  return rows;
}

void plan_frames(Preparation& lead, Plan& plan, Watcher& watcher) {
  Series& series = plan.series;
  const Settings& settings = lead.settings();
  const std::vector<Index> rows = lead.survey(watcher).rows_for_trials(plan.rows);
  series.sampled_rows = rows_for_bad_views(lead, plan, watcher);
  const Index most = frames_in_group(lead.current(), settings);
  if (most == 1 || !can_hold_out(plan, plan.scales)) return;
  const ThreadCount threads(first_schedule(lead.current(), settings).threads);

  // The groups are those of all frames, so that a frame does not depend on which others are chosen.
  const Index frames = series.members.count();
  const Index groups = (frames + most - 1) / most;
  const auto group_with = [&](Index frame) {
    return Part{((frame + 1) * groups - 1) / frames + 1, groups}.share_of(frames);
  };
  if (!is_readable(lead, series, group_with(series.lead))) {
    plan.notes.assume(
        "Each frame is solved alone, since one that is left out cannot be read (--across-frames).");
    return;
  }
  {
    GroupTrial trial(lead, plan, group_with(series.lead), rows, watcher);
    trial.choose_common_prior(series, settings, rows);
    series.change_weight = settings.strength * trial.choose_change_weight(series, plan.scales.noise_weight());
  }
  for (const Index frame : series.chosen) {
    FrameGroup group{group_with(frame)};
    const auto is_same = [&](const FrameGroup& other) { return other.frames.first == group.frames.first; };
    if (group.frames.count == 1 || std::ranges::any_of(series.groups, is_same) ||
        !is_readable(lead, series, group.frames))
      continue;
    group.misfit = GroupTrial(lead, plan, group.frames, {rows.front()}, watcher).relative_misfit(series);
    group.leans = group.misfit < kClearGain;
    series.groups.push_back(group);
  }
  remark_on_groups(plan);
}

}  // namespace resqtomo::app
