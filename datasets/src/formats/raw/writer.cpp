#include <zlib.h>

#include <algorithm>

#include "formats/raw/writer.hpp"
#include "formats/slice_encoder.hpp"
#include "resqtomo/datasets/binary_file.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"

namespace resqtomo::datasets::raw {
namespace {

template <typename T>
void add(Statistics& statistics, std::span<const T> samples) {
  for (const double value : samples) {
    statistics.least = std::min(statistics.least, value);
    statistics.most = std::max(statistics.most, value);
    statistics.sum += value;
    statistics.sum_of_squares += value * value;
  }
}

class Writer final : public VolumeWriter {
 public:
  Writer(const std::filesystem::path& path, VolumeLayout layout, bool overwrite, HeaderMaker make_header,
         bool gzip)
      : layout_(std::move(layout)),
        make_header_(make_header),
        header_(make_header(layout_, {})),
        encoder_(layout_),
        pending_(path, overwrite),
        stream_(gzopen(pending_.path().c_str(), gzip ? "wb1" : "wbT"), gzclose) {  // 1: fastest. T: plain.
    require(stream_ != nullptr);
    put(std::as_bytes(std::span(header_)));
  }

  void append(std::span<const float> slice) override {
    put(encoder_.encode(slice));
    if (layout_.sixteen_bits) {
      add(statistics_, encoder_.integers());
    } else {
      add(statistics_, slice);
    }
  }

  void finish(const Provenance& /*provenance*/) override {
    encoder_.require_all();
    require(gzclose(stream_.release()) == Z_OK);
    // The header is written again if the statistics change it. That could not be done within a gzip stream,
    // but the only header with statistics is MRC's, which is never compressed.
    if (const std::string header = make_header_(layout_, statistics_); header != header_)
      BinaryFile::for_writing(pending_.path(), pending_.target()).write(0, std::as_bytes(std::span(header)));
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
  HeaderMaker make_header_;
  std::string header_;
  SliceEncoder encoder_;
  Statistics statistics_;
  PendingFile pending_;
  std::unique_ptr<gzFile_s, decltype(&gzclose)> stream_;
};

}  // namespace

std::unique_ptr<VolumeWriter> create_volume(const std::filesystem::path& path, const VolumeLayout& layout,
                                            bool overwrite, HeaderMaker make_header, bool gzip) {
  return std::make_unique<Writer>(path, layout, overwrite, make_header, gzip);
}

}  // namespace resqtomo::datasets::raw
