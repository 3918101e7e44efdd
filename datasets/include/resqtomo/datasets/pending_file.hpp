#pragma once

#include <filesystem>
#include <string_view>

namespace resqtomo::datasets {

/// A result that is written under a temporary name, and takes its real one only when it is whole. If that
/// never happens, the temporary file is removed and an earlier result is spared.
class PendingFile {
 public:
  /// Fails at once, and not after the work, if `target` exists without `overwrite` or cannot be created.
  PendingFile(std::filesystem::path target, bool overwrite);
  PendingFile(const PendingFile&) = delete;
  PendingFile& operator=(const PendingFile&) = delete;
  ~PendingFile();

  /// Where to write. It is in the target's folder.
  [[nodiscard]] const std::filesystem::path& path() const { return temporary_; }
  [[nodiscard]] const std::filesystem::path& target() const { return target_; }

  void write_text(std::string_view text) const;

  /// Flushes the file to the disk and gives it its name.
  void commit();

 private:
  std::filesystem::path target_;
  std::filesystem::path temporary_;
  bool overwrite_;
};

/// The same for a result that is a folder. The caller checks that what it replaces may be lost.
class PendingFolder {
 public:
  explicit PendingFolder(const std::filesystem::path& target);
  PendingFolder(const PendingFolder&) = delete;
  PendingFolder& operator=(const PendingFolder&) = delete;
  ~PendingFolder();

  [[nodiscard]] const std::filesystem::path& path() const { return hidden_; }
  [[nodiscard]] const std::filesystem::path& target() const { return target_; }
  void commit() const;

 private:
  std::filesystem::path target_;
  std::filesystem::path hidden_;
};

/// Flushes a finished file to the disk and gives it its name. Throws InputError if that is taken, without
/// `overwrite`.
void rename_file(const std::filesystem::path& finished, const std::filesystem::path& target, bool overwrite);

/// Gives a finished folder its name, and removes what had that name.
void rename_folder(const std::filesystem::path& finished, const std::filesystem::path& target);

/// "slices" for "slices/". An output's name ends in a slash if it is a folder.
std::filesystem::path without_slash(const std::filesystem::path& path);

/// The same, absolute and with links resolved, so that it is alike for every spelling of one output.
std::filesystem::path real_name(const std::filesystem::path& path);

/// A new hidden name beside `target`, for a result that is not whole yet.
std::filesystem::path temporary_name(const std::filesystem::path& target);

/// Removes what killed runs left under such names. Call it only while no other job can be writing `target`.
void remove_temporaries(const std::filesystem::path& target);

}  // namespace resqtomo::datasets
