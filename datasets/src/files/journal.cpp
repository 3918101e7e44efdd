#include "resqtomo/datasets/journal.hpp"

#include <array>

#include "files/checksum.hpp"

namespace resqtomo::datasets {
namespace {

constexpr std::array kMark{'R', 'Q', 'T', 'S', 'L', 'I', 'C', '1'};

struct Header {
  std::array<char, 8> mark = kMark;
  Index key = 0;
  Index text_bytes = 0;
  Index count = 0;
  std::uint32_t values_checksum = 0;
  std::uint32_t own_checksum = 0;  ///< Of the fields above and the text.
};
static_assert(sizeof(Header) == 40);

std::uint32_t checksum(const Header& header, std::string_view text) {
  return crc32_of(std::as_bytes(std::span(text)),
                  crc32_of(std::as_bytes(std::span(&header, 1)).first(offsetof(Header, own_checksum))));
}

}  // namespace

JournalWriter::JournalWriter(const std::filesystem::path& path, std::string name)
    : file_(BinaryFile::for_writing(path, std::move(name))) {}

void JournalWriter::append(Index key, std::string_view text,
                           std::initializer_list<std::span<const float>> arrays) {
  Header header{.key = key, .text_bytes = std::ssize(text)};
  for (const std::span<const float> values : arrays) {
    header.count += std::ssize(values);
    header.values_checksum = crc32_of(std::as_bytes(values), header.values_checksum);
  }
  header.own_checksum = checksum(header, text);
  Index end = end_;
  const auto put = [&](std::span<const std::byte> bytes) {
    file_.write(end, bytes);
    end += std::ssize(bytes);
  };
  put(std::as_bytes(std::span(&header, 1)));
  put(std::as_bytes(std::span(text)));
  for (const std::span<const float> values : arrays) put(std::as_bytes(values));
  end_ = end;
}

bool JournalRecord::read(std::vector<float>& values) const {
  values.resize(count);
  BinaryFile::for_reading(path).read(offset, std::as_writable_bytes(std::span(values)));
  return crc32_of(std::as_bytes(std::span(values))) == checksum;
}

std::vector<JournalRecord> read_journal(const std::filesystem::path& path) {
  const BinaryFile file = BinaryFile::for_reading(path);
  const Index size = file.size();
  std::vector<JournalRecord> records;
  for (Index at = 0; size - at >= Index{sizeof(Header)};) {
    Header header;
    file.read(at, std::as_writable_bytes(std::span(&header, 1)));
    at += sizeof(Header);
    if (header.mark != kMark || header.text_bytes < 0 || header.text_bytes > size - at || header.count < 0 ||
        header.count > (size - at - header.text_bytes) / Index{sizeof(float)}) {
      break;
    }
    std::string text(header.text_bytes, '\0');
    file.read(at, std::as_writable_bytes(std::span(text)));
    if (checksum(header, text) != header.own_checksum) break;
    at += header.text_bytes;
    records.push_back({path, header.key, std::move(text), at, header.count, header.values_checksum});
    at += header.count * Index{sizeof(float)};
  }
  return records;
}

}  // namespace resqtomo::datasets
