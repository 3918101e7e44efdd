// NRRD, through ITK's copy of NrrdIO.
#include <NrrdIO.h>

#include <cmath>
#include <memory>
#include <mutex>

#include "fork_safe.hpp"
#include "formats/file_draft.hpp"
#include "formats/format.hpp"
#include "formats/raw/array.hpp"
#include "formats/stored_slice.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/scan.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets {
namespace {

namespace fs = std::filesystem;

struct Free {
  void operator()(Nrrd* nrrd) const { nrrdNuke(nrrd); }
  void operator()(NrrdIoState* state) const {
    if (state->dataFile != nullptr) airFclose(state->dataFile);
    nrrdIoStateNix(state);
  }
  void operator()(char* text) const { std::free(text); }
};

template <typename T>
using Owned = std::unique_ptr<T, Free>;

Owned<Nrrd> load(const fs::path& path, NrrdIoState* state) {
  Owned<Nrrd> nrrd(nrrdNew());
  if (nrrdLoad(nrrd.get(), path.c_str(), state) == 0) return nrrd;
  if (state != nullptr) state->dataFile = nullptr;  // It has been closed.
  // The last line of the library's trace is the cause.
  const Owned<char> trace(biffGetDone(NRRD));
  const std::string_view cause = split(trim(trace.get()), "\n").back();
  throw InputError("{} is truncated or damaged ({}); copy it again", path.string(),
                   trim(cause.substr(cause.find(':') + 1)));
}

SampleType sample_type(const Nrrd& nrrd, const fs::path& path) {
  for (unsigned axis = 0; axis < nrrd.dim; ++axis) {
    if (nrrd.type == nrrdTypeBlock || nrrdKindSize(nrrd.axis[axis].kind) > 1 ||
        nrrd.axis[axis].kind == nrrdKindVector)
      throw InputError("{} has several values in each pixel; save it as grey", path.string());
  }
  using Family = SampleType::Family;
  const Family integer =
      nrrdTypeIsUnsigned[nrrd.type] != 0 ? Family::unsigned_integer : Family::signed_integer;
  return {nrrdTypeIsIntegral[nrrd.type] != 0 ? integer : Family::floating_point,
          static_cast<Index>(nrrdTypeSize[nrrd.type])};
}

std::optional<double> pixel_size(const Nrrd& nrrd) {
  double spacing = NAN;
  std::array<double, NRRD_SPACE_DIM_MAX> direction{};
  nrrdSpacingCalculate(&nrrd, 0, &spacing, direction.data());
  const char* unit = nrrd.spaceDim > 0 ? nrrd.spaceUnits[0] : nrrd.axis[0].units;
  const double size = std::abs(spacing) * metres_per(unit != nullptr ? unit : "").value_or(0);
  return std::isfinite(size) && size > 0 ? std::optional(size) : std::nullopt;
}

double number(const Nrrd& nrrd, const char* key, double otherwise) {
  const Owned<char> text(nrrdKeyValueGet(&nrrd, key));
  return text ? parse_number(text.get()).value_or(NAN) : otherwise;
}

/// Text, and samples in several files, are left to the library, and are held in memory.
ArrayFile load_whole(const fs::path& path, const raw::Layout& layout) {
  const Shape shape = raw::shape_of(layout.extents, path.string());
  const Owned<Nrrd> nrrd = load(path, nullptr);
  std::vector<float> values(shape.count());
  layout.type.to_float(static_cast<const std::byte*>(nrrd->data), shape.count(), false, values.data());
  const StackInfo info{shape, layout.type.integer_limit(), shape.frames == 1, layout.pixel_size_m};
  return {"NRRD", rescale(stack_with_info(info, std::move(values)), layout.scaling, path.string()), {path}};
}

bool is_nrrd(const InputFile& file) { return file.head.starts_with("NRRD00"); }

ArrayFile read_nrrd(const InputFile& file) {
  const fs::path& path = file.path;
  // The library keeps its errors in one global list.
  const std::scoped_lock lock(fork_safe_mutex<Nrrd, std::mutex>());
  const Owned<NrrdIoState> state(nrrdIoStateNew());
  state->skipData = state->keepNrrdDataFileOpen = 1;
  const Owned<Nrrd> nrrd = load(path, state.get());
  raw::Layout layout{.path = path,
                     .compressed = state->encoding == nrrdEncodingGzip,
                     .type = sample_type(*nrrd, path),
                     .big_endian = state->endian == airEndianBig,
                     .scaling = {number(*nrrd, "scale_factor", 1), number(*nrrd, "add_offset", 0)},
                     .pixel_size_m = pixel_size(*nrrd)};
  for (unsigned axis = 0; axis < nrrd->dim; ++axis)
    layout.extents.push_back(static_cast<Index>(nrrd->axis[axis].size));
  const bool plain = state->encoding == nrrdEncodingRaw || (layout.compressed && state->byteSkip >= 0);
  if (!plain || state->dataFile == nullptr || state->dataFNFormat != nullptr) return load_whole(path, layout);
  if (state->dataFNArr->len > 0) layout.path = path.parent_path() / state->dataFN[0];
  layout.offset = std::ftell(state->dataFile);
  layout.inner_offset = layout.compressed ? state->byteSkip : 0;
  return raw::open("NRRD", path, layout);
}

std::string nrrd_header(const VolumeLayout& layout, const SampleStatistics& /*statistics*/) {
  const double size = layout.pixel_size_m ? *layout.pixel_size_m * 1e3 : 1;
  std::string header = fmt::format(
      "NRRD0004\ntype: {}\ndimension: 3\nsizes: {} {} {}\nendian: little\nencoding: raw\n"
      "kinds: domain domain domain\nspace: left-posterior-superior\nspace origin: (0,0,0)\n"
      "space directions: ({:.12g},0,0) (0,{:.12g},0) (0,0,{:.12g})\nsample units: {}\n",
      by_depth(layout, "float", "uint16", "uint8"), layout.shape.columns, layout.shape.rows,
      layout.shape.frames, size, size, size * static_cast<double>(layout.slice_step), layout.units);
  if (layout.pixel_size_m) header += "space units: \"mm\" \"mm\" \"mm\"\n";
  if (const auto scaling = layout.scaling())
    header += fmt::format("scale_factor:={}\nadd_offset:={}\n", scaling->factor, scaling->offset);
  return header + '\n';
}

}  // namespace

Format nrrd_format() {
  return {.name = "NRRD",
          .extensions = {".nrrd", ".nhdr"},
          .recognises = is_nrrd,
          .open = read_nrrd,
          .output_extensions = {".nrrd"},
          .open_draft = headed_draft<nrrd_header>};
}

}  // namespace resqtomo::datasets
