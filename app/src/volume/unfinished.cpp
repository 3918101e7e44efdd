#include "volume/unfinished.hpp"

#include <chrono>
#include <thread>

#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"
#include "resqtomo/datasets/text.hpp"
#include "volume/slice_store.hpp"

namespace resqtomo::app {
namespace {

namespace fs = std::filesystem;
using datasets::BinaryFile;
using datasets::InputError;

constexpr const char* kLock = "lock";
constexpr const char* kRecord = "run.json";
constexpr const char* kPublishing = "publishing";

}  // namespace

fs::path partial_folder(const fs::path& output) { return datasets::real_name(output).string() + ".partial"; }

std::optional<RunRecord> unfinished_record(const fs::path& output) {
  const fs::path path = partial_folder(output) / kRecord;
  if (std::error_code error; !exists(path, error)) return std::nullopt;
  return parse_record(datasets::read_text(path), path.string());
}

bool was_publishing(const fs::path& output) {
  std::error_code error;
  return exists(partial_folder(output) / kPublishing, error);
}

Claim::Claim(fs::path output) : output_(std::move(output)), folder_(partial_folder(output_)) {
  // The ranks of a job that was just killed take a moment to go.
  constexpr int kAttempts = 10;
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    if (attempt > 0) std::this_thread::sleep_for(std::chrono::milliseconds(50));
    if (std::error_code error; !create_directory(folder_, error) && error) {
      throw InputError("cannot create {}: {}; choose a folder that exists and can be written",
                       folder_.string(), error.message());
    }
    lock_ = BinaryFile::for_writing(folder_ / kLock);
    // The job before may have removed the folder between our opening and our locking.
    if (lock_->try_lock() && lock_->is_at(folder_ / kLock)) return;
  }
  throw InputError("another job is writing {}; wait for it to end, or choose another name", output_.string());
}

Claim::~Claim() {
  try {
    if (!lock_ || !lock_->is_at(folder_ / kLock)) return;  // A folder of that name is now another job's.
    if (keep_ && count_stored_slices(output_) > 0) return;
    clear();
    fs::remove(folder_ / kLock);
    lock_.reset();  // On NFS an open file keeps its folder.
    fs::remove(folder_);
  } catch (const std::exception&) {  // The folder holds files that are not ours, or is the next job's by now.
  }
}

void Claim::require_held() const {
  if (lock_ && lock_->is_at(folder_ / kLock)) return;
  throw datasets::OutputError("cannot write {}: {} was removed during the run", output_.string(),
                              folder_.string());
}

bool Claim::has_byte_locks() const {
  // NFS takes the lock on the whole file for one on its bytes, so another file is asked.
  return BinaryFile::temporary(folder_).has_byte_locks();
}

void Claim::clear() const {
  // Slices go before their record, so that none is ever taken for another run's.
  remove_stored_slices(output_);
  fs::remove(folder_ / kRecord);
  fs::remove(folder_ / kPublishing);
  datasets::remove_temporaries(folder_ / kRecord);
}

void Claim::store(const RunRecord& record) const {
  datasets::PendingFile file(folder_ / kRecord, true);
  file.write_text(to_json(record));
  file.commit();
}

void Claim::begin_publishing() const { BinaryFile::for_writing(folder_ / kPublishing); }

}  // namespace resqtomo::app
