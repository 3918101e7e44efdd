// Chooses the prior and its weight by how well they predict views that were held out. docs/automatic.md gives
// the method and its reasons.
#include <algorithm>
#include <cmath>

#include "model/cleaning/cleaning.hpp"
#include "model/fringes.hpp"
#include "model/tuning/patches.hpp"
#include "model/tuning/search.hpp"

namespace resqtomo::app {
namespace {

/// One view in eight is held out: few enough that the rest behave like the whole scan. Each further trial
/// holds out others, as far from the earlier ones as can be.
constexpr Index kHeldOutPeriod = 8;
constexpr std::array<Index, 4> kFolds{4, 0, 2, 6};

/// Trials are added until about this many samples are held out. The weight then repeats to a third of an
/// octave.
constexpr double kEnoughHeldOut = 16'000;

/// A smaller scan leaves too little to judge by, and gets total variation with the weight that suits its
/// noise.
constexpr Index kLeastTunedViews = 2 * kHeldOutPeriod;
constexpr Index kLeastTunedColumns = 32;

/// A wider slice is judged on patches.
constexpr Index kWidestWholeTrial = 320;

/// Patches are cut again, at most so often, while the best weight is over this factor from the one around
/// them.
constexpr int kMostCuts = 3;
constexpr double kFarWeight = 2.5;

/// The misfit rises by under 2% at this factor above the best weight, and one that errs high leaves less
/// noise. It also makes up for the views that were held out.
constexpr double kLean = 1.15;

/// A prior with a precise formula keeps the weight that suits the noise if the trials come within this factor
/// of it. On the flat objects for which that happens, the formula is the more precise of the two.
constexpr double kFormulaTolerance = 1.7;

/// The data hold negative values if an image without the lower bound lacks less than this share of what one
/// with it does. Held-out views cannot tell: they favour the faint fringes of a sound scan, and hardly miss a
/// foam's walls.
constexpr double kLostWithoutBound = 0.5;
constexpr Index kBoundIterations = 12;

/// That is tried from this share of the loss that is worth a warning.
constexpr double kEarlySign = 0.4;

/// Held-out views favour a smooth image a little more than its error does. Where they rate `tv` and `tv2`
/// alike, `tv` has 5% less error in the gallery. The errors are equal at this ratio of the misfits. That
/// holds for whole trials only: the misfit of a wide slice is nearly all noise, and differs by far less.
constexpr double kEvenMisfitOfTv = 1.004;

double rank_of(const Optimum& optimum, bool is_whole) {
  return optimum.misfit / (is_whole && optimum.candidate.kind == Regularizer::tv ? kEvenMisfitOfTv : 1);
}

double final_weight(const Candidate& best, const Scales& scales) {
  const Prior& chosen = prior(best.kind);
  const double weight = best.weight * kLean;
  const double formula = chosen.weight_from_noise(scales);
  return chosen.has_precise_formula && std::abs(std::log(weight / formula)) < std::log(kFormulaTolerance)
             ? formula
             : weight;
}

class Tuner {
 public:
  Tuner(const Input& input, TuningOptions options, const Poll& poll)
      : input_(input), options_(std::move(options)), poll_(poll) {}

  Tuning run() {
    if (options_.prior.is_tuned) {
      choose_prior();
    } else {
      const Candidate usual{Regularizer::tv2, prior(Regularizer::tv2).weight_from_noise(options_.scales)};
      test_bound(make_trial(options_.rows.front(), kFolds.front()), usual);
    }
    return std::move(tuning_);
  }

 private:
  /// Stripes are shared by all views, so if any were left, an image with rings would predict best.
  const Views& cleaned(Index row) {
    if (cleaned_.contains(row)) return cleaned_.at(row);
    const Layout& layout = options_.layout;
    Views views{input_.read(row, poll_), SliceModel(layout, row)};
    // With a model of its own, the cleaning's projector is not kept. The rows around are not worth reading
    // for a trial.
    remove_flaws(options_.cleaning, options_.scales, views.model.with_center(layout.centers[row]), {},
                 views.sinogram, poll_);
    return cleaned_.emplace(row, std::move(views)).first->second;
  }

  Trial make_trial(Index row, Index fold) {
    std::vector<Index> wanted{row};
    if (tries_neighbours()) std::ranges::copy(neighbours_of(row, input_.rows()), std::back_inserter(wanted));
    std::vector<Trial::Row> rows;
    for (const Index one : wanted) rows.push_back({split_views(cleaned(one), kHeldOutPeriod, fold)});
    return {options_, std::move(rows)};
  }

  [[nodiscard]] std::vector<const Prior*> allowed() const {
    std::vector<const Prior*> found;
    for (const Prior* one : priors()) {
      if (one->tried_weight &&
          (options_.prior.kind == Regularizer::automatic || options_.prior.kind == one->kind))
        found.push_back(one);
    }
    return found;
  }
  [[nodiscard]] bool tries_neighbours() const { return options_.prior.may_tie_slices && input_.rows() > 1; }

