// Chooses the prior and its weight by how well they predict views that were held out. docs/automatic.md gives
// the method and its reasons.
#include <algorithm>
#include <cmath>
#include <utility>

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

/// The validation error rises by under 2% at this factor above the best weight, and one that errs high leaves
/// less noise. It also makes up for the views that were held out.
constexpr double kOverBest = 1.15;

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

/// A guide's pixels are at most this many times as wide as the image's, and it has at least so many across.
constexpr Index kCoarsestGuide = 4;
constexpr Index kNarrowestGuide = 48;

/// A view that is held out lies in a gap of two steps, where a guide errs more than it does in the whole
/// scan. So the trials underrate it. On random synthetic materials the least error is at this many times
/// their best weight, and the guided prior is as good as another at these ratios of the misfits.
constexpr double kGuidedOverBest = 4;
constexpr double kEvenMisfitOfGuide = 1.008;
constexpr double kEvenMisfitOfGuideWithFewViews = 1.03;

/// A guide leaves out pores near the limit of detection, and only the data bring them back. So with ample
/// views its weight stays within this factor of the usual one. That costs up to 4% in error on ellipses.
constexpr double kStrongestGuide = 4;

Candidate smoothing_as_much(const Candidate& candidate, Regularizer kind) {
  return {kind, candidate.weight / prior(candidate.kind).tried_weight.value_or(1) *
                    prior(kind).tried_weight.value_or(1)};
}

/// The same candidate with the nearest weight that was tried.
Candidate nearest_tried(Candidate candidate, const std::vector<TriedPrior>& tried) {
  const auto distance = [&](const TriedPrior& one) {
    return one.guide_scale == candidate.guide_scale ? std::abs(std::log(one.weight / candidate.weight))
                                                    : INFINITY;
  };
  candidate.weight = std::ranges::min(tried, {}, distance).weight;
  return candidate;
}

double final_weight(const Candidate& best, const Scales& scales, bool views_are_ample) {
  const Prior& chosen = prior(best.kind);
  const double formula = chosen.weight_from_noise(scales);
  if (chosen.is_guided) {
    const double weight = best.weight * kGuidedOverBest;
    return views_are_ample ? std::min(weight, kStrongestGuide * formula) : weight;
  }
  const double weight = best.weight * kOverBest;
  return chosen.has_precise_formula && std::abs(std::log(weight / formula)) < std::log(kFormulaTolerance)
             ? formula
             : weight;
}

class Tuner {
 public:
  Tuner(const std::function<Sinogram(Index)>& read, TuningOptions options, const Poll& poll)
      : read_(read),
        options_(std::move(options)),
        poll_([this, &poll] {
          if (poll) poll();
          tell_of_trials();
        }),
        unguided_(usual(Regularizer::tv2)) {}

  Tuning run() {
    if (options_.prior.is_tuned) {
      choose_prior();
    } else {
      test_bound(make_trial(0), unguided_);
    }
    return std::move(tuning_);
  }

 private:
  /// The search polls between its trials, so each is told of as the next begins.
  void tell_of_trials() {
    if (!options_.on_trial || std::exchange(told_, tuning_.tried.size()) == tuning_.tried.size()) return;
    std::vector<TriedPrior> tried = tuning_.tried;
    for (std::size_t i = 0; on_fewer_ && i < tried.size(); ++i)
      tried[i].misfit *= i < on_fewer_->first ? 1 : on_fewer_->second;
    options_.on_trial(tried);
  }

  /// Stripes are shared by all views, so if any were left, an image with rings would predict best.
  const Views& cleaned(Index row) {
    if (cleaned_.contains(row)) return cleaned_.at(row);
    const Layout& layout = options_.layout;
    Views own{read_(row), SliceModel(layout, row)};
    // With a model of its own, the cleaning's projector is not kept. The rows around are not worth reading
    // for a trial.
    remove_flaws(options_.cleaning, options_.scales, own.model.with_center(layout.centers[row]), {},
                 own.sinogram, poll_);
    return cleaned_.emplace(row, std::move(own)).first->second;
  }

  /// The row and the fold of each whole trial.
  [[nodiscard]] std::pair<Index, Index> place_of(std::size_t trial) const {
    return {options_.rows[trial % options_.rows.size()], kFolds.at(trial)};
  }

  Trial make_trial(std::size_t number) {
    const auto [row, fold] = place_of(number);
    return {options_, {{split_views(cleaned(row), kHeldOutPeriod, fold)}}};
  }

  void add_neighbours(Trial& trial, std::size_t number) {
    const auto [row, fold] = place_of(number);
    for (const Index other : neighbours_of(row, options_.layout.rows))
      trial.add_neighbour({split_views(cleaned(other), kHeldOutPeriod, fold)});
  }

