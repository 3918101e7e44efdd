// What an HDF5 file holds, for readers that must search it.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "formats/hdf5/file.hpp"

namespace resqtomo::datasets::hdf5 {

/// A group or a dataset, under one of its names.
struct Entry {
  std::string path;
  std::string identity;  ///< The same for all the names of one object.
  bool is_group = false;
  std::vector<Index> extents{};  ///< Of a numeric dataset; otherwise empty.
};

/// Groups below this depth are not searched, though `--dataset` can name what is in them.
inline constexpr int kDeepestGroup = 64;

/// All that can be reached from a group, the nearest first, through links of any kind. Dangling links are
/// passed over, and each group is entered once, so cycles end. An empty name is the root.
std::vector<Entry> contents(const File& file, const std::string& group = "/", int depth = kDeepestGroup);

/// The numeric datasets of `least_rank` to four dimensions, each under its first name.
std::vector<Entry> arrays(std::vector<Entry> entries, std::size_t least_rank);

/// Throws InputError with the cause, and a list of the arrays that `--dataset` could name. The error is
/// marked with that setting if there are any to choose from.
[[noreturn]] void ask_for_dataset(const File& file, const std::string& cause);

/// Whether a path leads to a record of the incoming beam, by NeXus's names.
bool is_monitor(const std::string& path);

bool is_numeric(const Handle& dataset);

/// "/a" for "/a/b", and empty for "/a", so that a name can be appended after a '/'.
inline std::string parent_of(const std::string& path) { return path.substr(0, path.rfind('/')); }
inline std::string name_of(const std::string& path) { return path.substr(path.rfind('/') + 1); }

}  // namespace resqtomo::datasets::hdf5
