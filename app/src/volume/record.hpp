// What is stored about a run, so that it can be resumed and its parts can be joined. docs/formats.md has the
// layout.
#pragma once

#include <string>
#include <vector>

#include "input/file_stamp.hpp"
#include "resqtomo/app/report.hpp"

namespace resqtomo::app {

inline constexpr int kRecordVersion = 7;

/// All that decides the images of a run.
struct RunIdentity {
  /// The slices of which a further image is kept.
  enum class Kept { none, middle, all };

  std::string input;  ///< An absolute path.
  std::vector<FileStamp> files{};
  std::string settings_toml{};
  Part part{};
  bool sinograms = false;
  Kept unexplained = Kept::none;
  bool uncertainty = false;
};

/// The survey of a run at full size, with the settings that it is valid for.
struct FullSurvey {
  std::string settings_toml;
  Survey survey;
};

/// How the samples of a volume are stored.
struct Depth {
  Index bits = 32;
  std::array<double, 2> range{};  ///< The values at the two ends of the integers.

  bool operator==(const Depth&) const = default;
};

struct RunRecord {
  RunIdentity identity;
  Survey survey{};
  Plan plan{};                              ///< Of all parts.
  Settings resolved{};                      ///< The settings, with the plan's choices filled in.
  std::optional<FullSurvey> full_survey{};  ///< Only a quick look has it.
  Index version = kRecordVersion;           ///< That of the release which made the plan.
  Depth draft{};

  /// The positions of its part.
  [[nodiscard]] datasets::Interval share() const { return identity.part.share_of(plan.positions()); }
};

bool names_picture(const std::string& path);

RunIdentity identify(const std::filesystem::path& path, const datasets::Scan& scan, Settings settings);

/// The record of a prepared run.
RunRecord make_record(RunIdentity identity, Plan plan, Preparation& preparation, Watcher& watcher);

/// Stored settings, which may name files that are gone.
Settings parse_settings(const std::string& toml);

/// Such as "--upper was none and is 0.01".
Message difference(const Field& setting, const Settings& before, const Settings& after);

// Such phrases. There are none if the two runs give the same images.
std::vector<Message> differences_of_settings(const std::string& earlier_toml, const std::string& toml);
std::vector<Message> differences_of_files(const RunIdentity& earlier, const RunIdentity& now);
std::vector<Message> differences(const RunIdentity& earlier, const RunIdentity& now);

/// Where the slices of two plans would not match. Different processors may round differently, and that is
/// none.
std::vector<Message> differences(const Plan& first, const Plan& second);

std::string to_json(const RunRecord& record);

/// Throws InputError that begins with `name`, if the text is damaged or of a later version.
RunRecord parse_record(std::string_view json, const std::string& name);

}  // namespace resqtomo::app
