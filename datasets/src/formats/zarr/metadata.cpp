#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>

#include "formats/zarr/zarr.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets::zarr {
namespace {

using nlohmann::json;

constexpr int kDeepestJson = 32;
constexpr std::size_t kMostAxes = 5;
constexpr double kLargestChunkBytes = 2e9;  // Blosc's own limit.

[[noreturn]] void refuse_feature(const std::string& name, const std::string& feature) {
  throw InputError(
      "{} uses {}, which is not supported; save it again with zarr's defaults, or with Blosc, zstd or gzip",
      name, feature);
}

Codec codec_named(const std::string& codec, const std::string& name) {
  static const std::map<std::string, Codec> known{{"blosc", Codec::blosc},
                                                  {"gzip", Codec::deflate},
                                                  {"zlib", Codec::deflate},
                                                  {"zstd", Codec::zstd},
                                                  {"crc32c", Codec::crc32c}};
  if (!known.contains(codec)) refuse_feature(name, "the codec " + codec.substr(0, 40));
  return known.at(codec);
}

SampleType type_named(const std::string& numpy, const std::string& name) {
  if (const std::optional<SampleType> type = SampleType::from_numpy(numpy)) return *type;
  throw InputError("{} holds no plain integers or floats; save it as float32", name);
}

Metadata from_version_2(const json& stored, const std::string& name) {
  const std::string type = stored.at("dtype").is_string() ? stored.at("dtype") : "";
  Metadata metadata{.chunk = stored.at("chunks"),
                    .type = type_named(type, name),
                    .big_endian = type.starts_with('>'),
                    .fortran_order = stored.at("order") == "F",
                    .separator = stored.value("dimension_separator", ".") == "/" ? '/' : '.'};
  if (!stored.value("filters", json()).empty()) refuse_feature(name, "filters");
  if (!stored.at("compressor").is_null())
    metadata.codecs.push_back(codec_named(stored.at("compressor").at("id"), name));
  return metadata;
}

Metadata from_version_3(const json& stored, const std::string& name) {
  // "uint16" is NumPy's "<u2".
  const std::string type = stored.at("data_type").is_string() ? stored.at("data_type") : "";
  const double bits =
      parse_number(type.substr(std::min(type.size(), type.find_first_of("0123456789")))).value_or(8);
  const json& keys = stored.at("chunk_key_encoding");
  const bool plain_keys = keys.at("name") == "v2";
  Metadata metadata{
      .chunk = stored.at("chunk_grid").at("configuration").at("chunk_shape"),
      .type = type_named(fmt::format("<{}{}", type.substr(0, 1), bits / 8), name),
      .key_prefix = plain_keys ? "" : "c",
      .separator =
          keys.value("configuration", json::object()).value("separator", plain_keys ? "." : "/") == "/"
              ? '/'
              : '.'};
  for (const json& codec : stored.at("codecs")) {
    if (codec.at("name") == "bytes") {
      metadata.big_endian = codec.value("configuration", json::object()).value("endian", "little") == "big";
    } else {
      metadata.codecs.push_back(codec_named(codec.at("name"), name));
    }
  }
  return metadata;
}

/// A number, a boolean, the name of a special float, or a float's bits in hexadecimal.
float fill_of(const json& fill, SampleType type, const std::string& name) {
  if (fill.is_null()) return 0;
  if (fill.is_boolean()) return fill.get<bool>() ? 1 : 0;
  if (fill.is_number()) return static_cast<float>(std::clamp(fill.get<double>(), -1e38, 1e38));
  const std::string text = fill;
  if (text == "NaN") return NAN;
  if (text == "Infinity" || text == "-Infinity") return text.starts_with('-') ? -INFINITY : INFINITY;
  std::uint64_t bits = 0;
  const char* end = text.data() + text.size();
  if (!text.starts_with("0x") || std::from_chars(text.data() + 2, end, bits, 16).ptr != end)
    refuse_feature(name, "the fill value " + text.substr(0, 40));
  float value = 0;
  type.to_float(std::as_bytes(std::span(&bits, 1)).data(), 1, false, &value);
  return value;
}

/// Python writes NaN and Infinity bare, which JSON forbids. Zarr itself puts them in quotes.
std::string with_special_floats_quoted(std::string_view text) {
  std::string result;
  bool in_string = false;
  while (!text.empty()) {
    std::size_t length = in_string && text.front() == '\\' ? 2 : 1;
    if (text.front() == '"') in_string = !in_string;
    std::string_view quote;
    for (const std::string_view word : {"NaN", "Infinity", "-Infinity"}) {
      if (!in_string && text.starts_with(word)) std::tie(length, quote) = std::pair(word.size(), "\"");
    }
    result.append(quote).append(text.substr(0, length)).append(quote);
    text.remove_prefix(std::min(length, text.size()));
  }
  return result;
}

}  // namespace

json parse_json_file(std::string_view text, const std::string& name) try {
  return json::parse(
      with_special_floats_quoted(text), [&](int depth, json::parse_event_t /*event*/, json& /*value*/) {
        if (depth > kDeepestJson)
          throw InputError("{} is nested over {} deep, which is past the limit", name, kDeepestJson);
        return true;
      });
} catch (const json::exception&) {
  throw InputError("{} is damaged: it is not JSON; copy the store again", name);
}

Metadata parse_metadata(std::string_view text, const std::string& name) try {
  const json stored = parse_json_file(text, name);
  Metadata metadata =
      stored.at("zarr_format") == 2 ? from_version_2(stored, name) : from_version_3(stored, name);
  metadata.shape = stored.at("shape").get<std::vector<Index>>();
  metadata.fill = fill_of(stored.value("fill_value", json()), metadata.type, name);
  auto bytes = static_cast<double>(metadata.type.bytes);
  for (const Index extent : metadata.chunk) bytes *= extent > 0 ? static_cast<double>(extent) : HUGE_VAL;
  if (metadata.shape.size() > kMostAxes || metadata.chunk.size() != metadata.shape.size() ||
      bytes > kLargestChunkBytes)
    throw InputError("{} is past the limit of {} axes or of 2 GB in a chunk, or is damaged", name, kMostAxes);
  return metadata;
} catch (const json::exception&) {
  throw InputError("{} is damaged: it does not describe an array; copy the store again", name);
}

}  // namespace resqtomo::datasets::zarr
