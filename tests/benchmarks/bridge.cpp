#include <omp.h>

#include <algorithm>
#include <string>

#include "resqtomo/projectors/fbp.hpp"
#include "resqtomo/projectors/instruction_sets.hpp"

namespace pj = resqtomo::projectors;

extern "C" {

/// Returns null if the processor lacks the instruction set. An empty name is the best that it has.
pj::Projector* bridge_create(int size, const double* angles, int views, int fourier,
                             const char* instruction_set) {
  const std::vector<std::string> available = pj::available_instruction_sets();
  if (*instruction_set != 0 && std::ranges::count(available, std::string(instruction_set)) == 0)
    return nullptr;
  pj::use_instruction_set(instruction_set);
  return pj::make_projector({size, {angles, angles + views}},
                            fourier != 0 ? pj::Kind::fourier : pj::Kind::joseph)
      .release();
}

void bridge_destroy(const pj::Projector* projector) { delete projector; }

/// `job` is 0 for forward, 1 for backward and 2 for filtered back-projection.
void bridge_apply(const pj::Projector* projector, int job, float* image, float* sinogram, int threads) {
  omp_set_num_threads(threads);
  const pj::Geometry& g = projector->geometry();
  const std::span pixels(image, g.pixels());
  const std::span samples(sinogram, g.samples());
  if (job == 0) projector->forward(pixels, samples);
  if (job == 1) projector->backward(samples, pixels);
  if (job == 2)
    pj::filtered_back_projection({g.size(), g.angles_radians(), g.columns(), g.center(), pj::Support::disc},
                                 samples, pixels);
}
}
