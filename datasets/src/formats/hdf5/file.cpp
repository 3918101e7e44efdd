#include "formats/hdf5/file.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>

#include "fork_safe.hpp"
#include "formats/hdf5/contents.hpp"
#include "formats/hdf5/storage.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/platform.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets::hdf5 {
namespace {

/// Longer text is no label or setting, and is more likely a damaged size than worth allocating.
constexpr std::size_t kMostTextBytes = std::size_t{16} << 20U;

/// The attributes that are read have one value, or one for each axis.
constexpr hssize_t kMostAttributeValues = 16;

/// The strings of an attribute or dataset, fixed or variable in length, given `read(type, buffer)`.
template <typename Read>
std::vector<std::string> read_strings(const Handle& type, const Handle& space, Read read) {
  const hssize_t count = H5Sget_simple_extent_npoints(space.id());
  if (H5Tget_class(type.id()) != H5T_STRING || count < 1 || count > kLargestShape.frames) return {};
  std::vector<std::string> strings;
  if (H5Tis_variable_str(type.id()) > 0) {
    std::vector<char*> items(count);
    if (read(type.id(), static_cast<void*>(items.data())) < 0) return {};
    for (char* item : items) {
      strings.emplace_back(item != nullptr ? item : "");
      H5free_memory(item);
    }
    return strings;
  }
  const std::size_t length = H5Tget_size(type.id());
  if (length * count > kMostTextBytes) return {};
  std::string items(length * count, '\0');
  if (read(type.id(), items.data()) < 0) return {};
  for (std::size_t at = 0; at < items.size(); at += length)
    strings.emplace_back(&items[at], strnlen(&items[at], length));
  return strings;
}

std::string joined(const std::vector<std::string>& items) {
  std::string text;
  for (const std::string& item : items) text.append(text.empty() ? "" : ":").append(trim(item));
  return decode_text(text);
}

struct LinkTarget {
  std::string object;
  std::string file{};  // Empty for a soft link.
};

/// Where a soft or external link points, or nothing for a hard one.
std::optional<LinkTarget> link_target(hid_t file, const std::string& name) {
  H5L_info_t info;
  if (H5Lget_info(file, name.c_str(), &info, H5P_DEFAULT) < 0 || info.type == H5L_TYPE_HARD)
    return std::nullopt;
  std::string value(info.u.val_size, '\0');
  H5Lget_val(file, name.c_str(), value.data(), value.size(), H5P_DEFAULT);
  if (info.type == H5L_TYPE_SOFT) {
    value.resize(std::strlen(value.c_str()));
    // A soft link often points at an external link, whose file is what is missing. Only that one further step
    // is followed, so that a cycle of soft links cannot recurse for ever.
    H5L_info_t next;
    if (H5Lget_info(file, value.c_str(), &next, H5P_DEFAULT) < 0 || next.type != H5L_TYPE_EXTERNAL)
      return LinkTarget{value};
    return link_target(file, value);
  }
  const char* other_file = "";
  const char* object = "";
  H5Lunpack_elink_val(value.data(), value.size(), nullptr, &other_file, &object);
  return LinkTarget{object, other_file};
}

/// The wheel and the archive bring their own filters, in a folder beside the program or module that has this
/// code.
std::filesystem::path bundled_filters() { return platform::own_binary().parent_path() / "hdf5-filters"; }

/// Has the library search, in this order: the folders that the user names, and then those filters or else the
/// system's.
void add_filter_folders() {
  const bool user_names_some = std::getenv("HDF5_PLUGIN_PATH") != nullptr;
  std::error_code error;
  if (const std::filesystem::path bundled = bundled_filters(); is_directory(bundled, error)) {
    // The system's filters would load a second copy of the library.
    if (!user_names_some) H5PLremove(0);
    H5PLappend(bundled.c_str());
  } else if (user_names_some && std::filesystem::is_directory(H5_DEFAULT_PLUGINDIR, error)) {
    H5PLappend(H5_DEFAULT_PLUGINDIR);  // The variable has replaced it.
  }
}

/// Another program may hold a scan open. A file's own access list can turn locking off, but does not reach
/// the sources of a virtual dataset, which then read as zeros. The variable does, and is read once, at the
/// start.
bool start_library() {
  constexpr const char* kLocking = "HDF5_USE_FILE_LOCKING";
  const char* given = std::getenv(kLocking);
  const std::optional<std::string> before =
      given != nullptr ? std::optional<std::string>(given) : std::nullopt;
  setenv(kLocking, "FALSE", 1);
  H5dont_atexit();  // Its clean-up crashes on a file that failed to close, as on a full disk.
  H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_FILE);  // Any call about files starts that part of the library.
  add_filter_folders();
  return (before ? setenv(kLocking, before->c_str(), 1) : unsetenv(kLocking)) == 0;
}