  /// Those that need no guide.
  [[nodiscard]] std::vector<const Prior*> allowed() const {
    std::vector<const Prior*> found;
    for (const Prior* one : priors()) {
      if (one->tried_weight &&
          (options_.prior.kind == Regularizer::automatic || options_.prior.kind == one->kind))
        found.push_back(one);
    }
    return found;
  }
  [[nodiscard]] Index views() const { return std::ssize(options_.layout.angles_radians); }
  [[nodiscard]] bool is_whole() const { return options_.layout.grid <= kWidestWholeTrial; }
  [[nodiscard]] bool views_are_ample() const { return has_ample_views(views(), options_.layout.columns); }
  [[nodiscard]] bool tries_neighbours() const {
    return options_.prior.may_tie_slices && options_.layout.rows > 1;
  }
  [[nodiscard]] bool tries_guide() const {
    return !options_.prior.network.empty() &&
           (options_.prior.kind != Regularizer::automatic || beyond_training(options_.layout) == nullptr);
  }

  [[nodiscard]] double rank_of(const Optimum& optimum) const {
    if (!is_whole()) return optimum.misfit;
    if (prior(optimum.candidate.kind).is_guided)
      return optimum.misfit / (views_are_ample() ? kEvenMisfitOfGuide : kEvenMisfitOfGuideWithFewViews);
    return optimum.misfit / (optimum.candidate.kind == Regularizer::tv ? kEvenMisfitOfTv : 1);
  }

