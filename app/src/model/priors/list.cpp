#include <stdexcept>

#include "model/prior.hpp"

namespace resqtomo::app {

extern const Prior kNoPrior, kSecondOrder, kSmoothness, kTikhonov, kTotalVariation;

const Prior& prior(Regularizer kind) {
  for (const Prior* candidate : {&kNoPrior, &kSecondOrder, &kSmoothness, &kTikhonov, &kTotalVariation}) {
    if (candidate->kind == kind) return *candidate;
  }
  throw std::logic_error("the prior has not been chosen");
}

}  // namespace resqtomo::app
