// The part of HDF5's C interface that the readers and the writer need, with handles that close themselves.
#pragma once

#include <hdf5.h>

#include <filesystem>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/frame_stack.hpp"

namespace resqtomo::datasets::hdf5 {

/// Held around every use of the library: not all builds of it are thread-safe, and each thread must turn off
/// its printing of error stacks for itself.
class Lock {
 public:
  Lock();

 private:
  std::unique_lock<std::recursive_mutex> lock_;
};

/// Owns any kind of identifier. A negative one, which HDF5 returns on failure, is false.
class Handle {
 public:
  explicit Handle(hid_t id = H5I_INVALID_HID) : id_(id) {}
  Handle(Handle&& other) noexcept : id_(other.release()) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Handle();

  [[nodiscard]] hid_t id() const { return id_; }
  explicit operator bool() const { return id_ >= 0; }
  hid_t release() { return std::exchange(id_, H5I_INVALID_HID); }

 private:
  hid_t id_;
};

/// The innermost description on this thread's error stack.
std::string last_error();

/// Calls an HDF5 function that returns the length of a name and copies it into a buffer.
template <typename Get>
std::string name_from(Get get) {
  std::string name(std::max<ssize_t>(get(nullptr, 0), 0), '\0');
  get(name.data(), name.size() + 1);
  return name;
}

/// The file that an object is stored in, which a link may have led to.
std::filesystem::path file_of(hid_t object);

/// The extents of a dataset; none for a scalar or for anything else.
std::vector<Index> extents_of(hid_t dataset);

/// A file in HDF5's newest layout marks itself while it is open for writing. It can then be read only if both
/// sides use the mode for one writer and many readers (SWMR), which a link's target takes from the file that
/// links to it.
struct BeingWritten : InputError {
  explicit BeingWritten(const std::string& what)
      : InputError(
            "{} is open for writing in another program, in a way that allows no reader; close it there, or "
            "if that program crashed, run h5clear -s on it",
            what) {}
};

/// Whether an object's file was opened in that mode.
bool follows_writer(hid_t object);

/// A file open for reading. Paths inside it are absolute. Hold a `Lock` while it is in use.
class File {
 public:
  /// Throws InputError if the file is cut short or damaged.
  explicit File(std::filesystem::path path, bool swmr = false);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  /// "path in file", for messages.
  [[nodiscard]] std::string describe(const std::string& name) const { return name + " in " + path_.string(); }

  /// Whether there is a link of this name, even one that leads nowhere.
  [[nodiscard]] bool has(const std::string& name) const;

  /// Throws InputError, naming the cause, if there is no such dataset or if the link to it dangles.
  [[nodiscard]] Handle open_dataset(const std::string& name) const;

  [[nodiscard]] std::vector<Index> extents(const std::string& name) const;

  /// Whether a dataset was made to be extended along its first axis.
  [[nodiscard]] bool may_grow(const std::string& name) const;

  /// A small numeric dataset, flattened. Throws InputError if it cannot be read.
  [[nodiscard]] std::vector<double> numbers(const std::string& name) const;

  /// An attribute's text, with the items of an array joined by ':'. Empty if there is none.
  [[nodiscard]] std::string attribute(const std::string& name, const char* attribute) const;

  /// A dataset's text: joined in the same way, or item by item.
  [[nodiscard]] std::string text(const std::string& name) const;
  [[nodiscard]] std::vector<std::string> texts(const std::string& name) const;

  /// A numeric attribute's values. Empty if there is none.
  [[nodiscard]] std::vector<double> numeric_attribute(const std::string& name, const char* attribute) const;

  [[nodiscard]] bool is_group(const std::string& name) const;

  /// This file, and those that the datasets opened so far are stored in.
  [[nodiscard]] std::vector<std::filesystem::path> files() const { return {files_.begin(), files_.end()}; }
  void note_files(const std::vector<std::filesystem::path>& more) const {
    files_.insert(more.begin(), more.end());
  }

  [[nodiscard]] hid_t id() const { return file_.id(); }

 private:
  std::filesystem::path path_;
  Handle file_;
  mutable std::set<std::filesystem::path> files_;
};

}  // namespace resqtomo::datasets::hdf5