  [[nodiscard]] Candidate usual(Regularizer kind) const {
    return {kind, prior(kind).weight_from_noise(options_.scales)};
  }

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
    const Sinogram sinogram = read_(row);
    const SliceModel model(options_.layout, row);
    if (has_thin_undershoot(sinogram, model))
      tuning_.negatives.fringe_length = find_fringe_length(sinogram, model, poll_);
  }

  /// The scale is doubled for as long as that predicts better, and then the weight is sought.
  Optimum search_guided(Candidate candidate) {
    const auto misfit = [&](const Candidate& one) {
      return total_misfit(trials_, one, poll_, tuning_.tried);
    };
    while (!options_.prior.guide_scale && candidate.guide_scale < kCoarsestGuide &&
           options_.layout.grid >= 2 * candidate.guide_scale * kNarrowestGuide) {
      Candidate coarser = candidate;
      coarser.guide_scale *= 2;
      if (misfit(candidate) <= misfit(coarser)) break;
      candidate = coarser;
    }
    return search(candidate);
  }

  /// The best of the priors without a guide, each slice alone. `first` is that of the first kind.
  Optimum best_alone(const Optimum& first) {
    Optimum best = first;
    for (const Prior* other : allowed()) {
      if (other->kind == first.candidate.kind) continue;
      const Optimum found = search(smoothing_as_much(first.candidate, other->kind));
      if (rank_of(found) < rank_of(best)) best = found;
    }
    return best;
  }

  /// Whether the guided prior beats the others without neighbours. They cost far more to try, so on a wide
  /// slice they meet it on a third of the patches. If one wins there, the rest of the patches must agree.
  bool wins_early(const Optimum& guided) {
    if (allowed().empty()) return true;
    if (is_whole() || trials_.size() <= 2) return rank_of(guided) < rank_of(best_unguided());

    std::vector<TriedPrior> unlisted;
    const Candidate nearest = nearest_tried(guided.candidate, tuning_.tried);
    std::vector<Trial> rest = std::exchange(trials_, {});
    for (const std::size_t i : {rest.size() * 3 / 4, rest.size() / 4}) {
      trials_.push_back(std::move(rest[i]));
      rest.erase(rest.begin() + static_cast<std::ptrdiff_t>(i));
    }
    const double own = total_misfit(trials_, nearest, poll_, unlisted);
    const double own_rest = total_misfit(rest, nearest, poll_, unlisted);
    const std::size_t earlier = tuning_.tried.size();
    on_fewer_.emplace(earlier, (own + own_rest) / own);
    const Optimum other = best_unguided();
    double lead = other.misfit - own;
    if (lead <= 0) lead += total_misfit(rest, other.candidate, poll_, unlisted) - own_rest;
    // The report lists them as if on all the patches.
    const double to_all = other.misfit > 0 ? (own + own_rest + lead) / other.misfit : 1;
    for (TriedPrior& one : std::span(tuning_.tried).subspan(earlier)) one.misfit *= to_all;
    on_fewer_.reset();
    return lead > 0;
  }

  Optimum best_unguided() {
    const Optimum first = search(unguided_);
    unguided_ = first.candidate;
    return best_alone(first);
  }

  /// Cuts patches around the image of the first prior without a guide, and seeks its weight on them.
  Optimum search_on_patches() {
    Candidate guess = usual(unguided_.kind);
    for (int cut = 1;; ++cut) {
      tuning_.tried.clear();  // Misfits on other patches cannot be compared.
      trials_ = patches_.emplace(*whole_, guess, poll_).cut();
      const Optimum best = search(guess);
      if (cut == kMostCuts || !patches_->depend_on_guess() ||
          std::abs(std::log(best.candidate.weight / guess.weight)) < std::log(kFarWeight))
        return best;
      guess = best.candidate;
    }
  }

  void add_neighbours() {
    if (is_whole()) {
      for (std::size_t i = 0; i < trials_.size(); ++i) add_neighbours(trials_[i], i);
      return;
    }
    add_neighbours(*whole_, 0);
    cleaned_.clear();
    patches_->add_neighbours(poll_);
    trials_ = patches_->cut();
  }

  /// Every prior on all the trials, alone and across slices.
  Optimum compare_all(std::optional<Candidate> guided) {
    const Optimum first = is_whole() ? search(usual(unguided_.kind)) : search_on_patches();
    unguided_ = first.candidate;
    Optimum best = best_alone(first);
    const double least_alone = std::min(first.misfit, best.misfit);
    if (tries_neighbours()) add_neighbours();
    for (const Prior* kind : allowed()) {
      if (!tries_neighbours() || kind->for_neighbours == nullptr) continue;
      Candidate across = smoothing_as_much(first.candidate, kind->kind);
      across.across_slices = true;
      if (const Optimum found = search(across); found.misfit < least_alone) best = found;
    }
    if (!guided) return best;
    guided->across_slices = tries_neighbours();
    const Optimum found = search(*guided);
    return rank_of(found) < rank_of(best) ? found : best;
  }

  Optimum find_best() {
    if (!tries_guide()) return compare_all({});
    Candidate first = usual(Regularizer::learned);
    first.guide_scale = options_.prior.guide_scale.value_or(1);
    if (!is_whole()) trials_ = patches_.emplace(*whole_, first, poll_).cut();
    Optimum guided = search_guided(first);
    first.guide_scale = guided.candidate.guide_scale;
    if (!wins_early(guided)) return compare_all(first);
    // The network was trained to ignore neighbours that differ, so they need no trial.
    guided.candidate.across_slices = tries_neighbours();
    return guided;
  }

  void choose_prior() {
    if (!allowed().empty()) unguided_ = usual(allowed().front()->kind);
    if (is_whole()) {
      const double held_out = static_cast<double>(views() * options_.layout.columns) / kHeldOutPeriod;
      const auto count = std::clamp<std::size_t>(std::lround(kEnoughHeldOut / held_out), 1, kFolds.size());
      for (std::size_t i = 0; i < count; ++i) trials_.push_back(make_trial(i));
    } else {
      whole_ = make_trial(0);
      cleaned_.clear();
    }
    const Optimum best = find_best();
    if (is_whole()) {
      test_bound(trials_.front(), unguided_);
    } else {
      test_bound(*whole_, unguided_, patches_->first_image());
    }

    const Candidate& chosen = best.candidate;
    tuning_.regularizer = chosen.kind;
    tuning_.weight = final_weight(chosen, options_.scales, views_are_ample());
    tuning_.across_slices = chosen.across_slices;
    tuning_.guide_scale = chosen.guide_scale;
    const double least = std::ranges::min(tuning_.tried, {}, &TriedPrior::misfit).misfit;
    for (TriedPrior& one : tuning_.tried) one.misfit = least > 0 ? one.misfit / least : 1;
  }

  const std::function<Sinogram(Index)>& read_;
  TuningOptions options_;  // The trials refer to it.
  Poll poll_;
  std::map<Index, Views> cleaned_;
  Candidate unguided_;  // The first prior without a guide, at the best weight so far. It tests the bound.
  std::optional<Trial> whole_;  // Of a wide slice, whose trials are patches.
  std::optional<Patches> patches_;
  std::vector<Trial> trials_;
  Tuning tuning_;
  std::size_t told_ = 0;

  /// While trials use a third of the patches: the first of those trials, and about what all patches would
  /// multiply their misfits by.
  std::optional<std::pair<std::size_t, double>> on_fewer_;
};

}  // namespace

double TuningOptions::knee() const { return prior.knee.value_or(usual_knee(scales)); }

Index PriorOptions::reach() const {
  if (!may_tie_slices) return 0;
  return network.empty() && kind != Regularizer::learned ? 1 : kGuideReach;
}

Tuning tune(const Input& input, const TuningOptions& options, const Poll& poll) {
  return tune([&](Index row) { return input.read(row, poll); }, options, poll);
}

Tuning tune(const std::function<Sinogram(Index)>& read, const TuningOptions& options, const Poll& poll) {
  return can_hold_out(options.layout, options.scales) ? Tuner(read, options, poll).run() : Tuning();
}

bool can_hold_out(const Layout& layout, const Scales& scales) {
  return std::ssize(layout.angles_radians) >= kLeastTunedViews && layout.columns >= kLeastTunedColumns &&
         scales.attenuation > 0;
}

}  // namespace resqtomo::app
