// The ESRF's data format: `key = value;` between braces, padded to a block, and then one image.
#include <algorithm>
#include <array>
#include <map>

#include "formats/format.hpp"
#include "formats/raw/array.hpp"
#include "resqtomo/datasets/binary_file.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets {
namespace {

/// Headers with every motor of a beamline take a few kilobytes.
constexpr Index kLongestEdfHeader = Index{1} << 16;

using EdfHeader = std::map<std::string, std::string>;  // All in lower case.

bool is_edf(const InputFile& file) {
  const std::string head = lower_case(file.head);
  return trim(head).starts_with('{') && head.find("dim_1") != std::string::npos &&
         head.find(';') != std::string::npos;
}

SampleType edf_sample_type(const std::string& name, const std::filesystem::path& path) {
  // The specification's "long" has 32 bits.
  constexpr std::array<std::pair<std::string_view, std::string_view>, 24> kTypes{
      {{"unsignedbyte", "|u1"},
       {"unsigned8", "|u1"},
       {"signedbyte", "|i1"},
       {"signed8", "|i1"},
       {"unsignedshort", "<u2"},
       {"unsigned16", "<u2"},
       {"unsignedshortinteger", "<u2"},
       {"signedshort", "<i2"},
       {"signed16", "<i2"},
       {"unsignedinteger", "<u4"},
       {"unsignedlong", "<u4"},
       {"unsigned32", "<u4"},
       {"signedinteger", "<i4"},
       {"signedlong", "<i4"},
       {"signed32", "<i4"},
       {"unsigned64", "<u8"},
       {"signed64", "<i8"},
       {"floatvalue", "<f4"},
       {"float", "<f4"},
       {"floatieee32", "<f4"},
       {"float32", "<f4"},
       {"doublevalue", "<f8"},
       {"double", "<f8"},
       {"floatieee64", "<f8"}}};
  for (const auto& [known, numpy] : kTypes) {
    if (known == name) return SampleType::from_numpy(numpy).value_or(SampleType{});
  }
  throw InputError("{} has the EDF DataType \"{}\"; save it as integers or floats", path.string(),
                   name.substr(0, 40));
}

/// The position of the rotation stage, if one motor has a usual name for it.
std::vector<double> edf_angle(EdfHeader& header) {
  std::vector<std::string_view> names = split(header["motor_mne"], " ");
  std::vector<std::string_view> places = split(header["motor_pos"], " ");
  std::erase(names, "");
  std::erase(places, "");
  for (const std::string_view motor : {"srot", "somega", "rot", "omega"}) {
    const auto at = static_cast<std::size_t>(std::ranges::find(names, motor) - names.begin());
    if (const auto angle =
            at < names.size() && names.size() == places.size() ? parse_number(places[at]) : std::nullopt)
      return {*angle};
  }
  return {};
}

ArrayFile read_edf(const InputFile& file) {
  raw::Layout layout{.path = file.path, .compressed = raw::is_gzip(file.path), .is_one_of_series = true};
  std::string text = file.head;
  if (!layout.compressed && text.find("}\n") == std::string::npos) {
    const BinaryFile bytes = BinaryFile::for_reading(file.path);
    text.resize(std::min(kLongestEdfHeader, bytes.size()));
    bytes.read(0, std::as_writable_bytes(std::span(text)));
  }
  const std::size_t end = std::min(text.find("}\n"), text.find("}\r\n"));
  if (end == std::string::npos)
    throw InputError("{} is truncated, or its header is over 64 KiB (4 KiB if gzipped); copy it again",
                     file.path.string());
  (layout.compressed ? layout.inner_offset : layout.offset) = static_cast<Index>(text.find('\n', end) + 1);
  EdfHeader header;
  const std::string lower = lower_case(text.substr(0, end));
  for (const std::string_view entry : split(lower, ";{\n")) {
    if (const std::size_t at = entry.find('='); at != std::string_view::npos)
      header[std::string(trim(entry.substr(0, at)))] = trim(entry.substr(at + 1));
  }
  if (const std::string& packing = header["compression"]; !packing.empty() && !packing.starts_with("no"))
    throw InputError("{} is compressed inside its EDF block; save it without, as fabio does by default",
                     file.path.string());
  for (const char* key : {"dim_1", "dim_2", "dim_3"}) {
    if (header.contains(key)) layout.extents.push_back(raw::whole_number(header[key]));
  }
  layout.type = edf_sample_type(header["datatype"], file.path);
  layout.big_endian = header["byteorder"] == "highbytefirst";
  ArrayFile array = raw::open("EDF", file.path, layout);
  if (!array.notes.warnings().empty())
    throw InputError("{} holds more than one EDF image; save a file for each, as with fabio-convert",
                     file.path.string());
  array.angles_degrees = edf_angle(header);
  return array;
}

}  // namespace

Format edf_format() {
  return {.name = "EDF",
          .extensions = {".edf", ".edf.gz"},
          .recognises = is_edf,
          .forms_series = true,
          .open = read_edf};
}

}  // namespace resqtomo::datasets
