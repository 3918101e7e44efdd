// The finished slices of an unfinished run. Each image lies in a draft of the output, and a journal
// says that it is there. docs/formats.md has the layout.
#pragma once

#include <filesystem>
#include <map>
#include <optional>

#include "resqtomo/app/stream.hpp"
#include "resqtomo/datasets/journal.hpp"
#include "resqtomo/datasets/volume_draft.hpp"
#include "volume/record.hpp"

namespace resqtomo::app {

struct StoredSlice {
  /// Its values are the image if the draft lacks it, the sinogram, the uncertainty, and what is unexplained.
  datasets::JournalRecord entry;
  std::string summary_json;
  std::optional<datasets::SliceDigest> digest{};  ///< Empty in versions 1 and 2, which had no draft.
  Clipping clipping{};
};

/// One process's hold on the slices of a run.
class SliceStore {
 public:
  /// It touches no file until a slice is added.
  SliceStore(std::filesystem::path output, const RunRecord& record);

  /// The slice is kept from this call on, even if the process is killed. Throws OutputError.
  void add(const FinishedSlice& slice);

  /// Keeps the slices even if the machine fails.
  void flush();

  /// Those of all processes and attempts, by position. With `verify` all are read, and damaged ones left out.
  [[nodiscard]] std::map<Index, StoredSlice> list(bool verify) const;

  // These throw OutputError if the slice is damaged.
  [[nodiscard]] std::vector<float> image(const StoredSlice& slice) const;
  [[nodiscard]] std::vector<float> sinogram(const StoredSlice& slice, Index samples) const;
  [[nodiscard]] std::vector<float> unexplained(const StoredSlice& slice) const;

  /// `samples` are those of the sinogram that is stored with it, or 0.
  [[nodiscard]] std::vector<float> uncertainty(const StoredSlice& slice, Index samples) const;

  /// Copies the image into the draft, unless it is there, and returns its digest.
  datasets::SliceDigest place(const StoredSlice& slice);

  [[nodiscard]] datasets::VolumeDraft& draft() { return *draft_; }

  [[noreturn]] void report_lost(Index position) const;

 private:
  [[nodiscard]] bool read_image(const StoredSlice& slice, std::vector<float>& values) const;
  [[nodiscard]] Index pixels() const { return draft_->layout().shape.rows * draft_->layout().shape.columns; }

  std::filesystem::path output_;
  Index first_position_;
  std::unique_ptr<datasets::VolumeDraft> draft_;
  std::optional<datasets::JournalWriter> journal_;  // Each process of each attempt has its own.
};

/// It reads no image, so damaged ones count.
Index count_stored_slices(const std::filesystem::path& output);

void remove_stored_slices(const std::filesystem::path& output);

}  // namespace resqtomo::app
