// Volumes and scans as HDF5. Both follow Data Exchange; docs/formats.md has the layouts.
#include <algorithm>

#include "formats/file_draft.hpp"
#include "formats/hdf5/hdf5.hpp"
#include "formats/stored_slice.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets::hdf5 {
namespace {

/// A volume's samples begin here. Slices are written there before the library has seen the file.
constexpr Index kVolumeOffset = 4096;

Handle writing_access() {
  Handle access(H5Pcreate(H5P_FILE_ACCESS));
  // No other program knows the temporary name, so no lock is needed, and some file systems have none.
  H5Pset_file_locking(access.id(), false, true);
  // With no sieve buffer, a full disk is reported by the write that meets it, and not later on closing.
  H5Pset_sieve_buf_size(access.id(), 0);
  return access;
}

/// The bytes of a file that holds nothing. They are fewer than `kVolumeOffset`.
std::string empty_file() {
  const Handle access(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_fapl_core(access.id(), kVolumeOffset, false);
  const Handle file(H5Fcreate("empty", H5F_ACC_EXCL, H5P_DEFAULT, access.id()));
  H5Fflush(file.id(), H5F_SCOPE_LOCAL);
  std::string bytes(kVolumeOffset, '\0');
  if (H5Fget_file_image(file.id(), bytes.data(), bytes.size()) <= 0)
    throw OutputError("cannot begin an HDF5 file: {}", last_error());
  return bytes;
}

/// A file that is being written. Groups are created as paths need them, and every failure throws OutputError.
class Output {
 public:
  /// `file` is what the library returned on opening it. Messages call it `name`.
  Output(hid_t file, std::string name) : name_(std::move(name)), file_(checked(file)) {
    links_ = Handle(H5Pcreate(H5P_LINK_CREATE));
    H5Pset_create_intermediate_group(links_.id(), 1);
    text_ = Handle(H5Tcopy(H5T_C_S1));
    H5Tset_size(text_.id(), H5T_VARIABLE);
    H5Tset_cset(text_.id(), H5T_CSET_UTF8);
  }

  /// Declares a dataset over samples that are in the file already, and writes none, unless they are given.
  void declare_stack(const std::string& path, const std::vector<Index>& extents, hid_t type,
                     std::span<const std::byte> samples) const {
    const Handle creation(H5Pcreate(H5P_DATASET_CREATE));
    H5Pset_alloc_time(creation.id(), H5D_ALLOC_TIME_EARLY);
    H5Pset_fill_time(creation.id(), H5D_FILL_TIME_NEVER);
    const Handle dataset = create(path, type, space(extents), creation.id());
    if (!samples.empty())
      checked(H5Dwrite(dataset.id(), type, H5S_ALL, H5S_ALL, H5P_DEFAULT, samples.data()));
    if (samples.empty() && H5Dget_offset(dataset.id()) != kVolumeOffset)
      throw OutputError("cannot write {}: this HDF5 library lays a file out in an unknown way", name_);
  }

  /// `values` are of the dataset's own type.
  void write_frame(const Handle& dataset, const Shape& shape, Index frame, const void* values) const {
    const std::vector<hsize_t> start{static_cast<hsize_t>(frame), 0, 0};
    const std::vector<hsize_t> count{1, static_cast<hsize_t>(shape.rows),
                                     static_cast<hsize_t>(shape.columns)};
    const Handle target(H5Dget_space(dataset.id()));
    checked(H5Sselect_hyperslab(target.id(), H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr));
    checked(H5Dwrite(dataset.id(), Handle(H5Dget_type(dataset.id())).id(),
                     space({1, shape.rows, shape.columns}).id(), target.id(), H5P_DEFAULT, values));
  }

  void link(const std::string& existing, const std::string& path) const {
    checked(H5Lcreate_hard(file_.id(), existing.c_str(), file_.id(), path.c_str(), links_.id(), H5P_DEFAULT));
  }

  void write_stack(const std::string& path, const FrameStack& stack, const std::string& axes,
                   const std::string& units) const {
    const Handle dataset = create(path, H5T_NATIVE_FLOAT,
                                  space({stack.shape().frames, stack.shape().rows, stack.shape().columns}));
    for (Index frame = 0; frame < stack.shape().frames; ++frame) {
      write_frame(dataset, stack.shape(), frame, stack.read_frame(frame).data());
    }
    attribute(path, "axes", std::vector{axes});
    attribute(path, "units", std::vector{units});
  }

  void write_numbers(const std::string& path, const std::vector<double>& values,
                     const std::string& units) const {
    const Handle dataset = create(path, H5T_IEEE_F64LE, space({std::ssize(values)}));
    checked(H5Dwrite(dataset.id(), H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
    attribute(path, "units", std::vector{units});
  }

  void write_text(const std::string& path, const std::string& text) const {
    write_strings(path, {text}, space({}));
  }
  void write_texts(const std::string& path, const std::vector<std::string>& texts) const {
    write_strings(path, texts, space({std::ssize(texts)}));
  }

  /// One string or number is stored as a scalar.
  void attribute(const std::string& path, const char* name, const std::vector<std::string>& texts) const {
    attribute(path, name, text_.id(), texts.size() == 1 ? space({}) : space({std::ssize(texts)}),
              pointers(texts).data());
  }

  void attribute(const std::string& path, const char* name, const std::vector<double>& numbers) const {
    attribute(path, name, H5T_NATIVE_DOUBLE, numbers.size() == 1 ? space({}) : space({std::ssize(numbers)}),
              numbers.data());
  }

  /// Datasets must be closed first. Buffered data may fail to be written only now.
  void close() { checked(H5Fclose(file_.release())); }

 private:
  hid_t checked(hid_t status) const {
    if (status < 0) throw OutputError("cannot write {}: {}", name_, last_error());
    return status;
  }

  static Handle space(const std::vector<Index>& extents) {
    const std::vector<hsize_t> sizes(extents.begin(), extents.end());
    return Handle(sizes.empty() ? H5Screate(H5S_SCALAR)
                                : H5Screate_simple(static_cast<int>(sizes.size()), sizes.data(), nullptr));
  }

  static std::vector<const char*> pointers(const std::vector<std::string>& texts) {
    std::vector<const char*> result(texts.size());
    std::ranges::transform(texts, result.begin(), &std::string::c_str);
    return result;
  }

  Handle create(const std::string& path, hid_t type, const Handle& extent,
                hid_t creation = H5P_DEFAULT) const {
    return Handle(
        checked(H5Dcreate2(file_.id(), path.c_str(), type, extent.id(), links_.id(), creation, H5P_DEFAULT)));
  }

  void write_strings(const std::string& path, const std::vector<std::string>& texts,
                     const Handle& extent) const {
    const Handle dataset = create(path, text_.id(), extent);
    if (texts.empty()) return;
    checked(H5Dwrite(dataset.id(), text_.id(), H5S_ALL, H5S_ALL, H5P_DEFAULT,
                     static_cast<const void*>(pointers(texts).data())));
  }

  template <typename Value>
  void attribute(const std::string& path, const char* name, hid_t type, const Handle& extent,
                 const Value* values) const {
    const Handle created(checked(H5Acreate_by_name(file_.id(), path.c_str(), name, type, extent.id(),
                                                   H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT)));
    checked(H5Awrite(created.id(), type, static_cast<const void*>(values)));
  }

  std::string name_;
  Handle file_;
  Handle links_;
  Handle text_;
};

/// Writes all of a volume but its samples.
class VolumeDescription {
 public:
  VolumeDescription(Output output, const VolumeLayout& layout)
      : layout_(layout), output_(std::move(output)) {}

  void write(const Provenance& provenance, std::span<const std::byte> samples) {
    std::vector extents{layout_.slices_of_member(), layout_.shape.rows, layout_.shape.columns};
    if (is_series()) extents.insert(extents.begin(), layout_.members.count());
    output_.declare_stack(kData, extents,
                          by_depth(layout_, H5T_NATIVE_FLOAT, H5T_NATIVE_UINT16, H5T_NATIVE_UINT8), samples);
    output_.attribute("/", "resqtomo_volume_version",
                      std::vector{std::to_string(is_series() ? kSeriesFormatVersion : kVolumeFormatVersion)});
    output_.write_text("/implements", "exchange:process");
    describe_values();
    add_default_plot();
    output_.write_text("/process/program", provenance.program);
    output_.write_text("/process/settings", provenance.settings_toml);
    output_.write_text("/process/input", to_storable(provenance.input));
    if (!provenance.run_json.empty()) output_.write_text("/process/run", provenance.run_json);
    if (!provenance.shifts_across.empty()) {
      output_.write_numbers("/process/shifts/across", provenance.shifts_across, "pixel");
      output_.write_numbers("/process/shifts/along", provenance.shifts_along, "pixel");
    }
    output_.write_texts("/process/slices", provenance.slice_summaries_json);
    output_.close();
  }

 private:
  using Texts = std::vector<std::string>;
  static constexpr const char* kData = "/exchange/data";

  [[nodiscard]] bool is_series() const { return !layout_.members.empty(); }

  [[nodiscard]] std::vector<double> voxel(double unit) const {
    const double pixel = layout_.pixel_size_m ? *layout_.pixel_size_m / unit : 1;
    return {pixel * static_cast<double>(layout_.slice_step), pixel, pixel};
  }

  void describe_values() const {
    output_.attribute(kData, "axes",
                      Texts{is_series() ? fmt::format("{}:z:y:x", layout_.members.noun()) : "z:y:x"});
    output_.attribute(kData, "units", Texts{layout_.units});
    output_.attribute(kData, "voxel_size", voxel(1));
    output_.attribute(kData, "voxel_size_units", Texts{layout_.pixel_size_m ? "m" : "pixel"});
    if (layout_.pixel_size_m)
      output_.attribute(kData, "element_size_um", voxel(1e-6));  // For Fiji and ilastik.
    const std::optional<Scaling> scaling = layout_.scaling();
    if (!scaling) return;
    output_.attribute(kData, "scale_factor", std::vector{scaling->factor});
    output_.attribute(kData, "add_offset", std::vector{scaling->offset});
  }

  /// Viewers want numbers for an axis, so the names stand apart from it.
  void describe_members(const std::string& axis) const {
    Texts names;
    std::vector<double> numbers;
    for (const std::string& name : layout_.members.names) {
      names.push_back(to_storable(name));
      numbers.push_back(parse_number(name).value_or(static_cast<double>(numbers.size())));
    }
    output_.write_texts(fmt::format("/exchange/{}_names", layout_.members.noun()), names);
    output_.write_numbers(axis, numbers, "");
  }

  /// The chain of `default` attributes that NeXus viewers follow, to the same dataset under a second name.
  void add_default_plot() const {
    output_.link(kData, "/entry/data/data");
    output_.attribute("/", "NX_class", Texts{"NXroot"});
    output_.attribute("/", "default", Texts{"entry"});
    output_.attribute("/entry", "NX_class", Texts{"NXentry"});
    output_.attribute("/entry", "default", Texts{"data"});
    output_.attribute("/entry/data", "NX_class", Texts{"NXdata"});
    output_.attribute("/entry/data", "signal", Texts{"data"});
    output_.attribute(kData, "interpretation", Texts{"image"});
    const Texts axes{"z", "y", "x"};
    Texts all = axes;
    if (is_series()) {
      all.insert(all.begin(), layout_.members.noun());
      describe_members("/entry/data/" + all.front());
    }
    output_.attribute("/entry/data", "axes", all);
    const std::vector<Index> counts{layout_.slices_of_member(), layout_.shape.rows, layout_.shape.columns};
    for (std::size_t axis = 0; axis < 3; ++axis) {
      std::vector<double> places(counts[axis]);
      for (std::size_t i = 0; i < places.size(); ++i) places[i] = static_cast<double>(i) * voxel(1e-6)[axis];
      output_.write_numbers("/entry/data/" + axes[axis], places, layout_.pixel_size_m ? "um" : "pixel");
    }
  }

  const VolumeLayout& layout_;
  Output output_;
};

/// The library comes in only at the end. It is shown an empty file, whose first dataset then falls on the
/// slices. So a kill can spoil nothing that the next attempt does not write anew.
class Hdf5Draft final : public FileDraft {
 public:
  Hdf5Draft(const DraftPaths& paths, const VolumeLayout& layout) : FileDraft(paths, layout, kVolumeOffset) {}

  void complete(const Provenance& provenance, const SampleStatistics& /*statistics*/) override {
    const Lock lock;
    write_header(empty_file());
    // A tiny volume is no larger than the library's own records, so it is written again wherever that puts
    // it.
    std::vector<std::byte> tiny(layout().bytes() < kVolumeOffset ? layout().bytes() : 0);
    BinaryFile::for_reading(paths().draft).read(kVolumeOffset, tiny);
    // Without blocks that are set aside for later, the samples are the first thing large enough to be
    // aligned.
    const Handle access = writing_access();
    H5Pset_meta_block_size(access.id(), 0);
    H5Pset_small_data_block_size(access.id(), 0);
    H5Pset_alignment(access.id(), kVolumeOffset, kVolumeOffset);
    VolumeDescription({H5Fopen(paths().draft.c_str(), H5F_ACC_RDWR, access.id()), paths().target}, layout())
        .write(provenance, tiny);
  }
};

}  // namespace

std::unique_ptr<VolumeDraft> open_draft(const DraftPaths& paths, const VolumeLayout& layout) {
  return std::make_unique<Hdf5Draft>(paths, layout);
}

void write_scan(const std::filesystem::path& path, bool overwrite, const Scan& scan, const Stack& truth) {
  const Lock lock;
  PendingFile pending(path, overwrite);
  Output output(H5Fcreate(pending.path().c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, writing_access().id()), path);
  const std::string units(to_string(scan.stated_kind.value_or(Kind::counts)));
  output.write_text("/implements", "exchange");
  output.write_stack("/exchange/data", *scan.views, "theta:y:x", units);
  if (scan.flats) output.write_stack("/exchange/data_white", *scan.flats, "theta_white:y:x", units);
  if (scan.darks) output.write_stack("/exchange/data_dark", *scan.darks, "theta_dark:y:x", units);
  std::vector<double> degrees(scan.angles_radians.size());
  std::ranges::transform(scan.angles_radians, degrees.begin(), to_degrees);
  output.write_numbers("/exchange/theta", degrees, "degrees");
  if (scan.pixel_size_m) {
    output.write_numbers("/measurement/instrument/detector/actual_pixel_size_x", {*scan.pixel_size_m}, "m");
  }
  if (truth) output.write_stack("/simulation/truth", *truth, "z:y:x", "1/pixel");
  output.close();
  pending.commit();
}

}  // namespace resqtomo::datasets::hdf5
