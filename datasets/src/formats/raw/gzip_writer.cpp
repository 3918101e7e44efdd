#include "formats/raw/gzip_writer.hpp"

#include <zlib.h>

#include "formats/stored_slice.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"

namespace resqtomo::datasets::raw {
namespace {

class GzipWriter final : public VolumeWriter {
 public:
  GzipWriter(const std::filesystem::path& path, VolumeLayout layout, bool overwrite, std::string_view header)
      : layout_(std::move(layout)),
        pending_(path, overwrite),
        stream_(gzopen(pending_.path().c_str(), "wb1"), gzclose) {  // 1 is the fastest level.
    require(stream_ != nullptr);
    put(std::as_bytes(std::span(header)));
  }

  void append(std::span<const float> slice) override {
    require_fit(layout_, written_++, slice);
    put(encode_samples(layout_, slice, integers_));
  }

  void finish(const Provenance& /*provenance*/) override {
    require_all_slices(layout_, written_);
    require(gzclose(stream_.release()) == Z_OK);
    pending_.commit();
  }

 private:
  void put(std::span<const std::byte> bytes) const {
    require(gzfwrite(bytes.data(), 1, bytes.size(), stream_.get()) == bytes.size());
  }

  void require(bool written) const {
    if (written) return;
    const std::string cause = errno_text();
    throw OutputError("cannot write {}: {}", pending_.target().string(), cause);
  }

  VolumeLayout layout_;
  PendingFile pending_;
  std::unique_ptr<gzFile_s, decltype(&gzclose)> stream_;
  std::vector<std::byte> integers_;
  Index written_ = 0;
};

}  // namespace

std::unique_ptr<VolumeWriter> create_gzip(const std::filesystem::path& path, const VolumeLayout& layout,
                                          bool overwrite, std::string_view header) {
  return std::make_unique<GzipWriter>(path, layout, overwrite, header);
}

}  // namespace resqtomo::datasets::raw
