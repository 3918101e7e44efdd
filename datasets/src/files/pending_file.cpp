#include "resqtomo/datasets/pending_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <fstream>
#include <random>
#include <utility>

#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/platform.hpp"

namespace resqtomo::datasets {
namespace {

[[noreturn]] void refuse_existing(const std::filesystem::path& target) {
  throw InputError("{} exists; pass --overwrite to replace it, or choose another name", target.string())
      .about("overwrite");
}

constexpr std::string_view kSuffix = ".unfinished";
constexpr std::size_t kRandomDigits = 8;       // A 32-bit number in hexadecimal.
constexpr std::size_t kLongestKeptName = 200;  // With what is added, it stays within a name's 255 bytes.

std::string prefix_of(const std::filesystem::path& target) {
  return fmt::format(".{}.", target.filename().string().substr(0, kLongestKeptName));
}

}  // namespace

std::filesystem::path without_slash(const std::filesystem::path& path) {
  return path.has_filename() ? path : path.parent_path();
}

std::filesystem::path real_name(const std::filesystem::path& path) {
  std::error_code error;
  return without_slash(weakly_canonical(absolute(path), error));
}

std::filesystem::path temporary_name(const std::filesystem::path& target) {
  return target.parent_path() /
         fmt::format("{}{:0{}x}{}", prefix_of(target), std::random_device()(), kRandomDigits, kSuffix);
}

void remove_temporaries(const std::filesystem::path& target) {
  std::error_code error;
  const std::filesystem::path real = real_name(target);
  const std::string prefix = prefix_of(real);
  for (const auto& entry : std::filesystem::directory_iterator(real.parent_path(), error)) {
    const std::string name = entry.path().filename();
    if (name.starts_with(prefix) && name.ends_with(kSuffix) &&
        name.size() == prefix.size() + kRandomDigits + kSuffix.size())
      remove_all(entry.path(), error);
  }
}

PendingFile::PendingFile(std::filesystem::path target, bool overwrite)
    : target_(std::move(target)), overwrite_(overwrite) {
  std::error_code error;
  const auto status = std::filesystem::status(target_, error);
  if (!target_.has_filename() || (exists(status) && !is_regular_file(status))) {
    throw InputError("cannot write {}: it is a folder or a device; give the name of a file",
                     target_.string());
  }
  if (exists(status) && !overwrite) refuse_existing(target_);
  if (exists(status)) target_ = std::filesystem::canonical(target_);  // Replace a link's file, not the link.

  const std::filesystem::path temporary = temporary_name(target_);
  const int descriptor = ::open(temporary.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (descriptor < 0) {
    throw InputError("cannot create {}: {}; choose a folder that exists and can be written", target_.string(),
                     errno_text());
  }
  ::close(descriptor);
  temporary_ = temporary;
}

PendingFile::~PendingFile() {
  std::error_code ignored;
  if (!temporary_.empty()) std::filesystem::remove(temporary_, ignored);
}

void PendingFile::write_text(std::string_view text) const {
  std::ofstream file(temporary_, std::ios::binary);
  file << text;
  file.close();
  if (!file) throw OutputError("cannot write {}: {}", target_.string(), errno_text());
}

void PendingFile::commit() {
  rename_file(temporary_, target_, overwrite_);
  temporary_.clear();
}

PendingFolder::PendingFolder(const std::filesystem::path& target)
    : target_(real_name(target)), hidden_(temporary_name(target_)) {
  if (std::error_code error; !create_directory(hidden_, error))
    throw OutputError("cannot write {}: {}", target_.string(), error.message());
}

PendingFolder::~PendingFolder() {
  std::error_code ignored;
  remove_all(hidden_, ignored);
}

void PendingFolder::commit() const { rename_folder(hidden_, target_); }

void rename_file(const std::filesystem::path& finished, const std::filesystem::path& target, bool overwrite) {
  const int descriptor = ::open(finished.c_str(), O_RDONLY | O_CLOEXEC);
  const bool flushed = descriptor >= 0 && ::fsync(descriptor) == 0;
  const std::string cause = errno_text();
  if (descriptor >= 0) ::close(descriptor);
  if (!flushed) throw OutputError("cannot write {}: {}", target.string(), cause);

  // This rename fails if another program has taken the name in the meantime. A file system that lacks it
  // falls back on a check and a plain one.
  if (!overwrite) {
    if (platform::rename_unless_taken(finished, target)) return;
    if (errno == EEXIST || std::filesystem::exists(target)) refuse_existing(target);
  }
  if (std::rename(finished.c_str(), target.c_str()) != 0)
    throw OutputError("cannot write {}: {}", target.string(), errno_text());
}

void rename_folder(const std::filesystem::path& finished, const std::filesystem::path& target) {
  std::error_code error;
  const std::filesystem::path earlier = temporary_name(target);
  if (exists(target)) rename(target, earlier, error);
  if (!error) rename(finished, target, error);
  if (error) {
    std::error_code ignored;
    rename(earlier, target, ignored);
    throw OutputError("cannot write {}: {}", target.string(), error.message());
  }
  remove_all(earlier, error);
}

}  // namespace resqtomo::datasets
