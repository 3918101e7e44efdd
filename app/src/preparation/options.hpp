// Sorts the settings into what each step takes. Nothing else tells a step about them.
#pragma once

#include "input/file_stamp.hpp"
#include "model/tuning/tuning.hpp"
#include "preparation/members.hpp"
#include "resqtomo/app/diagnosis.hpp"

namespace resqtomo::app {

struct GridOptions {
  std::optional<Index> size{};
  bool widens = true;
  bool models_outside = true;
  double rotation_degrees = 0;

  bool operator==(const GridOptions&) const = default;
};

struct ProjectorOptions {
  projectors::Support outline = projectors::Support::disc;
  projectors::Kind kind = projectors::Kind::automatic;

  bool operator==(const ProjectorOptions&) const = default;
};

struct StepOptions {
  explicit StepOptions(const Settings& settings);

  datasets::ScanRequest request;
  ViewOptions views;
  MemberOptions member;
  CorrectionOptions corrections;
  std::optional<std::string> surveyed_slices;  ///< If empty, the survey seeks the object.
  DiagnosisOptions diagnosis;
  StatedAxis axis;
  std::string listed_slices;  ///< The slices, if a file of centres may have one for each.
  std::optional<FileStamp> listed_centers;
  GridOptions grid;
  bool fits_hardening;
  ProjectorOptions projector;
  CleaningOptions cleaning;
  PriorOptions prior;
};

}  // namespace resqtomo::app
