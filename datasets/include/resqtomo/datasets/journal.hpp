// A file that only grows, of records that each hold one result. A writer may be killed at any moment: every
// record that it had completed is read back, and none other. docs/formats.md has the layout.
#pragma once

#include <filesystem>
#include <initializer_list>
#include <span>
#include <string>
#include <vector>

#include "resqtomo/datasets/binary_file.hpp"

namespace resqtomo::datasets {

class JournalWriter {
 public:
  /// Creates a new file. Messages call it `name`.
  JournalWriter(const std::filesystem::path& path, std::string name);

  /// The record's values are the given arrays, one after another. Throws OutputError.
  void append(Index key, std::string_view text, std::initializer_list<std::span<const float>> arrays);

  /// Until this call a record survives the process, but perhaps not the machine.
  void flush() const { file_.flush(); }

 private:
  BinaryFile file_;
  Index end_ = 0;
};

struct JournalRecord {
  std::filesystem::path path;
  Index key = 0;
  std::string text;
  Index offset = 0;  ///< Of its values.
  Index count = 0;
  std::uint32_t checksum = 0;

  /// Returns false if the values fail their checksum.
  [[nodiscard]] bool read(std::vector<float>& values) const;
};

/// The records up to the first that is cut or damaged. Their values are not read.
std::vector<JournalRecord> read_journal(const std::filesystem::path& path);

}  // namespace resqtomo::datasets
