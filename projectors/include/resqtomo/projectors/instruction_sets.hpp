#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace resqtomo::projectors {

/// The instruction sets that both this build and this processor have, best first: "AVX3" (AVX-512), "AVX2"...
std::vector<std::string> available_instruction_sets();

/// The instruction set that the kernels run on, as a kernel itself reports it.
std::string active_instruction_set();

/// Makes projectors that are created from now on use one of `available_instruction_sets()`, or the best for
/// an empty name. It is for tests and benchmarks: call it while no other thread creates a projector.
void use_instruction_set(std::string_view name);

}  // namespace resqtomo::projectors
