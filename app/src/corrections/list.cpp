#include <array>

#include "corrections/correction.hpp"

namespace resqtomo::app {

using CorrectionMaker = CorrectionPointer(const RawInput&, const CorrectionOptions&);
CorrectionMaker make_air, make_air_by_row, make_bad_frames, make_beam_hardening, make_dead_columns,
    make_paganin, make_photon_weights, make_stripe_filter, make_final_weights, make_rig_shadows, make_zingers;

std::span<const CorrectionType> correction_types() {
  using enum CorrectionStage;
  static constexpr std::array kInOrder{
      CorrectionType{"bad-frames", detector_row, make_rig_shadows},
      CorrectionType{"bad-frames", detector_row, make_bad_frames},
      CorrectionType{"dead-columns", detector_row, make_dead_columns},
      CorrectionType{"weighting", detector_row, make_photon_weights},
      CorrectionType{"zingers", detector_row, make_zingers},
      CorrectionType{"paganin", slice, make_paganin},
      CorrectionType{"rings", slice, make_stripe_filter},
      CorrectionType{"air", slice, make_air},
      CorrectionType{"air", slice, make_air_by_row},
      CorrectionType{"beam-hardening", slice, make_beam_hardening},
      CorrectionType{"weighting", slice, make_final_weights},
  };
  return kInOrder;
}

CorrectionPointer correction_from(std::function<Index(Sinogram&)> apply) {
  struct Simple final : Correction {
    Index apply(Sinogram& sinogram, const RowReader& /*read*/) const override { return function(sinogram); }
    std::function<Index(Sinogram&)> function;
  };
  auto correction = std::make_unique<Simple>();
  correction->function = std::move(apply);
  return correction;
}

}  // namespace resqtomo::app
