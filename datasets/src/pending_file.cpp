#include "resqtomo/datasets/pending_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <fstream>
#include <random>
#include <utility>

#include "resqtomo/datasets/error.hpp"

namespace resqtomo::datasets {
namespace {

std::string last_error() { return std::generic_category().message(errno); }

[[noreturn]] void refuse_existing(const std::filesystem::path& target) {
  throw InputError("{} exists; pass --overwrite to replace it, or choose another name", target.string());
}

}  // namespace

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

  const std::string name = fmt::format(".{}.{:08x}.unfinished", target_.filename().string().substr(0, 200),
                                       std::random_device()());
  const std::filesystem::path temporary = target_.parent_path() / name;
  const int descriptor = ::open(temporary.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (descriptor < 0) {
    throw InputError("cannot create {}: {}; choose a folder that exists and can be written", target_.string(),
                     last_error());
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
  if (!file) throw OutputError("cannot write {}: {}", target_.string(), last_error());
}

void PendingFile::commit() {
  const int descriptor = ::open(temporary_.c_str(), O_RDONLY | O_CLOEXEC);
  const bool flushed = descriptor >= 0 && ::fsync(descriptor) == 0;
  const std::string cause = last_error();
  if (descriptor >= 0) ::close(descriptor);
  if (!flushed) throw OutputError("cannot write {}: {}", target_.string(), cause);

  // Linking fails if the name was taken in the meantime. Where there are no links, a plain rename must do.
  if (!overwrite_) {
    if (::link(temporary_.c_str(), target_.c_str()) == 0) {
      ::unlink(std::exchange(temporary_, {}).c_str());
      return;
    }
    if (errno == EEXIST || std::filesystem::exists(target_)) refuse_existing(target_);
  }
  if (std::rename(temporary_.c_str(), target_.c_str()) != 0) {
    throw OutputError("cannot write {}: {}", target_.string(), last_error());
  }
  temporary_.clear();
}

}  // namespace resqtomo::datasets
