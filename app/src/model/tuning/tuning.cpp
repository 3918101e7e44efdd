// Chooses the prior and its weight by how well they predict views that were held out. docs/automatic.md gives
// the method and its reasons.
#include <algorithm>
#include <cmath>

#include "model/cleaning/cleaning.hpp"
#include "model/hardening_fit.hpp"
#include "model/thread_count.hpp"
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

/// Total variation keeps the weight that suits the noise if the trials come within this factor of it. On the
/// flat objects for which that happens, the formula is the more precise of the two.
constexpr double kFormulaTolerance = 1.7;

/// Above the formula the trials overshoot, since a prediction hardly suffers from lost contrast. So there
/// total variation gets the least weight that was tried and has at most this many times the best misfit.
constexpr double kAsGoodAsBest = 1.01;

/// Total variation needs about this many times the weight of `tv2` for the same smoothing.
constexpr double kTvOverTv2 = 2;

/// A row is typical if its shadow has this share of the deepest one's depth.
constexpr double kTunedDepth = 0.5;

/// The surveyed rows with much of the object, from the middle of the detector outwards.
std::vector<Index> typical_rows(const Survey& survey, Index rows) {
  double deepest = 0;
  for (const auto& [row, shadow] : survey.shadows) deepest = std::max(deepest, shadow.peak);
  std::vector<Index> typical;
  for (const auto& [row, shadow] : survey.shadows) {
    if (shadow.peak >= kTunedDepth * deepest) typical.push_back(row);
  }
  std::ranges::stable_sort(typical, {}, [&](Index row) { return std::abs(2 * row - rows); });
  return typical;
}

double tv_weight(const Optimum& best, const std::vector<TriedPrior>& tried, double formula) {
  double weight = best.candidate.weight * kLean;
  if (best.candidate.weight > formula) {
    weight = best.candidate.weight;
    for (const TriedPrior& one : tried) {
      if (one.regularizer == Regularizer::tv && one.misfit <= kAsGoodAsBest * best.misfit)
        weight = std::min(weight, std::max(formula, one.weight));
    }
  }
  return std::abs(std::log(weight / formula)) < std::log(kFormulaTolerance) ? formula : weight;
}

class Tuner {
 public:
  Tuner(const Input& input, const Survey& survey, const Settings& settings, const Poll& poll)
      : input_(input),
        survey_(survey),
        settings_(settings),
        plan_(make_plan(input, survey, settings)),
        rows_(typical_rows(survey, input.rows())),
        poll_(poll) {}

  Tuning run() {
    if (settings_.fit_hardening && !settings_.plain) fit_hardening();
    const bool can_judge = input_.views() >= kLeastTunedViews && input_.columns() >= kLeastTunedColumns &&
                           plan_.attenuation > 0 && plan_.noise_weight > 0;
    if (chooses_prior(settings_) && can_judge) choose_prior();
    return std::move(tuning_);
  }

 private:
  /// A centre that the user gave for one slice does not hold for the rows that are tried, if the axis leans.
  [[nodiscard]] double center_of(Index row) const {
    const bool leans = !settings_.tilt_degrees && settings_.center.file.empty() && input_.rows() > 2 &&
                       survey_.axis && survey_.axis->sure && survey_.axis->slope != 0;
    return leans ? survey_.axis->center + survey_.axis->slope * static_cast<double>(row) : plan_.centers[row];
  }

  [[nodiscard]] Sinogram read(Index row) const {
    if (poll_) poll_();
    return survey_.samples.contains(row) ? survey_.samples.at(row) : input_.read(row);
  }

  void fit_hardening() {
    constexpr std::size_t kMostRows = 3;
    std::vector<Sinogram> sinograms;
    std::vector<double> centers;
    for (const Index row : std::span(rows_).first(std::min(kMostRows, rows_.size()))) {
      sinograms.push_back(read(row));
      centers.push_back(center_of(row));
    }
    HardeningFit fit = fit_beam_hardening(sinograms, centers, plan_.angles_radians, plan_.grid);
    tuning_.hardening = std::move(fit.coefficients);
    tuning_.hardening_note = std::move(fit.note);
  }

