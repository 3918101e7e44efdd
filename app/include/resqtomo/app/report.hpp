// What a run did, as JSON. docs/command-line.md lists the fields.
#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "resqtomo/app/preparation.hpp"
#include "resqtomo/app/slice.hpp"
#include "resqtomo/datasets/volume_writer.hpp"

namespace resqtomo::app {

/// Seconds by the name of a phase, in the order in which they first began.
using Phases = std::vector<std::pair<std::string, double>>;

/// Divides the time since its start among named phases.
class PhaseClock {
 public:
  explicit PhaseClock(std::string first = "opening") : current_(std::move(first)) {}

  void begin(std::string name);
  void begin(Step step);

  /// The time since the last call goes to this phase, and the current one then goes on.
  void count_as(const std::string& name);

  /// Up to now.
  [[nodiscard]] Phases phases() const;

 private:
  std::string current_;
  std::chrono::steady_clock::time_point mark_ = std::chrono::steady_clock::now();
  Phases ended_;
};

/// How a volume's values fit the range of its integers. Those of several slices add up.
struct Clipping {
  double least = HUGE_VAL;  ///< Of the values, before they were stored.
  double most = -HUGE_VAL;
  Index below = 0;  ///< The voxels that are beyond each end by over half a step.
  Index above = 0;

  static Clipping of(std::span<const float> values, const datasets::VolumeLayout& layout);
  Clipping& operator+=(const Clipping& other);
};

struct Report {
  std::string input{};
  std::string output{};
  Plan plan;
  Settings settings{};  ///< With each automatic choice filled in.
  std::vector<SliceSummary> slices{};
  double seconds = 0;
  Index ranks = 1;
  Index resumed = 0;  ///< The slices that an earlier attempt had finished.

  /// The output was there already, so nothing was done. The plan and the slices are those that it records, if
  /// its format does.
  bool was_complete = false;
  Phases phases{};  ///< They add up to `seconds`.
  Clipping clipping{};

  void add_phases(const PhaseClock& clock);

  /// The plan's, and those that the slices give cause for.
  [[nodiscard]] Notes notes() const;

  /// The doubts about slices whose image is far from their data or lacks structure, if there are any.
  [[nodiscard]] Notes poor_fit() const;

  /// The share of the structure that the images lack, in the slices or in the surveyed rows, whichever is
  /// greater. It is NaN for back-projection.
  [[nodiscard]] double unexplained() const;

  /// How much the corrections changed the slices' data.
  [[nodiscard]] Notes changes() const;

  /// Throws that as std::runtime_error if the settings are `strict`.
  void enforce_strict() const;

  /// The switches of the corrections that acted.
  [[nodiscard]] std::vector<std::string> corrections() const;
};

/// A paragraph for the methods of a paper: the program, the corrections, the prior and the bounds.
std::string methods_text(const Report& report);

/// "3.2 s", "4 min 10 s" or "2 h 05 min".
std::string duration_text(double seconds);

std::string to_json(const Report& report, const datasets::Wording& wording = &Message::text);
std::string to_json(const SliceSummary& slice);

/// The reverse. Throws InputError that begins with `name` if the text is damaged.
SliceSummary parse_slice_summary(std::string_view json, const std::string& name);

/// The report of `resqtomo solve`.
std::string to_json(const solver::Summary& summary);

/// What `resqtomo info --json` prints.
std::string to_json(const Input& input, const Settings& settings, const Check* check = nullptr);

}  // namespace resqtomo::app
