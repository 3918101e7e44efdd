#include "volume/slice_store.hpp"

#include <random>
#include <set>

#include "input/json.hpp"
#include "resqtomo/datasets/error.hpp"
#include "volume/outputs.hpp"
#include "volume/unfinished.hpp"

namespace resqtomo::app {
namespace {

namespace fs = std::filesystem;

constexpr const char* kDraft = "draft";
constexpr const char* kJournalOfPlaces = ".placed";
constexpr const char* kJournalOfImages = ".slices";  // Versions 1 and 2.

std::vector<fs::path> journals(const fs::path& folder, const char* extension) {
  std::vector<fs::path> paths;
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, error)) {
    if (entry.path().extension() == extension) paths.push_back(entry.path());
  }
  std::ranges::sort(paths);
  return paths;
}

StoredSlice placed_slice(datasets::JournalRecord entry) try {
  const Json json = parse_json(entry.text);
  const datasets::SliceDigest digest{
      json.at("checksum"),
      {real(json.at("least")), real(json.at("most")), real(json.at("sum")), real(json.at("sum_of_squares"))}};
  StoredSlice slice{std::move(entry), json.at("summary"), digest};
  if (const auto found = json.find("clipping"); found != json.end())
    slice.clipping = {real(found->at("least")), real(found->at("most")), found->at("below"),
                      found->at("above")};
  slice.entry.text = std::string();
  return slice;
} catch (const Json::exception&) {
  throw datasets::InputError("a journal of the unfinished run is damaged; {}", Message::Action::start_again);
}

/// A slice stands twice if it was damaged and then solved again.
std::vector<StoredSlice> journal_entries(const fs::path& output) {
  const fs::path folder = partial_folder(output);
  std::vector<StoredSlice> slices;
  for (const fs::path& path : journals(folder, kJournalOfImages)) {
    for (const datasets::JournalRecord& entry : datasets::read_journal(path))
      slices.push_back({entry, entry.text});
  }
  // A run that was killed just after its draft took its name has nothing left here.
  if (std::error_code error; !exists(folder / kDraft, error)) return slices;
  for (const fs::path& path : journals(folder, kJournalOfPlaces)) {
    for (datasets::JournalRecord& entry : datasets::read_journal(path))
      slices.push_back(placed_slice(std::move(entry)));
  }
  return slices;
}

}  // namespace

SliceStore::SliceStore(fs::path output, const RunRecord& record)
    : output_(std::move(output)),
      first_position_(record.share().first),
      draft_(datasets::open_draft({partial_folder(output_) / kDraft, output_},
                                  volume_layout(record.plan, record.identity.part, record.draft))) {}

void SliceStore::add(const FinishedSlice& slice) {
  const auto [checksum, statistics] = draft_->write(slice.position - first_position_, slice.image);
  if (!journal_) {
    std::random_device random;
    const fs::path folder = partial_folder(output_);
    journal_.emplace(folder / fmt::format("{:08x}{:08x}{}", random(), random(), kJournalOfPlaces),
                     "the slices in " + folder.string());
  }
  const auto [least, most, below, above] = Clipping::of(slice.image, draft_->layout());
  const Json text{{"checksum", checksum},
                  {"least", statistics.least},
                  {"most", statistics.most},
                  {"sum", statistics.sum},
                  {"sum_of_squares", statistics.sum_of_squares},
                  {"clipping", {{"least", least}, {"most", most}, {"below", below}, {"above", above}}},
                  {"summary", to_json(slice.summary)}};
  journal_->append(slice.position, dump(text), {slice.sinogram, slice.uncertainty, slice.unexplained});
}

void SliceStore::flush() {
  draft_->flush();
  if (journal_) journal_->flush();
}

std::map<Index, StoredSlice> SliceStore::list(bool verify) const {
  std::map<Index, StoredSlice> slices;
  std::vector<float> values;
  const auto is_sound = [&](const StoredSlice& slice) {
    return read_image(slice, values) && (!slice.digest || slice.entry.read(values));
  };
  for (StoredSlice& slice : journal_entries(output_)) {
    const Index position = slice.entry.key;
    if ((!verify && !slices.contains(position)) || is_sound(slice)) slices[position] = std::move(slice);
  }
  return slices;
}

bool SliceStore::read_image(const StoredSlice& slice, std::vector<float>& values) const {
  if (slice.digest) return draft_->read(slice.entry.key - first_position_, slice.digest->checksum, values);
  if (slice.entry.count < pixels() || !slice.entry.read(values)) return false;
  values.resize(pixels());
  return true;
}

std::vector<float> SliceStore::image(const StoredSlice& slice) const {
  std::vector<float> values;
  if (!read_image(slice, values)) report_lost(slice.entry.key);
  return values;
}

std::vector<float> SliceStore::sinogram(const StoredSlice& slice, Index samples) const {
  std::vector<float> values;
  const Index first = slice.digest ? 0 : pixels();
  if (slice.entry.count < first + samples || !slice.entry.read(values)) report_lost(slice.entry.key);
  return {values.begin() + first, values.begin() + first + samples};
}

std::vector<float> SliceStore::uncertainty(const StoredSlice& slice, Index samples) const {
  std::vector<float> values;
  if (slice.entry.count < samples + pixels() || !slice.entry.read(values)) report_lost(slice.entry.key);
  return {values.begin() + samples, values.begin() + samples + pixels()};
}

std::vector<float> SliceStore::unexplained(const StoredSlice& slice) const {
  std::vector<float> values;
  if (slice.entry.count < pixels() || !slice.entry.read(values)) report_lost(slice.entry.key);
  return {values.end() - pixels(), values.end()};
}

datasets::SliceDigest SliceStore::place(const StoredSlice& slice) {
  return slice.digest ? *slice.digest : draft_->write(slice.entry.key - first_position_, image(slice));
}

void SliceStore::report_lost(Index position) const {
  throw datasets::OutputError("slice {} in {} is lost or damaged; pass --resume to solve it again",
                              draft_->layout().slice_numbers.at(position - first_position_),
                              partial_folder(output_).string());
}

void remove_stored_slices(const fs::path& output) {
  const fs::path folder = partial_folder(output);
  for (const char* extension : {kJournalOfImages, kJournalOfPlaces}) {
    for (const fs::path& path : journals(folder, extension)) fs::remove(path);
  }
  fs::remove_all(folder / kDraft);
}

Index count_stored_slices(const fs::path& output) {
  std::set<Index> positions;
  for (const StoredSlice& slice : journal_entries(output)) positions.insert(slice.entry.key);
  return std::ssize(positions);
}

}  // namespace resqtomo::app
