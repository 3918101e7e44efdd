// The folder `OUTPUT.partial`, in which a run keeps its slices until it has them all.
#pragma once

#include <filesystem>
#include <optional>

#include "resqtomo/datasets/binary_file.hpp"
#include "volume/record.hpp"

namespace resqtomo::app {

std::filesystem::path partial_folder(const std::filesystem::path& output);

/// The record of the run in that folder, if there is one.
std::optional<RunRecord> unfinished_record(const std::filesystem::path& output);

/// Whether its run had begun to give the outputs their names, so that those which exist are its own.
bool was_publishing(const std::filesystem::path& output);

/// The one job's hold on an output. When it ends, the folder goes, unless it has slices that were not
/// published.
class Claim {
 public:
  /// Throws InputError if another job holds the output.
  explicit Claim(std::filesystem::path output);
  Claim(const Claim&) = delete;
  Claim& operator=(const Claim&) = delete;
  ~Claim();

  /// Throws OutputError if the folder has been removed.
  void require_held() const;

  [[nodiscard]] bool has_byte_locks() const;

  /// Drops an earlier run.
  void clear() const;

  void store(const RunRecord& record) const;
  void begin_publishing() const;

  /// The slices are no longer needed.
  void release() { keep_ = false; }

 private:
  std::filesystem::path output_;
  std::filesystem::path folder_;
  std::optional<datasets::BinaryFile> lock_;
  bool keep_ = true;
};

}  // namespace resqtomo::app
