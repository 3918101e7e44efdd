#pragma once

#include <cstddef>
#include <filesystem>
#include <span>
#include <string>

#include "resqtomo/datasets/frame_stack.hpp"

namespace resqtomo::datasets {

/// A file that is read and written at given offsets, from any number of threads.
class BinaryFile {
 public:
  /// Throws InputError if it cannot be opened.
  static BinaryFile for_reading(const std::filesystem::path& path);

  /// Creates the file if need be, and keeps what it holds. Throws OutputError. Messages call it `name`.
  static BinaryFile for_writing(const std::filesystem::path& path, std::string name = {});

  /// A file without a name, which is gone when it is closed or the process is killed. Throws OutputError.
  static BinaryFile temporary(const std::filesystem::path& folder);

  BinaryFile(BinaryFile&& other) noexcept;
  BinaryFile& operator=(BinaryFile&& other) noexcept;
  ~BinaryFile();

  [[nodiscard]] Index size() const;

  /// Throws InputError if the file ends first.
  void read(Index offset, std::span<std::byte> bytes) const;

  /// Throws OutputError, such as on a full disk.
  void write(Index offset, std::span<const std::byte> bytes) const;

  /// The same while other machines write other bytes of this file. It holds a lock on its own bytes, without
  /// which an NFS client may send whole pages, and so undo a neighbour's write.
  void write_among_others(Index offset, std::span<const std::byte> bytes) const;

  /// Without them, what several machines wrote must be read back to be trusted.
  [[nodiscard]] bool has_byte_locks() const;

  /// Throws OutputError.
  void resize(Index size) const;

  /// Returns when what was written is on the disk. Throws OutputError.
  void flush() const;

  /// Takes a lock that lasts until the file is closed or the process ends. Returns false if another holder is
  /// in the way. Where the file system has no locks it returns true.
  [[nodiscard]] bool try_lock() const;

  /// Whether `path` still names this file.
  [[nodiscard]] bool is_at(const std::filesystem::path& path) const;

 private:
  BinaryFile(int descriptor, std::string name) : descriptor_(descriptor), name_(std::move(name)) {}
  [[nodiscard]] bool lock_bytes(Index offset, Index count, bool locked) const;
  [[noreturn]] void fail_to_write() const;

  int descriptor_;
  std::string name_;
};

}  // namespace resqtomo::datasets
