// What is stored about a run, so that it can be resumed and its parts can be joined. docs/formats.md has the
// layout.
#pragma once

#include <string>
#include <vector>

#include "resqtomo/app/report.hpp"

namespace resqtomo::app {

inline constexpr int kRecordVersion = 4;

struct FileStamp {
  std::string name;
  Index size = 0;
  Index modified_ns = 0;
  std::string path{};  ///< Absolute. It does not count as part of the identity, and version 1 lacks it.
};

/// All that decides the images of a run.
struct RunIdentity {
  std::string input;  ///< An absolute path.
  std::vector<FileStamp> files{};
  std::string settings_toml{};
  Part part{};
  bool sinograms = false;
};

/// The survey of a run at full size, with the settings that it is valid for.
struct FullSurvey {
  std::string settings_toml;
  Survey survey;
};

struct RunRecord {
  RunIdentity identity;
  Survey survey{};
  Plan plan{};  ///< Of all parts. When read back it has no centres, and no values in its angles.
  std::optional<FullSurvey> full_survey{};  ///< Only a quick look has it.
};

/// Nothing if the file does not exist.
std::optional<FileStamp> stamp_of(const std::filesystem::path& file);

RunIdentity identify(const std::filesystem::path& path, const Input& input, const Settings& settings);

/// Phrases such as "--upper was none and is 0.01". None if the two runs give the same results up to that
/// stage.
std::vector<Message> differences(const RunIdentity& earlier, const RunIdentity& now,
                                 Stage last = Stage::solve);

/// Whether two stored sets of settings give the same images.
bool same_settings(const std::string& earlier_toml, const std::string& toml);

/// The settings as a record gives them back.
std::string storable_toml(const Settings& settings);

std::string to_json(const RunRecord& record);

/// Throws InputError that begins with `name`, if the text is damaged or of a later version.
RunRecord parse_record(std::string_view json, const std::string& name);

}  // namespace resqtomo::app
