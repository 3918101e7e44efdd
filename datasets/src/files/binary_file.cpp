#include "resqtomo/datasets/binary_file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <utility>

#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/platform.hpp"

namespace resqtomo::datasets {

BinaryFile BinaryFile::for_reading(const std::filesystem::path& path) {
  const int descriptor = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) throw InputError("cannot read {}: {}", path.string(), errno_text());
  return {descriptor, path.string()};
}

BinaryFile BinaryFile::for_writing(const std::filesystem::path& path, std::string name) {
  BinaryFile file(-1, name.empty() ? path.string() : std::move(name));
  file.descriptor_ = ::open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (file.descriptor_ < 0) file.fail_to_write();
  return file;
}

BinaryFile BinaryFile::temporary(const std::filesystem::path& folder) {
  BinaryFile file(-1, "a temporary file in " + folder.string());
  file.descriptor_ = platform::open_nameless(folder);
  if (file.descriptor_ >= 0) return file;
  std::string path = folder / ".resqtomo-XXXXXX";  // Network file systems cannot make a file without a name.
  file.descriptor_ = ::mkostemp(path.data(), O_CLOEXEC);
  if (file.descriptor_ < 0) file.fail_to_write();
  ::unlink(path.c_str());
  return file;
}

BinaryFile::BinaryFile(BinaryFile&& other) noexcept
    : descriptor_(std::exchange(other.descriptor_, -1)), name_(std::move(other.name_)) {}

BinaryFile& BinaryFile::operator=(BinaryFile&& other) noexcept {
  std::swap(descriptor_, other.descriptor_);
  std::swap(name_, other.name_);
  return *this;
}

BinaryFile::~BinaryFile() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

Index BinaryFile::size() const {
  struct stat status{};
  return ::fstat(descriptor_, &status) == 0 ? status.st_size : 0;
}

void BinaryFile::read(Index offset, std::span<std::byte> bytes) const {
  while (!bytes.empty()) {
    const ssize_t count = ::pread(descriptor_, bytes.data(), bytes.size(), offset);
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) throw InputError("cannot read {}: {}", name_, errno_text());
    if (count == 0) throw InputError("{} is truncated; copy it again", name_);
    offset += count;
    bytes = bytes.subspan(count);
  }
}

void BinaryFile::write(Index offset, std::span<const std::byte> bytes) const {
  while (!bytes.empty()) {
    const ssize_t count = ::pwrite(descriptor_, bytes.data(), bytes.size(), offset);
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) fail_to_write();
    offset += count;
    bytes = bytes.subspan(count);
  }
}

bool BinaryFile::lock_bytes(Index offset, Index count, bool locked) const {
  return platform::lock_bytes(descriptor_, offset, count, locked);
}

bool BinaryFile::has_byte_locks() const { return lock_bytes(0, 1, true) && lock_bytes(0, 1, false); }

void BinaryFile::write_among_others(Index offset, std::span<const std::byte> bytes) const {
  const bool locked = lock_bytes(offset, std::ssize(bytes), true);
  write(offset, bytes);
  // Unlocking sends the bytes to the server, and so does a flush.
  if (!locked || !lock_bytes(offset, std::ssize(bytes), false)) flush();
}

void BinaryFile::resize(Index size) const {
  if (::ftruncate(descriptor_, size) != 0) fail_to_write();
}

void BinaryFile::flush() const {
  if (!platform::flush_data(descriptor_)) fail_to_write();
}

bool BinaryFile::try_lock() const {
  return ::flock(descriptor_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
}

bool BinaryFile::is_at(const std::filesystem::path& path) const {
  struct stat own{};
  struct stat named{};
  return ::fstat(descriptor_, &own) == 0 && ::stat(path.c_str(), &named) == 0 && own.st_dev == named.st_dev &&
         own.st_ino == named.st_ino;
}

void BinaryFile::fail_to_write() const {
  const std::string cause = errno_text();
  throw OutputError("cannot write {}: {}", name_, cause);
}

}  // namespace resqtomo::datasets