  Optimum search(const Candidate& first) {
    return best_weight(options_.scales, trials_, first, poll_, tuning_.tried);
  }

  /// `first` is a rough image of the trial's row under the bound, if there is one already.
  void test_bound(const Trial& trial, const Candidate& candidate, std::span<const float> first = {}) {
    if (!options_.prior.tests_bound || (!first.empty() && !trial.lost_by(first).is_much(kEarlySign))) return;
    const auto lost = [&] { return trial.lost_by(trial.solve_alone(0, candidate, kBoundIterations, poll_)); };
    const LostStructure bounded = lost();
    if (!bounded.is_much(kEarlySign)) return;
    options_.prior.non_negative = false;
    const LostStructure unbounded = lost();
    options_.prior.non_negative = true;
    tuning_.negatives.are_real = unbounded.share() < kLostWithoutBound * bounded.share();
    if (tuning_.negatives.are_real) tuning_.negatives.lost = bounded.share();
    if (!tuning_.negatives.are_real) return;
    const Index row = options_.rows.front();
    const Sinogram sinogram = input_.read(row, poll_);
    const SliceModel model(options_.layout, row);
    if (has_thin_undershoot(sinogram, model))
      tuning_.negatives.fringe_length = find_fringe_length(sinogram, model, poll_);
  }

  void choose_prior() {
    const std::vector<const Prior*> kinds = allowed();
    Candidate guess{kinds.front()->kind, kinds.front()->weight_from_noise(options_.scales)};
    Optimum best;
    const bool is_whole = options_.layout.grid <= kWidestWholeTrial;
    if (is_whole) {
      const double held_out = static_cast<double>(input_.views() * input_.columns()) / kHeldOutPeriod;
      const auto count = std::clamp<std::size_t>(std::lround(kEnoughHeldOut / held_out), 1, kFolds.size());
      for (std::size_t i = 0; i < count; ++i)
        trials_.push_back(make_trial(options_.rows[i % options_.rows.size()], kFolds[i]));
      best = search(guess);
      test_bound(trials_.front(), best.candidate);
    } else {
      const Trial whole = make_trial(options_.rows.front(), kFolds.front());
      cleaned_.clear();
      for (int cut = 1;; ++cut) {
        tuning_.tried.clear();  // Misfits on other patches cannot be compared.
        Patches patches(whole, guess, poll_);
        trials_ = patches.cut();
        best = search(guess);
        if (cut == kMostCuts || !patches.depend_on_guess() ||
            std::abs(std::log(best.candidate.weight / guess.weight)) < std::log(kFarWeight)) {
          test_bound(whole, best.candidate, patches.first_image());
          if (!tries_neighbours()) break;
          patches.add_neighbours(poll_);
          trials_ = patches.cut();
          break;
        }
        guess = best.candidate;
      }
    }
    // The others start from the weight that smooths as much.
    const double smoothing = best.candidate.weight / kinds.front()->tried_weight.value_or(1);
    double least_alone = best.misfit;
    for (const bool across : {false, true}) {
      for (const Prior* other : kinds) {
        if (across ? !tries_neighbours() || other->for_neighbours == nullptr : other == kinds.front())
          continue;
        const Optimum found = search({other->kind, smoothing * other->tried_weight.value_or(1), across});
        if (across ? found.misfit < least_alone : rank_of(found, is_whole) < rank_of(best, is_whole))
          best = found;
        if (!across) least_alone = std::min(least_alone, found.misfit);
      }
    }

    const Candidate& chosen = best.candidate;
    tuning_.regularizer = chosen.kind;
    tuning_.weight = final_weight(chosen, options_.scales);
    tuning_.across_slices = chosen.across_slices;
    const double least = std::ranges::min(tuning_.tried, {}, &TriedPrior::misfit).misfit;
    for (TriedPrior& one : tuning_.tried) one.misfit = least > 0 ? one.misfit / least : 1;
  }

  const Input& input_;
  TuningOptions options_;  // The trials refer to it.
  const Poll& poll_;
  std::map<Index, Views> cleaned_;
  std::vector<Trial> trials_;
  Tuning tuning_;
};

}  // namespace

double TuningOptions::knee() const { return prior.knee.value_or(usual_knee(scales)); }

Tuning tune(const Input& input, const TuningOptions& options, const Poll& poll) {
  const bool can_judge = input.views() >= kLeastTunedViews && input.columns() >= kLeastTunedColumns &&
                         options.scales.attenuation > 0;
  return can_judge ? Tuner(input, options, poll).run() : Tuning();
}

}  // namespace resqtomo::app
