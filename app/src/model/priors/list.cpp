#include <array>
#include <stdexcept>

#include "model/prior.hpp"

namespace resqtomo::app {

extern const Prior kLearned, kNoPrior, kSecondOrder, kSmoothness, kTikhonov, kTotalVariation;

std::span<const Prior* const> priors() {
  static constexpr std::array kAll{&kLearned,    &kSecondOrder, &kTotalVariation,
                                   &kSmoothness, &kTikhonov,    &kNoPrior};
  return kAll;
}

const Prior& prior(Regularizer kind) {
  for (const Prior* candidate : priors()) {
    if (candidate->kind == kind) return *candidate;
  }
  throw std::logic_error("the prior has not been chosen");
}

}  // namespace resqtomo::app
