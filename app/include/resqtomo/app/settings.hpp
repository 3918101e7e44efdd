#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "resqtomo/datasets/scan.hpp"
#include "resqtomo/projectors/fbp.hpp"

namespace resqtomo::app {

using datasets::Cure;
using datasets::Index;
using datasets::Members;
using datasets::Message;
using datasets::Note;
using datasets::Notes;
using datasets::Severity;

enum class Method { automatic, active_set, lagrangian, fbp };
enum class Regularizer { automatic, tv, smooth, tikhonov, none, tv2, learned };
enum class Switch { automatic, on, off };
enum class Units { pixel, mm, cm };

/// A number, a file with one for each slice or pixel, or neither.
struct NumberOrFile {
  std::optional<double> number{};
  std::string file{};
  bool is_automatic = false;  ///< The number holds only unless the data speak against it.

  [[nodiscard]] bool given() const { return number || !file.empty(); }
  bool operator==(const NumberOrFile&) const = default;
};

/// One of `count` shares of a volume's slices, numbered from 1.
struct Part {
  Index number = 1;
  Index count = 1;

  [[nodiscard]] datasets::Interval share_of(Index slices) const {
    const Index first = (number - 1) * slices / count;
    return {first, number * slices / count - first};
  }
  [[nodiscard]] std::string text() const { return std::to_string(number) + '/' + std::to_string(count); }
  bool operator==(const Part&) const = default;
};

/// Frame `k` of a time series is `count` views, from view `k * step`.
struct FrameViews {
  Index count = 1;
  Index step = 1;

  bool operator==(const FrameViews&) const = default;
};

/// The ways in which the releases' models differ. Earlier models are kept for the settings, results and
/// unfinished runs that were made with them. A number becomes these switches when it is loaded, and the rest
/// of the program reads only the switches.
struct Model {
  /// Without a number it is the latest, unless a run goes on with an earlier one.
  static Model numbered(std::optional<Index> number);

  /// The same model by its number, as a result stores it; and the reverse, which leaves the latest open.
  [[nodiscard]] Model pinned() const;
  [[nodiscard]] Model unpinned() const;
  [[nodiscard]] bool is_open() const { return !number; }

  std::optional<Index> number{};
  bool reads_metadata = true;      ///< Seek flats, darks and angles, and apply exposures, flips and shifts.
  bool follows_links = true;       ///< The files behind a link or a folder are inputs of the run.
  bool judges_lit_columns = true;  ///< Find the kind and the open beam within the crop and any slits.
  bool acts_on_diagnosis = true;   ///< Otherwise a scan is diagnosed only for `--strict`, and left as it is.
  bool surveys_whole_height = true;  ///< Otherwise the survey measures the chosen slices.
  bool judges_air_once = true;   ///< Otherwise each row is levelled alone, and without the bend of the beam.
  bool refines_weights = true;   ///< Allow for few counts, steep edges and the shadows of a rig.
  bool models_outside = true;    ///< Otherwise a wide sample only gets a wider grid.
  bool tests_bound = true;       ///< Otherwise `--lower auto` is always 0.
  bool solves_for_flaws = true;  ///< Otherwise a filter removes stripes on request, and outliers stay.
  bool tunes_prior = true;       ///< Otherwise it is total variation, with the weight that suits the noise.
  bool ties_slices = true;
  bool stops_when_settled = true;  ///< Otherwise the KKT residual alone ends a solve.
  const char* notice = "";         ///< What a run tells its user about the model.
  bool follows_moving_flat = true;
  bool tries_learned_prior = true;
  const char* network = "guide-1";  ///< The weights that `--network auto` stands for.

  bool operator==(const Model& other) const { return number == other.number; }
};

/// Everything that describes a run. The flags, the TOML file and the window all fill this one type, through
/// `fields()`, which also has each setting's help. An empty optional or string means automatic, or not used.
struct Settings {
  Settings();  // Where it is inlined, GCC 12 warns falsely of members that are not initialised.

  datasets::ScanRequest request;
  std::optional<datasets::Kind> kind;
  std::optional<double> pixel_size_m;
  std::string slices;
  std::string views;
  std::string skip_views;
  std::string mask;
  std::string crop;
  Index bin = 1;

  NumberOrFile center;
  std::optional<double> tilt_degrees;
  std::optional<Index> size;
  std::string support = "disc";
  Units units = Units::pixel;

  NumberOrFile lower{.number = 0, .is_automatic = true};
  NumberOrFile upper;
  Regularizer regularizer = Regularizer::automatic;
  std::optional<double> weight;
  double strength = 1;
  std::optional<double> knee;
  bool across_slices = true;
  Model model;

  Method method = Method::automatic;
  projectors::Kind projector = projectors::Kind::automatic;
  projectors::Filter filter = projectors::Filter::shepp_logan;
  std::optional<double> tolerance;
  Index max_iterations = 300;

  bool plain = false;
  bool zingers = true;
  bool dead_columns = true;
  bool air = true;
  std::string air_columns;  ///< `--air A:B,C:D`
  bool flat_drift = true;
  bool widen = true;
  bool weighting = true;
  Switch rings = Switch::automatic;
  bool outliers = true;
  bool bad_frames = true;
  Switch align = Switch::automatic;
  std::optional<double> saturation;
  std::string shifts = "auto";
  std::vector<double> beam_hardening;
  bool fit_hardening = false;            ///< `--beam-hardening auto`
  std::optional<double> paganin;         ///< The ratio of delta to beta.
  std::optional<double> paganin_pixels;  ///< Or the length of the filter.
  bool fit_paganin = false;              ///< Or `--paganin auto`.
  std::optional<double> energy_kev;
  std::optional<double> distance_m;

