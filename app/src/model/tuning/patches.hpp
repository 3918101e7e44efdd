#pragma once

#include "model/tuning/trial.hpp"

namespace resqtomo::app {

/// A few patches of a large trial. The rest of the slice is held at the image that a guess of the prior
/// gives, so the patches judge best near that guess.
class Patches {
 public:
  /// Solves the trial's own row with the guess. The trial must outlive this.
  Patches(const Trial& whole, const Candidate& guess, const Poll& poll);

  /// Solves its neighbours too, so that the patches can judge a prior across slices.
  void add_neighbours(const Poll& poll);

  [[nodiscard]] std::vector<Trial> cut() const;

  /// Whether another guess would give other patches.
  [[nodiscard]] bool depend_on_guess() const;

  /// That of the row which is judged.
  [[nodiscard]] std::span<const float> first_image() const { return images_.front(); }

 private:
  void add_row(const Poll& poll);

  const Trial& whole_;
  Candidate guess_;
  std::vector<std::vector<float>> images_;
  std::vector<SplitViews> residuals_;
};

}  // namespace resqtomo::app
