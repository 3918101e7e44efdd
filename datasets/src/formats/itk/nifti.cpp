// NIfTI-1 and 2, with the first header's definition and byte swapping from ITK's copy of niftilib. That
// library finds a file's samples by trying extensions, and takes `scan.nii` for `scan.nii.gz`, so it is given
// no file.
#include <nifti1_io.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "formats/file_draft.hpp"
#include "formats/format.hpp"
#include "formats/raw/array.hpp"
#include "formats/raw/gzip_writer.hpp"
#include "formats/registry.hpp"
#include "formats/stored_slice.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"

namespace resqtomo::datasets {
namespace {

namespace fs = std::filesystem;
using std::string_view_literals::operator""sv;

constexpr Index kLongestAxis = 32767;    // The header stores each extent as a signed 16-bit integer.
constexpr float kLargestOffset = 1e12F;  // No true header is this long, and the limit keeps the cast defined.
constexpr std::size_t kSamplesAt = sizeof(nifti_1_header) + 4;  // Four zeros say that no extension follows.

bool is_version_2(std::string_view head) { return head.substr(4, 3) == "n+2" || head.substr(4, 3) == "ni2"; }

SampleType sample_type(const nifti_1_header& header, const fs::path& path) {
  int bytes = 0;
  int swapped_bytes = 0;
  nifti_datatype_sizes(header.datatype, &bytes, &swapped_bytes);
  switch (header.datatype) {
    case DT_UINT8:
    case DT_UINT16:
    case DT_UINT32:
    case DT_UINT64:
      return {SampleType::Family::unsigned_integer, bytes};
    case DT_INT8:
    case DT_INT16:
    case DT_INT32:
    case DT_INT64:
      return {SampleType::Family::signed_integer, bytes};
    case DT_FLOAT32:
    case DT_FLOAT64:
      return {SampleType::Family::floating_point, bytes};
    default:
      throw InputError("{} holds NIfTI's type {}; save it as grey integers or floats", path.string(),
                       nifti_datatype_string(header.datatype));
  }
}

/// Programs that do not know the size write 1 mm or 1 m, so those are taken as unknown.
std::optional<double> pixel_size(const nifti_1_header& header) {
  const int unit = XYZT_TO_SPACE(header.xyzt_units);
  const double size = header.pixdim[1];
  if (unit < NIFTI_UNITS_METER || unit > NIFTI_UNITS_MICRON || !std::isfinite(size) || size <= 0 ||
      (size == 1 && unit != NIFTI_UNITS_MICRON)) {
    return std::nullopt;
  }
  return size * std::pow(1e-3, unit - NIFTI_UNITS_METER);
}

/// The samples of `scan.hdr` are in `scan.img`, with the same case and compression.
fs::path image_beside(const fs::path& header) {
  std::string name = header.filename();
  if (const std::size_t at = name.rfind(".hdr"); at != std::string::npos) name.replace(at, 4, ".img");
  if (const std::size_t at = name.rfind(".HDR"); at != std::string::npos) name.replace(at, 4, ".IMG");
  if (name == header.filename()) name += ".img";
  return header.parent_path() / name;
}

bool is_nifti(const InputFile& file) {
  const std::string_view head = file.head;
  if (head.size() < sizeof(nifti_1_header)) return false;
  const std::string_view mark = head.substr(offsetof(nifti_1_header, magic), 4);
  return mark == "n+1\0"sv || mark == "ni1\0"sv || is_version_2(head);
}

/// The fields that are used of a NIfTI-2 header, in one of version 1. The extents may not fit that, and go
/// apart.
nifti_1_header from_version_2(std::string_view head, bool big_endian, std::vector<Index>& extents) {
  constexpr std::int32_t kVersion2Bytes = 540;
  const auto at = [&]<typename Number>(std::size_t offset, Number value) {
    std::string bytes(head.substr(std::min(offset, head.size()), sizeof(value)));
    bytes.resize(sizeof(value));
    if (big_endian) std::ranges::reverse(bytes);
    std::memcpy(&value, bytes.data(), sizeof(value));
    return value;
  };
  const auto real = [&](std::size_t offset) {
    return static_cast<float>(std::clamp(at(offset, 0.0), -1e38, 1e38));
  };
  nifti_1_header header{};
  header.sizeof_hdr = at(0, std::int32_t{}) == kVersion2Bytes ? sizeof(header) : 0;
  header.datatype = at(12, std::int16_t{});
  header.dim[0] = static_cast<short>(std::clamp<Index>(at(16, Index{}), 0, 8));
  for (int axis = 1; axis <= header.dim[0]; ++axis) extents.push_back(at(16 + 8 * axis, Index{}));
  header.pixdim[1] = real(112);
  header.vox_offset = static_cast<float>(at(168, Index{}));
  header.scl_slope = real(176);
  header.scl_inter = real(184);
  header.xyzt_units = static_cast<char>(at(500, std::int32_t{}));
  head.copy(header.magic, 3, 4);
  return header;
}

ArrayFile read_nifti(const InputFile& file) {
  const auto& [path, head] = file;
  const bool big_endian = head[0] == 0;  // The header begins with its own size.
  nifti_1_header header{};
  std::vector<Index> extents;
  if (is_version_2(head)) {
    header = from_version_2(head, big_endian, extents);
  } else {
    std::memcpy(&header, head.data(), sizeof(header));
    if (big_endian) swap_nifti_header(&header, 1);
    extents.assign(&header.dim[1], &header.dim[1] + std::clamp<int>(header.dim[0], 0, 7));
  }
  if (header.sizeof_hdr != sizeof(header) || header.dim[0] < 1 || header.dim[0] > 7 ||
      !(header.vox_offset >= 0 && header.vox_offset < kLargestOffset)) {
    throw InputError("{} has a damaged header; copy it again", path.string());
  }
  const bool one_file = NIFTI_ONEFILE(header);
  raw::Layout layout{.path = one_file ? path : image_beside(path),
                     .extents = extents,
                     .type = sample_type(header, path),
                     .big_endian = big_endian,
                     .pixel_size_m = pixel_size(header)};
  layout.compressed = raw::is_gzip(path);
  (layout.compressed ? layout.inner_offset : layout.offset) =
      std::max(static_cast<Index>(header.vox_offset), one_file ? Index{kSamplesAt} : 0);
  if (std::isfinite(header.scl_slope) && header.scl_slope != 0)
    layout.scaling = {header.scl_slope, std::isfinite(header.scl_inter) ? header.scl_inter : 0};
  return raw::open("NIfTI", path, layout);
}

void require_nifti_shape(const Shape& shape) {
  if (std::max({shape.frames, shape.rows, shape.columns}) > kLongestAxis)
    throw InputError("NIfTI holds at most {} voxels along an axis; write .nrrd or .h5", kLongestAxis);
}

std::string nifti_header(const VolumeLayout& layout, const SampleStatistics& /*statistics*/) {
  require_nifti_shape(layout.shape);
  const auto [slices, rows, columns] = layout.shape;
  const auto size = static_cast<float>(layout.pixel_size_m ? *layout.pixel_size_m * 1e3 : 1);
  nifti_1_header header{};
  header.sizeof_hdr = sizeof(header);
  std::ranges::transform(std::initializer_list<Index>{3, columns, rows, slices, 1, 1, 1, 1}, header.dim,
                         [](Index extent) { return static_cast<short>(extent); });
  header.datatype = by_depth<short>(layout, DT_FLOAT32, DT_UINT16, DT_UINT8);
  header.bitpix = static_cast<short>(8 * layout.sample_bytes());
  header.pixdim[0] = 1;
  header.pixdim[1] = header.pixdim[2] = size;
  header.pixdim[3] = size * static_cast<float>(layout.slice_step);
  header.xyzt_units = layout.pixel_size_m ? NIFTI_UNITS_MM : NIFTI_UNITS_UNKNOWN;
  header.vox_offset = kSamplesAt;
  header.scl_slope = static_cast<float>(layout.scaling().value_or(Scaling{}).factor);
  header.scl_inter = static_cast<float>(layout.scaling().value_or(Scaling{}).offset);
  // NIfTI's x and y run against those of ITK's other formats. This half turn gives all one orientation.
  header.qform_code = header.sform_code = NIFTI_XFORM_SCANNER_ANAT;
  header.quatern_d = 1;
  header.srow_x[0] = header.srow_y[1] = -size;
  header.srow_z[2] = header.pixdim[3];
  ("ResQTomo, values in " + layout.units).copy(header.descrip, sizeof(header.descrip) - 1);
  std::memcpy(header.magic, "n+1", 4);
  std::string bytes(reinterpret_cast<const char*>(&header), sizeof(header));
  bytes.resize(kSamplesAt);
  return bytes;
}

std::unique_ptr<VolumeWriter> create_gzip_nifti(const std::filesystem::path& path, const VolumeLayout& layout,
                                                bool overwrite) {
  return raw::create_gzip(path, layout, overwrite, nifti_header(layout, {}));
}

void require_creatable_nifti(const fs::path& path, const Shape& shape, bool overwrite) {
  const PendingFile trial(path, overwrite);
  require_nifti_shape(shape);
}

}  // namespace

Format nifti_format() {
  return {.name = "NIfTI",
          .extensions = {".nii", ".nii.gz"},
          .recognises = is_nifti,
          .open = read_nifti,
          .output_extensions = {".nii", ".nii.gz"},
          .open_draft = headed_draft<nifti_header>,
          .create_gzip = create_gzip_nifti,
          .require_creatable = require_creatable_nifti};
}

}  // namespace resqtomo::datasets
