#include "resqtomo/projectors/instruction_sets.hpp"

#include <hwy/targets.h>

#include <stdexcept>

#include "joseph_kernels.hpp"

namespace resqtomo::projectors {
namespace {

/// Asked once, because asking Highway for its targets also undoes a restriction.
const std::vector<std::int64_t>& targets() {
  static const std::vector<std::int64_t> all = hwy::SupportedAndGeneratedTargets();
  return all;
}

}  // namespace

std::vector<std::string> available_instruction_sets() {
  std::vector<std::string> names;
  for (const std::int64_t target : targets()) names.emplace_back(hwy::TargetName(target));
  return names;
}

std::string active_instruction_set() { return joseph_kernels().instruction_set; }

void use_instruction_set(std::string_view name) {
  for (const std::int64_t target : targets()) {
    if (name.empty() || name == hwy::TargetName(target)) {
      hwy::GetChosenTarget().Update(target);
      return;
    }
  }
  throw std::invalid_argument("this processor has no instruction set named " + std::string(name));
}

}  // namespace resqtomo::projectors
