#pragma once

#include <tiffio.h>

#include <array>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>

namespace resqtomo::datasets::tiff {

/// An open file that keeps libtiff's first error, and lets it print nothing.
class File {
 public:
  /// `mode` is that of `TIFFOpen`. On failure `get()` is null.
  File(const std::filesystem::path& path, const char* mode) {
    const std::unique_ptr<TIFFOpenOptions, decltype(&TIFFOpenOptionsFree)> options(TIFFOpenOptionsAlloc(),
                                                                                   TIFFOpenOptionsFree);
    TIFFOpenOptionsSetMaxSingleMemAlloc(options.get(), kLargestAllocation);
    TIFFOpenOptionsSetErrorHandlerExtR(options.get(), keep, &error_);
    TIFFOpenOptionsSetWarningHandlerExtR(options.get(), keep, nullptr);
    tiff_.reset(TIFFOpenExt(path.c_str(), mode, options.get()));
  }
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File() = default;

  [[nodiscard]] TIFF* get() const { return tiff_.get(); }
  [[nodiscard]] const std::string& error() const { return error_; }

  /// A tag of the current page, or its default.
  template <typename T>
  [[nodiscard]] T tag(std::uint32_t id) const {
    T value{};
    TIFFGetFieldDefaulted(get(), id, &value);
    return value;
  }

 private:
  /// More than any true strip needs. It keeps a damaged size from exhausting the memory.
  static constexpr tmsize_t kLargestAllocation = tmsize_t{1} << 32;
  static constexpr std::size_t kLongestMessage = 300;  // libtiff's messages are one line; more is cut off.

  static int keep(TIFF* /*tiff*/, void* target, const char* /*module*/, const char* format,
                  va_list arguments) {
    if (auto* error = static_cast<std::string*>(target); error != nullptr && error->empty()) {
      std::array<char, kLongestMessage> text{};
      std::vsnprintf(text.data(), text.size(), format, arguments);
      *error = text.data();
    }
    return 1;
  }

  std::string error_;
  std::unique_ptr<TIFF, decltype(&TIFFClose)> tiff_{nullptr, TIFFClose};
};

}  // namespace resqtomo::datasets::tiff
