// NumPy's `.npy`, versions 1 to 3: a Python dictionary as text, and then the samples.
#include <algorithm>

#include "formats/format.hpp"
#include "formats/raw/array.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"
#include "stacks/axes.hpp"

namespace resqtomo::datasets {
namespace {

constexpr std::string_view kNpySignature = "\x93NUMPY";

/// The text of a key's value, from after `open` up to `close`.
std::string_view npy_value(std::string_view header, std::string_view key, std::string_view open,
                           std::string_view close) {
  const std::size_t at = header.find(key);
  const std::size_t begin =
      at == std::string_view::npos ? at : header.find_first_of(open, at + key.size() + 1);
  if (begin == std::string_view::npos) return {};
  header.remove_prefix(begin + 1);
  return trim(header.substr(0, header.find_first_of(close)));
}

ArrayFile read_npy(const InputFile& file) {
  const auto& [path, head] = file;
  const std::size_t length_bytes = head.size() > 6 && head[6] == 1 ? 2 : 4;
  const std::size_t begin = 8 + length_bytes;
  std::size_t length = 0;
  for (std::size_t i = std::min(begin, head.size()); i-- > 8;)
    length = 256 * length + static_cast<unsigned char>(head[i]);
  // Only the header of a table of records is longer than the head.
  if (begin + length > head.size())
    throw InputError("{} is truncated, or its header is over 4 KiB; save one plain array", path.string());
  const std::string_view header = std::string_view(head).substr(begin, length);
  const std::string_view name = npy_value(header, "descr", "'\"[", "'\"");
  const std::optional<SampleType> type = SampleType::from_numpy(name);
  if (!type)
    throw InputError("{} holds no plain integers or floats; save it with astype(\"float32\")", path.string());

  raw::Layout layout{
      .path = path, .compressed = raw::is_gzip(path), .type = *type, .big_endian = name.front() == '>'};
  (layout.compressed ? layout.inner_offset : layout.offset) = static_cast<Index>(begin + length);
  for (const std::string_view extent : split(npy_value(header, "shape", "(", ")"), ",")) {
    if (!extent.empty()) layout.extents.push_back(raw::whole_number(extent));
  }
  const bool fortran = npy_value(header, "fortran_order", ":", ",}") == "True";
  if (!fortran) std::ranges::reverse(layout.extents);
  const Index outer = layout.extents.size() == 4 && !fortran ? layout.extents.back() : 1;
  if (outer > 1) {
    require_usable({outer, layout.extents[2], 1}, path.string());
    layout.extents = {layout.extents[0], layout.extents[1], outer * layout.extents[2]};
  }
  ArrayFile array = raw::open("NumPy", path, layout);
  if (outer > 1) array.members = Members::numbered(Members::Kind::frames, outer);
  if (fortran)
    array.stack = layout.extents.size() == 2 ? transpose_frames(array.stack)
                                             : reorder(array.stack, {.frame = 2, .row = 1, .column = 0});
  return array;
}

}  // namespace

Format npy_format() {
  return {.name = "NumPy",
          .extensions = {".npy"},
          .recognises = [](const InputFile& file) { return file.head.starts_with(kNpySignature); },
          .open = read_npy};
}

}  // namespace resqtomo::datasets