  std::optional<Index> threads;
  std::optional<Index> memory;  ///< In bytes.
  std::string scratch;
  std::optional<Part> part;
  Index bit_depth = 32;
  std::optional<std::array<double, 2>> range;  ///< The values at the two ends of the integers.
  bool resume = false;
  bool overwrite = false;
  bool quiet = false;
  bool strict = false;
  std::string report;
  std::string preview;
  std::string sinogram;
  std::string unexplained;
  bool quick = false;
  std::string survey;
  std::string like;  ///< Only `make_settings` acts on it.

  std::string network;
  std::optional<Index> guide_scale;
  std::optional<double> guide_noise;
  std::string uncertainty;

  std::string roi;
  double rotate_degrees = 0;
  std::optional<FrameViews> frame_views;
  std::string frames;
  std::string channels;
  bool across_frames = true;
  std::string heights;

  [[nodiscard]] bool retrieves_phase() const { return paganin || paganin_pixels || fit_paganin; }

  /// The files that a run writes beside its volume. Those that are not asked for are empty.
  [[nodiscard]] std::array<std::string*, 5> other_outputs() {
    return {&report, &preview, &sinogram, &unexplained, &uncertainty};
  }
  [[nodiscard]] std::vector<std::filesystem::path> outputs_with(const std::filesystem::path& volume) const {
    return {volume, report, preview, sinogram, unexplained, uncertainty};
  }
};

/// The settings with that model, and with its defaults where they are left open.
Settings with_model(Settings settings, const Model& model);

/// How these settings ask for a scan to be opened.
datasets::ScanRequest scan_request(const Settings& settings);

using Value = std::variant<bool, std::int64_t, double, std::string>;

/// Text that a field reads back as the same value.
std::string to_text(const Value& value);

/// The heading under which the help and the window show a setting.
enum class Group { input, geometry, model, solver, corrections, run };

/// One setting.
struct Field {
  std::string name;   ///< As a flag, without the dashes.
  std::string label;  ///< As the window shows it.
  std::string form;  ///< What it takes, such as "auto|C|FILE". Empty for a switch, which takes true or false.
  std::string help;
  Group group = Group::run;
  bool takes_file = false;              ///< Whether it may name a file that a run reads.
  std::vector<std::string> keywords{};  ///< The words that it takes, such as "auto". They are never paths.
  std::vector<std::string> choices{};   ///< All that it takes, if that is a fixed list.
  std::function<void(Settings&, std::string_view)> parse{};
  std::function<Value(const Settings&)> get{};

  /// Sets it to a file that need not exist. Empty where `parse` does not ask for the file either.
  std::function<void(Settings&, const std::string&)> set_file{};

  /// Throws InputError that names the flag, the text and the rule.
  void set(Settings& settings, std::string_view text) const;

  /// Gives `to` the value that `from` has. A file that it names need not exist.
  void copy(const Settings& from, Settings& to) const;

  /// Whether it would take this text for a path, and not for a keyword or a number.
  [[nodiscard]] bool is_path(std::string_view text) const;

  /// Only such settings are stored with a result, and must be the same when a run is resumed.
  [[nodiscard]] bool changes_image() const { return group != Group::run; }

  /// The name in a settings file, in a report and in Python, which has underscores for dashes.
  [[nodiscard]] std::string key() const;
};

const std::vector<Field>& fields();

/// Underscores may stand for dashes. Throws InputError that suggests the nearest name.
const Field& field(std::string_view name);

// The words that the settings take.
std::string name_of(Method method);
std::string name_of(Regularizer regularizer);
std::string name_of(Units units);
std::string name_of(projectors::Kind projector);

/// A text that is the same for two settings if all that changes the image is.
std::string image_key(const Settings& settings);

/// Throws InputError for settings that contradict each other.
void validate(const Settings& settings);

/// Opens the image or volume that a setting names. Any InputError is marked with that setting.
datasets::Stack open_setting_file(const std::string& setting, const std::string& file);

/// The files that the settings name as inputs.
std::vector<std::filesystem::path> named_files(const Settings& settings);

/// The word, in quotes if a shell would need them.
std::string shell_word(const std::string& word);

/// The shell command that reconstructs with these settings. It names only those that are not the default.
std::string to_command_line(const std::string& input, const std::string& output, const Settings& settings);

/// The version of the settings file's format.
inline constexpr int kSettingsVersion = 7;

/// The settings that decide the image, as TOML, with absolute paths.
std::string to_toml(const Settings& settings);

/// Settings that are only compared or shown may name files that are gone.
enum class MissingFiles { refuse, accept };

/// Applies a TOML text on top of `settings`. A relative path in it is first looked for beside `origin`.
void apply_toml(Settings& settings, std::string_view toml, const std::filesystem::path& origin,
                MissingFiles missing = MissingFiles::refuse);

/// Whether such a text is from before `--lower auto`, and so has 0 for the default.
bool predates_automatic_bound(std::string_view toml);

/// Applies a TOML file, or the settings that an HDF5 volume was made with.
void load_settings(Settings& settings, const std::filesystem::path& path);

/// The text of some settings, by their names.
using SettingTexts = std::map<std::string, std::string>;

/// `defaults`, then the result that `--like` names, then the settings file if there is one, and then the
/// texts. What that result's run chose takes the place of any automatic choice that is left.
Settings make_settings(const std::filesystem::path& config, const SettingTexts& texts,
                       const Settings& defaults = {});

/// The settings without those that hold for one scan only: its axis, its bad views and its shifts.
Settings for_another_scan(Settings settings);

/// Those that `--like` gives another scan, for a run that had the `stated` settings and resolved them to
/// `used`.
Settings settings_like(const Settings& stated, const Settings& used);

}  // namespace resqtomo::app