/// Throws InputError for something that the library could not open, given the library's reason.
[[noreturn]] void refuse_unopened(const std::string& what, const std::string& cause, const char* otherwise) {
  if (cause.find("open for") != std::string::npos) throw BeingWritten(what);
  if (cause.find("version") == std::string::npos) throw InputError("{} is {} ({})", what, otherwise, cause);
  throw InputError(
      "{} is newer than this program's HDF5 library, {}.{} ({}); save it for an older one, as with h5py's "
      "libver=\"v110\" or {}",
      what, H5_VERS_MAJOR, H5_VERS_MINOR, cause, std::string_view("h5repack --high=2"));
}

}  // namespace

Lock::Lock() : lock_(fork_safe_mutex<Lock, std::recursive_mutex>()) {
  [[maybe_unused]] static const bool started = start_library();
  [[maybe_unused]] thread_local const bool silenced = H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr) >= 0;
}

Handle::~Handle() {
  if (id_ < 0) return;
  const Lock lock;
  H5Idec_ref(id_);
}

std::string last_error() {
  std::string cause;
  const auto keep_first = [](unsigned position, const H5E_error2_t* error, void* text) -> herr_t {
    if (position == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_first, &cause);
  // HDF5 describes a failed system call with all its arguments. Only the system's message is kept.
  constexpr std::string_view kMessage = "error message = '";
  if (const std::size_t at = cause.find(kMessage); at != std::string::npos) {
    const std::size_t begin = at + kMessage.size();
    return cause.substr(begin, cause.find('\'', begin) - begin);
  }
  return cause;
}

std::filesystem::path file_of(hid_t object) {
  return name_from([&](char* buffer, std::size_t size) { return H5Fget_name(object, buffer, size); });
}

bool follows_writer(hid_t object) {
  unsigned flags = 0;
  return H5Fget_intent(Handle(H5Iget_file_id(object)).id(), &flags) >= 0 && (flags & H5F_ACC_SWMR_READ) != 0;
}

std::vector<Index> extents_of(hid_t dataset) {
  const Handle space(H5Dget_space(dataset));
  std::array<hsize_t, H5S_MAX_RANK> extents{};
  const int rank = H5Sget_simple_extent_dims(space.id(), extents.data(), nullptr);
  return {extents.begin(), extents.begin() + std::max(rank, 0)};
}

File::File(std::filesystem::path path, bool swmr) : path_(std::move(path)), files_{path_} {
  const Lock lock;
  const Handle access(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_file_locking(access.id(), false, true);  // Another program may hold the scan open.
  if (!swmr) file_ = Handle(H5Fopen(path_.c_str(), H5F_ACC_RDONLY, access.id()));
  if (file_) return;
  const std::string cause = last_error();
  file_ = Handle(H5Fopen(path_.c_str(), H5F_ACC_RDONLY | H5F_ACC_SWMR_READ, access.id()));
  if (file_) return;
  if (cause.find("truncated") != std::string::npos) {
    throw InputError("{} is truncated: it is shorter than its header says; copy it again", path_.string());
  }
  refuse_unopened(path_.string(), swmr ? last_error() : cause, "damaged or is not HDF5");
}

bool File::has(const std::string& name) const { return H5Lexists(file_.id(), name.c_str(), H5P_DEFAULT) > 0; }

Handle File::open_dataset(const std::string& name) const {
  Handle object(H5Oopen(file_.id(), name.c_str(), H5P_DEFAULT));
  if (object && H5Iget_type(object.id()) == H5I_DATASET) return object;
  if (object) ask_for_dataset(*this, fmt::format("{} is a group, not a dataset", describe(name)));
  const std::string cause = last_error();
  for (std::filesystem::path part = name; part.has_relative_path(); part = part.parent_path()) {
    if (const auto target = link_target(file_.id(), part);
        target && !Handle(H5Oopen(file_.id(), part.c_str(), H5P_DEFAULT))) {
      const std::filesystem::path other = path_.parent_path() / target->file;
      if (H5Fis_hdf5(other.c_str()) > 0 && follows_writer(File(other).id())) throw BeingWritten(other);
      throw InputError(
          "{} is a dangling link to {}, which is missing or damaged, or leads back here; put that file "
          "beside the scan, or name another array with --dataset",
          describe(part),
          target->file.empty() ? target->object
                               : fmt::format("{} in the file {}", target->object, target->file));
    }
  }
  if (has(name)) refuse_unopened(describe(name), cause, "damaged");
  ask_for_dataset(*this, fmt::format("there is no {}", describe(name)));
}

std::vector<Index> File::extents(const std::string& name) const {
  return extents_of(Handle(H5Dopen2(file_.id(), name.c_str(), H5P_DEFAULT)).id());
}

bool File::may_grow(const std::string& name) const {
  const Handle dataset(H5Dopen2(file_.id(), name.c_str(), H5P_DEFAULT));
  const Handle space(H5Dget_space(dataset.id()));
  std::array<hsize_t, H5S_MAX_RANK> extents{};
  std::array<hsize_t, H5S_MAX_RANK> limits{};
  return H5Sget_simple_extent_dims(space.id(), extents.data(), limits.data()) == 3 && limits[0] > extents[0];
}

std::vector<double> File::numbers(const std::string& name) const {
  const Handle dataset = open_dataset(name);
  note_files(inspect_storage(dataset, describe(name)).files);
  const hssize_t count = H5Sget_simple_extent_npoints(Handle(H5Dget_space(dataset.id())).id());
  if (count < 1 || count > kLargestShape.frames) {
    throw InputError("{} has {} values; expected from 1 to {}", describe(name), count, kLargestShape.frames);
  }
  std::vector<double> values(count);
  if (H5Dread(dataset.id(), H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()) < 0) {
    throw InputError("cannot read {} as numbers ({})", describe(name), last_error());
  }
  return values;
}

std::string File::attribute(const std::string& name, const char* attribute) const {
  // Opened by name in one step, an attribute behind an external link looks for its text in the wrong file.
  const Handle object(H5Oopen(file_.id(), name.c_str(), H5P_DEFAULT));
  const Handle found(H5Aopen(object.id(), attribute, H5P_DEFAULT));
  if (!found) return {};
  return joined(read_strings(Handle(H5Aget_type(found.id())), Handle(H5Aget_space(found.id())),
                             [&](hid_t type, void* buffer) { return H5Aread(found.id(), type, buffer); }));
}

std::string File::text(const std::string& name) const { return joined(texts(name)); }

std::vector<std::string> File::texts(const std::string& name) const {
  const Handle found(H5Dopen2(file_.id(), name.c_str(), H5P_DEFAULT));
  if (!found) return {};
  return read_strings(Handle(H5Dget_type(found.id())), Handle(H5Dget_space(found.id())),
                      [&](hid_t type, void* buffer) {
                        return H5Dread(found.id(), type, H5S_ALL, H5S_ALL, H5P_DEFAULT, buffer);
                      });
}

std::vector<double> File::numeric_attribute(const std::string& name, const char* attribute) const {
  const Handle object(H5Oopen(file_.id(), name.c_str(), H5P_DEFAULT));
  const Handle found(H5Aopen(object.id(), attribute, H5P_DEFAULT));
  const hssize_t count = found ? H5Sget_simple_extent_npoints(Handle(H5Aget_space(found.id())).id()) : 0;
  if (count < 1 || count > kMostAttributeValues) return {};
  std::vector<double> values(count);
  if (H5Aread(found.id(), H5T_NATIVE_DOUBLE, values.data()) < 0) return {};
  return values;
}

bool File::is_group(const std::string& name) const {
  return static_cast<bool>(Handle(H5Gopen2(file_.id(), name.c_str(), H5P_DEFAULT)));
}

}  // namespace resqtomo::datasets::hdf5
