// From a file and its settings to a plan. The command, Python and the window all prepare a scan through this.
#pragma once

#include <filesystem>
#include <memory>
#include <variant>

#include "resqtomo/app/diagnosis.hpp"
#include "resqtomo/app/schedule.hpp"

namespace resqtomo::app {

/// The results of a preparation's slow steps, each with the options that it was made from. It holds no file.
struct Findings;

/// Runs each step when it is first needed, and keeps its result for as long as its options stay the same. So
/// the settings can be changed at will, and the plan is always that which a fresh preparation would make.
///
/// Any call may throw InputError, or whatever the watcher throws. The object can be used again after that. A
/// copy is cheap, and shares the results so far. One thread at a time may use it.
class Preparation {
 public:
  /// The slices that the caller will read. A compressed scan is decoded once, for them and for the steps.
  enum class Reads { nothing, middle_slice, all_slices };

  using Source = std::variant<std::filesystem::path, datasets::Scan>;

  /// A series is prepared through one of its members, the lead: the middle frame, or the strongest channel.
  /// That is one of those that the settings choose, unless the plan is to serve all of them.
  enum class Lead { of_chosen, of_all };

  /// Any of the `known` findings are used that hold for these settings and files.
  Preparation(Source source, const Settings& settings, Reads reads = Reads::nothing,
              const std::shared_ptr<const Findings>& known = {}, Lead lead = Lead::of_chosen);
  Preparation(const Preparation& other);
  Preparation& operator=(const Preparation&) = delete;
  ~Preparation();

  void change(const Settings& settings);

  /// Those that it was given, or for `--quick` those of the look.
  [[nodiscard]] const Settings& settings() const;

  /// The scan as its file and the settings have it.
  Input opened();

  /// The scan as its diagnosis reads it, before any beam hardening is fitted.
  Input diagnosed(Watcher& watcher);

  /// The input that goes with the plan.
  std::shared_ptr<const Input> input(Watcher& watcher);
  const Survey& survey(Watcher& watcher);

  /// Whether an outline heeds `--roi`. A stitched volume first needs one of the `whole` image, since its
  /// region lies in the image of the widest scan.
  enum class Extent { region, whole };

  /// The plan without the trials that choose the prior, unless they have been made. With `--strict`, a doubt
  /// throws std::runtime_error.
  Plan outline(Watcher& watcher, Extent extent = Extent::region);
  Plan plan(Watcher& watcher);

  /// The same, with what it leaves unexplained in the surveyed rows if the run is long. That is not kept.
  Plan checked_plan(Watcher& watcher);

  [[nodiscard]] std::shared_ptr<const Findings> findings() const;

  /// For `--quick`, the preparation of the full run. It finds the geometry for both. Otherwise null.
  [[nodiscard]] Preparation* full() const;

  /// The members of the scan, those that the settings choose, and the lead.
  Series series();

  /// A preparation of another member, without any findings. It takes the settings as they are, even for a
  /// quick look.
  [[nodiscard]] Preparation member(Index index, const Settings& settings) const;

  /// Skips the diagnosis, until the settings change.
  void read_as(Reading reading);

  /// Skips every step, and gives this stored plan.
  void replay(Plan stored);

  /// Takes over what a run with the settings `theirs` found on the same files, as far as this one would find
  /// the same. If that is nothing, it returns the settings that stand in the way.
  std::vector<const Field*> learn(const Settings& theirs, const Reading& reading, const Survey& survey,
                                  const Tuning& tuning);

  // For a team, which decodes a scan together.

  /// The input as far as it is known: diagnosed, or else only opened.
  Input current();
  bool is_diagnosed();

  /// Those of its rows that the remaining steps read, and these slices with their neighbours.
  std::vector<Index> rows_to_read(std::vector<Index> slices, bool for_the_steps);
  void stage(std::span<const Index> rows, const datasets::Staging& staging);

 private:
  class Steps;
  std::unique_ptr<Steps> steps_;
};

/// A quick look at a scan, as `resqtomo info --check` shows it.
struct Check {
  double center = 0;  ///< In detector columns, at the middle row.
  double tilt_degrees = 0;
  double unexplained = 0;  ///< The residual of a coarse reconstruction over the spread of the data.
  std::vector<double> view_misfits{};  ///< Each chosen view's RMS residual over the median view's.
  Notes warnings{};

  /// A grey picture with values from 0 to 1. On top are a projection with the axis, the sinogram and the
  /// coarse reconstruction. Below are the misfit and the shifts by view.
  std::vector<float> sheet{};
  Index sheet_width = 0;
  Index row = 0;  ///< The one that was fitted: of those that the survey read, that with the deepest shadow.
};

Check check_scan(Preparation& preparation, Watcher& watcher);

/// The width of an input's column at the sample, if the settings or the file give it.
std::optional<double> pixel_size_m(const RawInput& input, const Settings& settings);

}  // namespace resqtomo::app
