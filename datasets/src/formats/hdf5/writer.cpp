// Volumes and scans as HDF5. Both follow Data Exchange; docs/formats.md has the layouts.
#include <algorithm>

#include "formats/hdf5/hdf5.hpp"
#include "formats/slice_encoder.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets::hdf5 {
namespace {

/// A new file. Groups are created as paths need them, and every failure throws OutputError.
class Output {
 public:
  /// Messages call the file `name`.
  Output(const std::filesystem::path& path, std::string name) : name_(std::move(name)) {
    const Lock lock;
    const Handle access(H5Pcreate(H5P_FILE_ACCESS));
    // No other program knows the temporary name, so no lock is needed, and some file systems have none.
    H5Pset_file_locking(access.id(), false, true);
    // With no sieve buffer, a full disk is reported by the write that meets it, and not later on closing.
    H5Pset_sieve_buf_size(access.id(), 0);
    file_ = Handle(checked(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access.id())));
    links_ = Handle(H5Pcreate(H5P_LINK_CREATE));
    H5Pset_create_intermediate_group(links_.id(), 1);
    text_ = Handle(H5Tcopy(H5T_C_S1));
    H5Tset_size(text_.id(), H5T_VARIABLE);
    H5Tset_cset(text_.id(), H5T_CSET_UTF8);
  }

  Handle create_stack(const std::string& path, const Shape& shape, hid_t type) const {
    return create(path, type, space({shape.frames, shape.rows, shape.columns}));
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
    const Handle dataset = create_stack(path, stack.shape(), H5T_NATIVE_FLOAT);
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

  Handle create(const std::string& path, hid_t type, const Handle& extent) const {
    return Handle(checked(
        H5Dcreate2(file_.id(), path.c_str(), type, extent.id(), links_.id(), H5P_DEFAULT, H5P_DEFAULT)));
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

class Writer final : public VolumeWriter {
 public:
  Writer(const std::filesystem::path& path, VolumeLayout layout, bool overwrite)
      : layout_(std::move(layout)),
        encoder_(layout_),
        pending_(path, overwrite),
        output_(pending_.path(), path.string()) {
    const Lock lock;
    data_ = output_.create_stack(kData, layout_.shape,
                                 layout_.sixteen_bits ? H5T_NATIVE_UINT16 : H5T_NATIVE_FLOAT);
  }

  void append(std::span<const float> slice) override {
    const Index frame = encoder_.count();
    const std::span<const std::byte> bytes = encoder_.encode(slice);
    const Lock lock;
    output_.write_frame(data_, layout_.shape, frame, bytes.data());
  }

  void finish(const Provenance& provenance) override {
    encoder_.require_all();
    const Lock lock;
    data_ = Handle();
    output_.attribute("/", "resqtomo_volume_version", std::vector{std::to_string(kVolumeFormatVersion)});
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
    pending_.commit();
  }

 private:
  using Texts = std::vector<std::string>;
  static constexpr const char* kData = "/exchange/data";

  [[nodiscard]] std::vector<double> voxel(double unit) const {
    const double pixel = layout_.pixel_size_m ? *layout_.pixel_size_m / unit : 1;
    return {pixel * static_cast<double>(layout_.slice_step), pixel, pixel};
  }

  void describe_values() const {
    output_.attribute(kData, "axes", Texts{"z:y:x"});
    output_.attribute(kData, "units", Texts{layout_.units});
    output_.attribute(kData, "voxel_size", voxel(1));
    output_.attribute(kData, "voxel_size_units", Texts{layout_.pixel_size_m ? "m" : "pixel"});
    if (layout_.pixel_size_m)
      output_.attribute(kData, "element_size_um", voxel(1e-6));  // For Fiji and ilastik.
    if (!layout_.sixteen_bits) return;
    output_.attribute(kData, "scale_factor", std::vector{layout_.sixteen_bits->factor});
    output_.attribute(kData, "add_offset", std::vector{layout_.sixteen_bits->offset});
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
    output_.attribute("/entry/data", "axes", axes);
    const std::vector<Index> counts{layout_.shape.frames, layout_.shape.rows, layout_.shape.columns};
    for (std::size_t axis = 0; axis < 3; ++axis) {
      std::vector<double> places(counts[axis]);
      for (std::size_t i = 0; i < places.size(); ++i) places[i] = static_cast<double>(i) * voxel(1e-6)[axis];
      output_.write_numbers("/entry/data/" + axes[axis], places, layout_.pixel_size_m ? "um" : "pixel");
    }
  }

  VolumeLayout layout_;
  SliceEncoder encoder_;
  PendingFile pending_;
  Output output_;
  Handle data_;
};

}  // namespace

std::unique_ptr<VolumeWriter> create_volume(const std::filesystem::path& path, const VolumeLayout& layout,
                                            bool overwrite) {
  return std::make_unique<Writer>(path, layout, overwrite);
}

void write_scan(const std::filesystem::path& path, bool overwrite, const Scan& scan, const Stack& truth) {
  const Lock lock;
  PendingFile pending(path, overwrite);
  Output output(pending.path(), path.string());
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
