// Volumes and scans as HDF5. Both follow Data Exchange; docs/formats.md has the layouts.
#include <algorithm>

#include "hdf5/formats.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"

namespace resqtomo::datasets::hdf5 {
namespace {

/// A new file. Groups are created as paths need them, and every failure throws OutputError.
class Output {
 public:
  /// Messages call the file `name`.
  Output(const std::filesystem::path& path, std::string name) : name_(std::move(name)) {
    const Lock lock;
    const Handle access(H5Pcreate(H5P_FILE_ACCESS));
    H5Pset_file_locking(access.id(), false,
                        true);  // The name is private, and some file systems have no locks.
    // Without a buffer of its own, a dataset reports a full disk when it is written and not when it is
    // closed.
    H5Pset_sieve_buf_size(access.id(), 0);
    file_ = Handle(checked(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access.id())));
    links_ = Handle(H5Pcreate(H5P_LINK_CREATE));
    H5Pset_create_intermediate_group(links_.id(), 1);
    text_ = Handle(H5Tcopy(H5T_C_S1));
    H5Tset_size(text_.id(), H5T_VARIABLE);
    H5Tset_cset(text_.id(), H5T_CSET_UTF8);
  }

  Handle create_stack(const std::string& path, const Shape& shape) const {
    return create(path, H5T_IEEE_F32LE, space({shape.frames, shape.rows, shape.columns}));
  }

  void write_frame(const Handle& dataset, const Shape& shape, Index frame,
                   std::span<const float> values) const {
    if (frame >= shape.frames || std::ssize(values) != shape.rows * shape.columns) {
      throw std::out_of_range("a slice does not fit its volume");
    }
    const std::vector<hsize_t> start{static_cast<hsize_t>(frame), 0, 0};
    const std::vector<hsize_t> count{1, static_cast<hsize_t>(shape.rows),
                                     static_cast<hsize_t>(shape.columns)};
    const Handle target(H5Dget_space(dataset.id()));
    checked(H5Sselect_hyperslab(target.id(), H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr));
    checked(H5Dwrite(dataset.id(), H5T_NATIVE_FLOAT, space({1, shape.rows, shape.columns}).id(), target.id(),
                     H5P_DEFAULT, values.data()));
  }

  void write_stack(const std::string& path, const FrameStack& stack, const std::string& axes,
                   const std::string& units) const {
    const Handle dataset = create_stack(path, stack.shape());
    for (Index frame = 0; frame < stack.shape().frames; ++frame) {
      write_frame(dataset, stack.shape(), frame, stack.read_frame(frame));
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

  /// One string is stored as a scalar.
  void attribute(const std::string& path, const char* name, const std::vector<std::string>& texts) const {
    attribute(path, name, text_.id(), texts.size() == 1 ? space({}) : space({std::ssize(texts)}),
              pointers(texts).data());
  }

  void attribute(const std::string& path, const char* name, const std::vector<double>& numbers) const {
    attribute(path, name, H5T_NATIVE_DOUBLE, space({std::ssize(numbers)}), numbers.data());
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
      : layout_(std::move(layout)), pending_(path, overwrite), output_(pending_.path(), path.string()) {
    const Lock lock;
    data_ = output_.create_stack(kData, layout_.shape);
  }

  void append(std::span<const float> slice) override {
    const Lock lock;
    output_.write_frame(data_, layout_.shape, written_++, slice);
  }

  void finish(const Provenance& provenance) override {
    if (written_ != layout_.shape.frames)
      throw std::logic_error("a volume was finished before its last slice");
    const Lock lock;
    data_ = Handle();
    output_.attribute("/", "resqtomo_volume_version", std::vector{std::to_string(kVolumeFormatVersion)});
    output_.write_text("/implements", "exchange:process");
    output_.attribute(kData, "axes", Texts{"z:y:x"});
    output_.attribute(kData, "units", Texts{layout_.units});
    const double pixel = layout_.pixel_size_m.value_or(1);
    output_.attribute(kData, "voxel_size",
                      std::vector{pixel * static_cast<double>(layout_.slice_step), pixel, pixel});
    output_.attribute(kData, "voxel_size_units", Texts{layout_.pixel_size_m ? "m" : "pixel"});
    output_.write_text("/process/program", provenance.program);
    output_.write_text("/process/settings", provenance.settings_toml);
    output_.write_texts("/process/slices", provenance.slice_summaries_json);
    output_.close();
    pending_.commit();
  }

 private:
  using Texts = std::vector<std::string>;
  static constexpr const char* kData = "/exchange/data";

  VolumeLayout layout_;
  PendingFile pending_;
  Output output_;
  Handle data_;
  Index written_ = 0;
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
