#include "formats/hdf5/contents.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <deque>
#include <set>

#include "resqtomo/datasets/error.hpp"

namespace resqtomo::datasets::hdf5 {
namespace {

/// Bounds the time and memory of a search. A beamline's file has some thousands of entries.
constexpr std::size_t kMostEntries = 1'000'000;

std::string identity_of(const Handle& object) {
  H5O_info_t info{};
  H5Oget_info2(object.id(), &info, H5O_INFO_BASIC);
  std::error_code error;
  return fmt::format("{}@{}", std::filesystem::canonical(file_of(object.id()), error).string(), info.addr);
}

std::vector<std::string> names_in(const File& file, const Handle& group) {
  std::vector<std::string> names;
  const auto collect = [](hid_t /*group*/, const char* name, const H5L_info_t* /*info*/,
                          void* list) -> herr_t {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return 0;
  };
  if (H5Literate(group.id(), H5_INDEX_NAME, H5_ITER_INC, nullptr, collect, &names) < 0)
    throw InputError("{} is damaged ({}); copy it again", file.path().string(), last_error());
  return names;
}

}  // namespace

bool is_monitor(const std::string& path) {
  return path.find("/control") != std::string::npos || path.find("/monitor") != std::string::npos;
}

bool is_numeric(const Handle& dataset) {
  const H5T_class_t kind = H5Tget_class(Handle(H5Dget_type(dataset.id())).id());
  return kind == H5T_INTEGER || kind == H5T_FLOAT || kind == H5T_ENUM;  // h5py stores a boolean as an enum.
}

std::vector<Entry> contents(const File& file, const std::string& group, int depth) {
  std::vector<Entry> entries;
  std::set<std::string> entered;
  std::deque<std::pair<std::string, int>> waiting{{group == "/" ? "" : group, 0}};
  for (; !waiting.empty(); waiting.pop_front()) {
    const auto [path, level] = waiting.front();
    const Handle opened(H5Gopen2(file.id(), path.empty() ? "/" : path.c_str(), H5P_DEFAULT));
    if (!opened || !entered.insert(identity_of(opened)).second) continue;
    for (const std::string& name : names_in(file, opened)) {
      const Handle object(H5Oopen(opened.id(), name.c_str(), H5P_DEFAULT));
      if (!object) continue;
      Entry entry{fmt::format("{}/{}", path, name), identity_of(object),
                  H5Iget_type(object.id()) == H5I_GROUP};
      if (H5Iget_type(object.id()) == H5I_DATASET && is_numeric(object))
        entry.extents = extents_of(object.id());
      if (entry.is_group && level + 1 < depth) waiting.emplace_back(entry.path, level + 1);
      entries.push_back(std::move(entry));
      if (entries.size() > kMostEntries) {
        throw InputError(
            "{} has over {} groups and datasets, which is too many to search; copy the scan to a "
            "file of its own",
            file.path().string(), kMostEntries);
      }
    }
  }
  return entries;
}

std::vector<Entry> arrays(std::vector<Entry> entries, std::size_t least_rank) {
  std::set<std::string> seen;
  std::erase_if(entries, [&](const Entry& entry) {
    return entry.extents.size() < least_rank || entry.extents.size() > 4 ||
           !seen.insert(entry.identity).second;
  });
  return entries;
}

void ask_for_dataset(const File& file, const std::string& cause) {
  constexpr std::size_t kMostListed = 12;  // So that the message fits on a screen.
  std::vector<Entry> found = arrays(contents(file), 2);
  if (found.empty()) {
    throw InputError("{}; the file holds no array of 2 to 4 dimensions within {} levels of groups", cause,
                     kDeepestGroup);
  }
  std::ranges::stable_sort(found, std::greater(), [](const Entry& entry) { return entry.extents.size(); });
  std::string list;
  for (std::size_t i = 0; i < std::min(found.size(), kMostListed); ++i)
    list += fmt::format("\n  {} ({})", found[i].path, fmt::join(found[i].extents, " x "));
  if (found.size() > kMostListed) list += fmt::format("\n  and {} more", found.size() - kMostListed);
  throw InputError("{}; name one of these with --dataset:{}", cause, list).about("dataset");
}

}  // namespace resqtomo::datasets::hdf5
