#pragma once

#include "resqtomo/app/plan.hpp"

namespace resqtomo::app {

/// What the user leaves to the trials.
struct PriorOptions {
  Regularizer kind = Regularizer::automatic;
  bool is_tuned = false;  ///< Whether trials choose the weight, and an automatic kind.
  bool may_tie_slices = false;
  std::optional<double> knee{};
  bool non_negative = true;
  bool tests_bound = false;  ///< Whether trials show if the data hold negative values.
  std::string network{};     ///< If the learned prior is tried: its weights.
  std::optional<Index> guide_scale{};

  [[nodiscard]] bool needs_trials() const { return is_tuned || tests_bound; }

  /// The most rows on each side of a slice that its prior may use.
  [[nodiscard]] Index reach() const;

  bool operator==(const PriorOptions&) const = default;
};

struct TuningOptions {
  Layout layout;
  std::vector<Index> rows;  ///< Those that may be tried, the most typical first.
  Scales scales;
  CleaningOptions cleaning;
  PriorOptions prior;
  std::function<void(const std::vector<TriedPrior>&)> on_trial{};  ///< As `Watcher::tried`.

  [[nodiscard]] double knee() const;
};

/// Whether a scan has enough views and columns to judge anything by those that are held out.
bool can_hold_out(const Layout& layout, const Scales& scales);

/// Chooses the prior and its weight by trial solves. It takes about as long as a few slices, and gives the
/// same on any number of threads.
Tuning tune(const Input& input, const TuningOptions& options, const Poll& poll);

/// The same for the sinograms that a function gives for each row.
Tuning tune(const std::function<Sinogram(Index row)>& read, const TuningOptions& options, const Poll& poll);

}  // namespace resqtomo::app