  /// Stripes are shared by all views, so if any were left, an image with rings would predict best.
  const Views& cleaned(Index row) {
    if (cleaned_.contains(row)) return cleaned_.at(row);
    Views views{read(row), plan_.angles_radians, center_of(row)};
    if (!tuning_.hardening.empty()) correct_beam_hardening(views.sinogram, tuning_.hardening);
    if (const Flaws flaws(plan_, views.sinogram, views.center); flaws.any()) {
      const auto projector =
          make_projector({plan_.grid, plan_.angles_radians, plan_.columns, views.center, plan_.outline()},
                         plan_.settings.projector);
      remove_flaws(plan_, flaws, *projector, views.sinogram, poll_);
    }
    return cleaned_[row] = std::move(views);
  }

  Trial make_trial(Index row, Index fold) {
    std::vector<Index> wanted{row};
    if (tries_neighbours()) std::ranges::copy(neighbours_of(row, input_.rows()), std::back_inserter(wanted));
    std::vector<Trial::Row> rows;
    for (const Index one : wanted) rows.push_back({{cleaned(one), kHeldOutPeriod, fold}});
    return {plan_, std::move(rows), plan_.grid};
  }

  [[nodiscard]] bool may_try(Regularizer kind) const {
    return settings_.regularizer == Regularizer::automatic || settings_.regularizer == kind;
  }
  [[nodiscard]] bool tries_neighbours() const { return may_use_neighbours(settings_) && input_.rows() > 1; }

  Optimum search(const Candidate& first) { return best_weight(plan_, trials_, first, poll_, tuning_.tried); }

  void choose_prior() {
    const Regularizer first_kind = may_try(Regularizer::tv2) ? Regularizer::tv2 : Regularizer::tv;
    Candidate guess{first_kind, prior(first_kind).weight_from_noise(survey_, input_.views())};
    Optimum best;
    if (plan_.grid <= kWidestWholeTrial) {
      const double held_out = static_cast<double>(input_.views() * input_.columns()) / kHeldOutPeriod;
      const auto count = std::clamp<std::size_t>(std::lround(kEnoughHeldOut / held_out), 1, kFolds.size());
      for (std::size_t i = 0; i < count; ++i)
        trials_.push_back(make_trial(rows_[i % rows_.size()], kFolds[i]));
      best = search(guess);
    } else {
      const Trial whole = make_trial(rows_.front(), kFolds.front());
      cleaned_.clear();
      for (int cut = 1;; ++cut) {
        tuning_.tried.clear();  // Misfits on other patches cannot be compared.
        Patches patches(whole, guess, poll_);
        trials_ = patches.cut();
        best = search(guess);
        if (cut == kMostCuts || !patches.depend_on_guess() ||
            std::abs(std::log(best.candidate.weight / guess.weight)) < std::log(kFarWeight)) {
          if (!tries_neighbours()) break;
          patches.add_neighbours(poll_);
          trials_ = patches.cut();
          break;
        }
        guess = best.candidate;
      }
    }
    const double weight = best.candidate.weight;
    const auto challenge = [&](const Candidate& first) {
      if (const Optimum other = search(first); other.misfit < best.misfit) best = other;
    };
    if (first_kind != Regularizer::tv && may_try(Regularizer::tv))
      challenge({Regularizer::tv, kTvOverTv2 * weight});
    if (tries_neighbours()) challenge({Regularizer::tv2, weight, true});

    const Candidate& chosen = best.candidate;
    tuning_.regularizer = chosen.kind;
    tuning_.weight = chosen.kind == Regularizer::tv ? tv_weight(best, tuning_.tried, plan_.noise_weight)
                                                    : chosen.weight * kLean;
    tuning_.across_slices = chosen.across_slices;
    const double least = std::ranges::min(tuning_.tried, {}, &TriedPrior::misfit).misfit;
    for (TriedPrior& one : tuning_.tried) one.misfit = least > 0 ? one.misfit / least : 1;
  }

  const Input& input_;
  const Survey& survey_;
  const Settings& settings_;
  Plan plan_;
  std::vector<Index> rows_;
  const Poll& poll_;
  std::map<Index, Views> cleaned_;
  std::vector<Trial> trials_;
  Tuning tuning_;
};

}  // namespace

Tuning tune(const Input& input, const Survey& survey, const Settings& settings, Index threads,
            const Poll& poll) {
  if (!chooses_prior(settings) && !settings.fit_hardening) return {};
  const ThreadCount own_threads(threads);
  if (!input.needs_staging(1)) return Tuner(input, survey, settings, poll).run();
  Input staged = input;
  staged.stage(with_neighbours(typical_rows(survey, input.rows()), input, settings),
               {.folder = std::filesystem::temp_directory_path()});
  return Tuner(staged, survey, settings, poll).run();
}

}  // namespace resqtomo::app
