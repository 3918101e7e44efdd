#include "formats/registry.hpp"

#include <zlib.h>

#include <algorithm>

#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/formats.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets {

// Every format, as the function that describes it. Messages list them in this order, and it is also the order
// in which they are asked to recognise a file, so one with a short or vague signature goes near the end.
#define RESQTOMO_FORMATS(ENTRY) \
  ENTRY(hdf5_format)            \
  ENTRY(tiff_format)            \
  ENTRY(nrrd_format)            \
  ENTRY(meta_image_format)      \
  ENTRY(nifti_format)           \
  ENTRY(fits_format)            \
  ENTRY(edf_format)             \
  ENTRY(npy_format)             \
  ENTRY(zarr_format)            \
  ENTRY(mrc_format)

#define RESQTOMO_DECLARE(function) Format function();
RESQTOMO_FORMATS(RESQTOMO_DECLARE)

const std::vector<Format>& all_formats() {
#define RESQTOMO_CALL(function) function(),
  static const std::vector<Format> formats{RESQTOMO_FORMATS(RESQTOMO_CALL)};
  return formats;
}

namespace {

/// "a, b or c".
std::string alternatives(const std::vector<std::string>& words) {
  std::string phrase;
  for (std::size_t i = 0; i < words.size(); ++i)
    phrase += (i == 0 ? "" : (i + 1 < words.size() ? ", " : " or ")) + words[i];
  return phrase;
}

std::vector<FormatNames> formats_with(Format::Extensions Format::* list) {
  std::vector<FormatNames> found;
  for (const Format& format : all_formats()) {
    const Format::Extensions& extensions = format.*list;
    if (!extensions.empty())
      found.push_back({std::string(format.name), {extensions.begin(), extensions.end()}});
  }
  return found;
}

}  // namespace

InputFile::InputFile(std::filesystem::path location) : path(std::move(location)) {
  // It holds the whole of a binary header (MRC's is the longest, at 1024 bytes), and a text header's start.
  constexpr unsigned kHeadBytes = 4096;
  if (std::error_code error; !is_regular_file(path, error)) return;
  const std::unique_ptr<gzFile_s, decltype(&gzclose)> file(gzopen(path.c_str(), "rb"), gzclose);
  head.resize(kHeadBytes);
  head.resize(file ? std::max(0, gzread(file.get(), head.data(), kHeadBytes)) : 0);
}

bool has_extension(const std::filesystem::path& path, const Format::Extensions& extensions) {
  const std::string name = lower_case(path.string());
  return std::ranges::any_of(extensions, [&](std::string_view ending) { return name.ends_with(ending); });
}

std::string format_names(const std::function<bool(const Format&)>& test) {
  std::vector<std::string> names;
  for (const Format& format : all_formats()) {
    if (test(format)) names.emplace_back(format.name);
  }
  return alternatives(names);
}

const Format* find_input_format(const InputFile& file) {
  std::error_code error;
  const bool is_file = is_regular_file(file.path, error);
  // A pipe is left unread, since it may hold text that the caller reads next.
  if (!is_file && !is_directory(file.path, error)) return nullptr;
  // The formats that the name suggests are asked first, which saves reads on each file of a long series.
  for (const bool suggested : {true, false}) {
    for (const Format& format : all_formats()) {
      if (format.recognises == nullptr || has_extension(file.path, format.extensions) != suggested) continue;
      if (format.recognises(file)) return &format;
    }
  }
  for (const Format& format : all_formats()) {
    if (is_file && format.signature_is_optional && has_extension(file.path, format.extensions))
      return &format;
  }
  return nullptr;
}

void refuse_if_foreign(const InputFile& file) {
  struct Foreign {
    const char* name;
    Format::Extensions extensions;
    std::size_t offset;
    std::string_view signature;
    const char* conversion;
  };
  static const std::vector<Foreign> known{
      {"Zeiss Xradia's format",
       {".txrm", ".txm", ".xrm"},
       0,
       "\xD0\xCF\x11\xE0",
       "export it as TIFF, or convert it with dxchange's read_txrm"},
      {"Gatan DigitalMicrograph's format",
       {".dm3", ".dm4"},
       0,
       {},
       "convert it with IMOD's dm2mrc, or save it as .hspy with HyperSpy"},
      {"MATLAB's format",
       {".mat"},
       0,
       "MATLAB 5.0",
       "save it with -v7.3, which is HDF5, or convert it with scipy.io.loadmat and numpy.save"},
      {"DICOM", {".dcm", ".dicom"}, 128, "DICM", "convert it with dcm2niix, or save it as TIFF with Fiji"}};
  for (const Foreign& format : known) {
    const bool signed_so = !format.signature.empty() && file.head.size() > format.offset &&
                           file.head.substr(format.offset).starts_with(format.signature);
    if (signed_so || has_extension(file.path, format.extensions))
      throw InputError("{} is in {}, which ResQTomo does not read; {}", file.path.string(), format.name,
                       format.conversion);
  }
}

const Format& input_format(const InputFile& file) {
  const Format* format = find_input_format(file);
  if (std::error_code error; format == nullptr || !is_directory(file.path, error))
    require_readable(file.path);
  if (format != nullptr) return *format;
  refuse_if_foreign(file);
  throw InputError("{} is damaged, or its format is not {}; copy it again, or convert it", file.path.string(),
                   format_names([](const Format& other) { return other.open != nullptr; }));
}

bool is_own_output(const std::filesystem::path& path) {
  const InputFile file(path);
  if (const Format* format = find_input_format(file))
    return format->is_own != nullptr ? format->is_own(file) : file.head.find("ResQTomo") != std::string::npos;
  std::error_code error;
  if (exists(path / "lock", error)) return path.extension() == ".partial";
  const std::filesystem::directory_iterator first(path, error);
  return first != std::filesystem::directory_iterator() &&
         first->path().filename().string().starts_with("slice_") && is_own_output(first->path());
}

const Format* find_output_format(const std::filesystem::path& path) {
  const Format* chosen = nullptr;
  std::size_t longest = 0;
  for (const Format& format : all_formats()) {
    for (const auto* endings : {&format.output_extensions, &format.other_output_endings}) {
      for (const std::string_view ending : *endings) {
        if (ending.size() <= longest || !has_extension(path, {ending})) continue;
        chosen = &format;
        longest = ending.size();
      }
    }
  }
  return chosen;
}

const Format& output_format(const std::filesystem::path& path) {
  if (const Format* format = find_output_format(path)) return *format;
  throw InputError(
      "cannot tell the format of {} from its extension; use {}, or end it in / for a folder of TIFFs",
      path.string(), writable_extensions());
}

ArrayFile open_array_file(const std::filesystem::path& path, const std::string& dataset) {
  const InputFile file(path);
  const Format& format = input_format(file);
  return format.open_dataset != nullptr && !dataset.empty() ? format.open_dataset(path, dataset)
                                                            : format.open(file);
}

std::vector<FormatNames> readable_formats() { return formats_with(&Format::extensions); }

std::vector<FormatNames> writable_formats() { return formats_with(&Format::output_extensions); }

std::string writable_extensions() {
  std::vector<std::string> extensions;
  for (const FormatNames& format : writable_formats())
    extensions.insert(extensions.end(), format.extensions.begin(), format.extensions.end());
  return alternatives(extensions);
}

}  // namespace resqtomo::datasets
