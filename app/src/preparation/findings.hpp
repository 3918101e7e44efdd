// A step's key has its own options, and the key of each step whose result it takes.
#pragma once

#include <tuple>

#include "diagnosis/known_alignments.hpp"
#include "input/file_stamp.hpp"
#include "preparation/kept.hpp"
#include "preparation/options.hpp"

namespace resqtomo::app {

using ViewKey = std::tuple<datasets::ScanRequest, ViewOptions, MemberOptions>;
using RowsKey = std::tuple<ViewKey, std::optional<std::string>>;
using DiagnosisKey = std::tuple<RowsKey, DiagnosisOptions, StatedAxis>;
using SurveyKey = std::tuple<DiagnosisKey, CorrectionOptions, std::optional<double>>;
using AxisKey = std::tuple<SurveyKey, StatedAxis>;
using GridKey = std::tuple<AxisKey, std::string, std::optional<FileStamp>, GridOptions>;
using TuningKey = std::tuple<GridKey, bool, ProjectorOptions, CleaningOptions, PriorOptions>;

struct StepKeys {
  /// `heeds_axis` is as in `Reading`.
  StepKeys(const StepOptions& options, bool heeds_axis)
      : views(options.request, options.views, options.member),
        rows(views, options.surveyed_slices),
        diagnosis(rows, options.diagnosis, heeds_axis ? options.axis : StatedAxis()),
        survey(diagnosis, options.corrections, options.axis.tilt_degrees),
        axis(survey, options.axis),
        grid(axis, options.listed_slices, options.listed_centers, options.grid),
        tuning(grid, options.fits_hardening, options.projector, options.cleaning, options.prior) {}

  ViewKey views;
  RowsKey rows;
  DiagnosisKey diagnosis;
  SurveyKey survey;
  AxisKey axis;
  GridKey grid;
  TuningKey tuning;
};

struct Hardening {
  HardeningFit fit{};
  Scales scales{};  ///< Those of the corrected scan.
};

struct Findings {
  std::vector<FileStamp> files{};                              ///< As they were when the scan was opened.
  Kept<std::tuple<ViewKey, bool>, std::vector<Index>> rows{};  ///< The frames may be turned.
  Kept<DiagnosisKey, Reading> reading{};
  Kept<DiagnosisKey, std::vector<KnownAlignment>> alignments{};  ///< Its key has no stated centre.
  Kept<SurveyKey, Survey> survey{};
  Kept<AxisKey, ChosenAxis> axis{};
  Kept<GridKey, Outside> outside{};
  Kept<GridKey, Hardening> hardening{};
  Kept<TuningKey, Tuning> tuning{};
  Kept<TuningKey, Tuning> tuning_without_bound{};  ///< If `tuning` has found negative values.
};

}  // namespace resqtomo::app
