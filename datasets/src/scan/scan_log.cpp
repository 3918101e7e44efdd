#include "scan/scan_log.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "formats/registry.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"
#include "scan/numbered_names.hpp"

namespace resqtomo::datasets {
namespace {

namespace fs = std::filesystem;

/// A larger file is some other text.
constexpr std::uintmax_t kLargestScanLog = 1 << 20;

std::string plain_key(std::string_view key) {
  std::string plain = lower_case(key);
  std::erase_if(plain,
                [](char letter) { return (letter < 'a' || letter > 'z') && (letter < '0' || letter > '9'); });
  return plain;
}

std::optional<ScanLog> read_log(const fs::path& file) try {
  for (const Instrument& instrument : instruments()) {
    const LogKeys& keys = instrument.log;
    if (std::error_code error; keys.extension.empty() || !has_extension(file, {keys.extension}) ||
                               file_size(file, error) > kLargestScanLog)
      continue;
    if (ScanLog log{file, keys, KeyedNumbers(read_text(file))}; log.numbers.count(keys.views) > 0) return log;
  }
  return std::nullopt;
} catch (const InputError&) {
  return std::nullopt;  // It is no text.
}

std::vector<Index> frames_from(Index first, Index count) {
  std::vector<Index> frames(count);
  std::iota(frames.begin(), frames.end(), first);
  return frames;
}

/// Returns false if the counts do not add up to the series.
bool divide_series(const ScanLog& log, StoredScan& stored) {
  Scan& scan = stored.scan;
  const Stack all = scan.views;
  const Index frames = all->shape().frames;
  const Index views = log.numbers.count(log.keys.views);
  const Index darks = log.numbers.count(log.keys.darks);
  const Index flats = log.numbers.count(log.keys.flats);
  const Index later = frames - darks - flats - views;
  if (frames == views) return true;
  if (later > 0 && log.numbers.count(log.keys.inner_flats) > 0) {
    throw InputError(
        "{} speaks of flats among the views, whose places it does not give; put the flats and the darks in "
        "folders of their own",
        log.path.string());
  }
  if (later < 0 || (flats > 0 ? later != 0 && later != flats : later > log.keys.most_extra_views))
    return false;
  stored.recorded_frames = frames;
  stored.view_frames = frames_from(darks + flats, views);
  scan.views = select_frames(all, stored.view_frames);
  if (darks + flats == 0) {
    scan.notes.assume("By {}, the last {} files follow the scan, and are left out.",
                      log.path.filename().string(), later);
    return true;
  }
  if (darks > 0) scan.darks = select_frames(all, frames_from(0, darks));
  if (flats > 0) {
    std::vector<Index> places = frames_from(darks, flats);
    std::ranges::copy(frames_from(frames - later, later), std::back_inserter(places));
    scan.flat_times.assign(flats, -0.5);
    scan.flat_times.resize(places.size(), static_cast<double>(views) - 0.5);
    scan.flats = select_frames(all, std::move(places));
  }
  scan.notes.assume("By {}, the series is {} darks, {} flats, {} views and {} more flats (--flats, --darks).",
                    log.path.filename().string(), darks, flats, views, later);
  return true;
}

}  // namespace

KeyedNumbers::KeyedNumbers(std::string_view text) {
  for (const std::string_view line : split(text, "\n")) {
    const std::size_t at = line.find_first_of(line.starts_with('-') ? " \t" : ":=");
    if (at == std::string_view::npos) continue;
    std::string value(split(trim(line.substr(at + 1)), " \t").front());
    std::ranges::replace(value, ',', '.');
    if (const double number = parse_number(value).value_or(NAN); std::isfinite(number))
      numbers_[plain_key(line.substr(0, at))] = number;
  }
}

std::optional<double> KeyedNumbers::find(std::string_view key) const {
  const auto found = numbers_.find(plain_key(key));
  return !key.empty() && found != numbers_.end() ? std::optional(found->second) : std::nullopt;
}

Index KeyedNumbers::count(std::string_view key) const {
  const double number = find(key).value_or(0);
  const bool fits =
      number > 0 && number <= static_cast<double>(kLargestShape.frames) && number == std::floor(number);
  return fits ? static_cast<Index>(number) : 0;
}

std::optional<ScanLog> find_log(const fs::path& frame) {
  const fs::path own = absolute(frame).lexically_normal().parent_path();
  for (const fs::path& folder : {own, own.parent_path()}) {
    std::vector<ScanLog> logs;
    std::error_code error;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder, error)) {
      if (std::optional<ScanLog> log = read_log(entry.path())) logs.push_back(std::move(*log));
    }
    const auto shared_letters = [&](const ScanLog& log) {
      const std::string stem = log.path.stem();
      return frame.filename().string().starts_with(stem) ? stem.size() : 0;
    };
    const auto best = std::ranges::max_element(logs, {}, shared_letters);
    if (best != logs.end() && (shared_letters(*best) > 0 || (folder == own && logs.size() == 1)))
      return *best;
  }
  return std::nullopt;
}

std::vector<double> apply_log(const ScanLog& log, StoredScan& stored) {
  Scan& scan = stored.scan;
  const Index views = log.numbers.count(log.keys.views);
  scan.files.push_back(log.path);
  if (const double size = log.numbers.find(log.keys.pixel_size).value_or(0); size > 0)
    scan.pixel_size_m = size * log.keys.metres_per_unit;
  if (!divide_series(log, stored)) {
    scan.notes.warn(
        "{} speaks of {} views, {} flats and {} darks, but the series has {} frames. All are taken as views "
        "(--views).",
        log.path.filename().string(), views, log.numbers.count(log.keys.flats),
        log.numbers.count(log.keys.darks), scan.views->shape().frames);
    stored.unused_angles = log.path.filename();
    return {};
  }
  const std::optional<double> last = log.numbers.find(log.keys.last_angle);
  if (!last) return {};
  const double first = log.numbers.find(log.keys.first_angle).value_or(0);
  const auto steps = static_cast<double>(std::max<Index>(1, log.keys.reaches_last_angle ? views - 1 : views));
  std::vector<double> degrees(views);
  for (Index view = 0; view < views; ++view)
    degrees[view] = first + (*last - first) * static_cast<double>(view) / steps;
  return degrees;
}

void average_summed_darks(ArrayFile& darks) {
  const std::vector<NumberedRun> runs = numbered_runs(darks.files);
  if (runs.size() != 1 || !is_listed(&Instrument::sums, runs.front().pattern)) return;
  const std::optional<ScanLog> log = find_log(darks.files.front());
  const Index summed = log ? log->numbers.count(log->keys.summed_darks) : 0;
  const Index frames = darks.stack->shape().frames;
  if (!log || summed <= frames) return;
  darks.stack = rescale(darks.stack, {static_cast<double>(frames) / static_cast<double>(summed), 0},
                        darks.files.front());
  darks.notes.assume("By {}, {} is a sum of {} frames, so it is divided by that.",
                     log->path.filename().string(), darks.files.front().filename().string(), summed / frames);
  darks.files.push_back(log->path);
}

}  // namespace resqtomo::datasets
