// Volumes as TIFF, with the description from which ImageJ takes the voxel size and a 16-bit scale.
#include <algorithm>
#include <cerrno>

#include "formats/slice_encoder.hpp"
#include "formats/tiff/file.hpp"
#include "formats/tiff/tiff.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"

namespace resqtomo::datasets::tiff {
namespace {

namespace fs = std::filesystem;

std::string description(const VolumeLayout& layout) {
  std::string text = "ImageJ=1.11a\n";
  if (layout.shape.frames > 1) text += fmt::format("images={0}\nslices={0}\n", layout.shape.frames);
  text += fmt::format("unit={}\nspacing={:.12g}\n", layout.pixel_size_m ? "micron" : "pixel",
                      layout.pixel_size_m.value_or(1e-6) * 1e6 * static_cast<double>(layout.slice_step));
  if (const auto& scaling = layout.sixteen_bits)
    text += fmt::format("cf=0\nc0={}\nc1={}\nvunit={}\n", scaling->offset, scaling->factor, layout.units);
  return text;
}

/// Classic TIFF, which more programs read than BigTIFF, has 32-bit offsets.
bool fits_classic_tiff(const VolumeLayout& layout) {
  constexpr Index kTagBytesPerPage = 512;        // About twice what a page's tags take.
  constexpr Index kLargestFile = 4'000'000'000;  // Safely below 2^32.
  return layout.bytes() + kTagBytesPerPage * layout.shape.frames < kLargestFile;
}

/// ImageJ reads only the first page's tags, and expects the other pages to follow its samples without a gap.
/// So all the tags are written first, and each page's place is filled in as it comes.
class StackWriter final : public VolumeWriter {
 public:
  StackWriter(const fs::path& path, const VolumeLayout& layout, bool overwrite)
      : encoder_(layout),
        pending_(path, overwrite),
        file_(std::in_place, pending_.path(), fits_classic_tiff(layout) ? "wm" : "w8m") {
    require(file_->get() != nullptr);
    for (Index page = 0; page < layout.shape.frames; ++page) write_tags(layout, page == 0);
    file_.emplace(pending_.path(), "r+mc");
    require(file_->get() != nullptr);
  }

  void append(std::span<const float> slice) override {
    const std::span<const std::byte> bytes = encoder_.encode(slice);
    TIFF* tiff = file_->get();
    require(encoder_.count() == 1 || TIFFReadDirectory(tiff) != 0);
    require(TIFFWriteRawStrip(tiff, 0, const_cast<std::byte*>(bytes.data()), std::ssize(bytes)) ==
            std::ssize(bytes));
    require(TIFFFlush(tiff) != 0);
  }

  void finish(const Provenance& /*provenance*/) override {
    encoder_.require_all();
    file_.reset();
    pending_.commit();
  }

 private:
  void write_tags(const VolumeLayout& layout, bool first) const {
    TIFF* tiff = file_->get();
    const auto rows = static_cast<std::uint32_t>(layout.shape.rows);
    TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, static_cast<std::uint32_t>(layout.shape.columns));
    TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, rows);
    TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, rows);
    TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, 1);
    TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, layout.sixteen_bits ? 16 : 32);
    TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT, layout.sixteen_bits ? SAMPLEFORMAT_UINT : SAMPLEFORMAT_IEEEFP);
    TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
    TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
    TIFFSetField(tiff, TIFFTAG_RESOLUTIONUNIT, RESUNIT_NONE);
    for (const std::uint32_t tag : {TIFFTAG_XRESOLUTION, TIFFTAG_YRESOLUTION})
      TIFFSetField(tiff, tag, 1e-6 / layout.pixel_size_m.value_or(1e-6));
    if (first) TIFFSetField(tiff, TIFFTAG_IMAGEDESCRIPTION, description(layout).c_str());
    require(TIFFDeferStrileArrayWriting(tiff) != 0 && TIFFWriteCheck(tiff, 0, "") != 0 &&
            TIFFWriteDirectory(tiff) != 0);
  }

  void require(bool written) const {
    const int cause = errno;
    if (written && file_->error().empty()) return;
    throw OutputError("cannot write {}: {}", pending_.target().string(),
                      cause != 0 ? std::generic_category().message(cause) : file_->error());
  }

  SliceEncoder encoder_;
  PendingFile pending_;
  std::optional<File> file_;
};

bool names_slice(const fs::path& file) {
  constexpr std::string_view kPrefix = "slice_";
  const std::string stem = file.stem();
  return file.extension() == ".tif" && stem.starts_with(kPrefix) &&
         stem.find_first_not_of("0123456789", kPrefix.size()) == std::string::npos;
}

/// The slices go into a hidden folder, which takes its name when it has them all.
class FolderWriter final : public VolumeWriter {
 public:
  FolderWriter(const fs::path& target, VolumeLayout layout, bool overwrite)
      : layout_(std::move(layout)), overwrite_(overwrite), folder_(target) {
    require_replaceable(folder_.target(), overwrite);
    // Viewers sort the files by name, so slices whose numbers do not ascend are numbered from 0 instead.
    if (std::ranges::adjacent_find(layout_.slice_numbers, std::greater_equal()) !=
        layout_.slice_numbers.end())
      layout_.slice_numbers.clear();
  }

  void append(std::span<const float> slice) override {
    const Index number = layout_.slice_numbers.empty() ? written_ : layout_.slice_numbers.at(written_);
    VolumeLayout one = layout_;
    one.shape.frames = 1;
    StackWriter writer(folder_.path() / fmt::format("slice_{:05}.tif", number), one, false);
    writer.append(slice);
    writer.finish({});
    ++written_;
  }

  void finish(const Provenance& /*provenance*/) override {
    if (written_ != layout_.shape.frames)
      throw std::logic_error("a volume was finished before its last slice");
    require_replaceable(folder_.target(), overwrite_);
    folder_.commit();
  }

 private:
  VolumeLayout layout_;
  bool overwrite_;
  PendingFolder folder_;
  Index written_ = 0;
};

}  // namespace

void require_replaceable(const fs::path& folder, bool overwrite) {
  std::error_code error;
  if (exists(folder, error) && !is_directory(folder, error))
    throw InputError("{} is a file; choose another name for the folder of slices", folder.string());
  if (equivalent(folder, fs::current_path(error), error)) {
    throw InputError(
        "{} is the current folder, and the folder of slices is replaced whole; name one in it, such as "
        "slices/",
        folder.string());
  }
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, error)) {
    if (!names_slice(entry.path()) || !entry.is_regular_file()) {
      throw InputError("{} holds {}, which is no slice; choose a folder of its own for the slices",
                       folder.string(), entry.path().filename().string());
    }
    if (!overwrite)
      throw InputError("{} exists; pass --overwrite to replace it, or choose another name", folder.string())
          .about("overwrite");
  }
  const PendingFile trial(temporary_name(fs::weakly_canonical(fs::absolute(folder))), false);
}

std::unique_ptr<VolumeWriter> create_stack(const fs::path& path, const VolumeLayout& layout, bool overwrite) {
  return std::make_unique<StackWriter>(path, layout, overwrite);
}

std::unique_ptr<VolumeWriter> create_folder(const fs::path& path, const VolumeLayout& layout,
                                            bool overwrite) {
  return std::make_unique<FolderWriter>(path, layout, overwrite);
}

}  // namespace resqtomo::datasets::tiff
