#include "resqtomo/datasets/text.hpp"

#include <algorithm>
#include <bit>
#include <charconv>
#include <fstream>

#include "resqtomo/datasets/error.hpp"

namespace resqtomo::datasets {
namespace {

void append_utf8(std::string& text, unsigned code) {
  if (code < 0x80) {
    text += static_cast<char>(code);
    return;
  }
  const int trailing = 1 + static_cast<int>(code >= 0x800) + static_cast<int>(code >= 0x10000);
  text += static_cast<char>((0xFF80U >> trailing) | (code >> (6 * trailing)));
  for (int i = trailing - 1; i >= 0; --i) text += static_cast<char>(0x80U | ((code >> (6 * i)) & 0x3FU));
}

std::string from_utf16(std::string_view bytes, bool big_endian) {
  const auto unit = [&](std::size_t at) -> unsigned {
    const auto first = static_cast<unsigned char>(bytes[at]);
    const auto second = static_cast<unsigned char>(bytes[at + 1]);
    return big_endian ? first << 8U | second : second << 8U | first;
  };
  std::string text;
  for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
    unsigned code = unit(at);
    if (code >> 10U == 0x36 && at + 3 < bytes.size()) {  // The first half of a surrogate pair.
      at += 2;
      code = 0x10000 + ((code & 0x3FFU) << 10U) + (unit(at) & 0x3FFU);
    }
    append_utf8(text, code);
  }
  return text;
}

bool is_utf8(std::string_view bytes) {
  int expected = 0;
  for (const unsigned char byte : bytes) {
    const int ones = std::countl_one(byte);
    if ((ones == 1) != (expected > 0) || ones > 4) return false;
    expected = ones == 1 ? expected - 1 : std::max(0, ones - 1);
  }
  return expected == 0;
}

std::string to_utf8(std::string_view bytes) {
  if (bytes.size() >= 2) {
    if (bytes.starts_with("\xFF\xFE") || (bytes[0] != 0 && bytes[1] == 0)) return from_utf16(bytes, false);
    if (bytes.starts_with("\xFE\xFF") || (bytes[0] == 0 && bytes[1] != 0)) return from_utf16(bytes, true);
  }
  if (is_utf8(bytes)) return std::string(bytes);
  std::string text;
  for (const unsigned char byte : bytes) append_utf8(text, byte);
  return text;
}

std::string replaced(std::string_view text, std::string_view from, std::string_view to) {
  std::string result;
  for (std::size_t at = text.find(from); at != std::string_view::npos; at = text.find(from)) {
    result.append(text.substr(0, at)).append(to);
    text.remove_prefix(at + from.size());
  }
  return result.append(text);
}

}  // namespace

std::string decode_text(std::string_view bytes) {
  std::string text = replaced(to_utf8(bytes), "\uFEFF", "");
  if (text.find('\r') != std::string::npos) {
    text = replaced(replaced(replaced(text, "\r\r\n", "\n"), "\r\n", "\n"), "\r", "\n");
  }
  if (text.ends_with('\x1A')) text.pop_back();  // DOS's end-of-file mark.
  return text;
}

void require_readable(const std::filesystem::path& path) {
  std::error_code error;
  if (std::filesystem::is_directory(path, error))
    throw InputError("{} is a folder, not a file", path.string());
  std::ifstream file(path, std::ios::binary);
  if (!file) throw InputError("cannot open {}: {}", path.string(), errno_text());
  if (std::filesystem::file_size(path, error) == 0) throw InputError("{} is empty", path.string());
}

std::string read_text(const std::filesystem::path& path) {
  require_readable(path);
  std::ifstream file(path, std::ios::binary);
  std::string bytes;
  constexpr std::size_t kPieceBytes = 1 << 16;  // A binary file is all but sure to have a zero byte in these.
  for (std::string piece(kPieceBytes, '\0'); file;) {
    file.read(piece.data(), std::ssize(piece));
    const bool first = bytes.empty();
    bytes.append(piece, 0, file.gcount());
    // Checked early, in case a large scan was given by mistake.
    if (first && to_utf8(bytes).find('\0') != std::string::npos)
      throw InputError("{} is not a text file", path.string());
  }
  return decode_text(bytes);
}

std::string_view trim(std::string_view text) {
  constexpr std::string_view kBlanks = " \t\n\r";
  constexpr std::string_view kNoBreakSpace = "\u00A0";
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    text.remove_prefix(std::min(text.find_first_not_of(kBlanks), text.size()));
    text.remove_suffix(text.size() - (text.find_last_not_of(kBlanks) + 1));
    if (text.starts_with(kNoBreakSpace)) text.remove_prefix(kNoBreakSpace.size());
    if (text.ends_with(kNoBreakSpace)) text.remove_suffix(kNoBreakSpace.size());
  }
  return text;
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return result;
}

std::vector<std::string_view> split(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> pieces;
  for (std::size_t begin = 0; begin <= text.size();) {
    const std::size_t end = std::min(text.find_first_of(separators, begin), text.size());
    pieces.push_back(trim(text.substr(begin, end - begin)));
    begin = end + 1;
  }
  return pieces;
}

std::optional<double> parse_number(std::string_view text) {
  constexpr std::string_view kMinusSign = "\u2212";
  const bool negative = text.starts_with(kMinusSign);
  if (negative || text.starts_with('+')) {
    text.remove_prefix(negative ? kMinusSign.size() : 1);
    if (text.starts_with('-')) return std::nullopt;
  }
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return negative ? -value : value;
}

// The characters are U+F780 to U+F7FF, which UTF-8 writes as EF 9E 80 to EF 9F BF.
std::string to_storable(std::string_view text) {
  if (std::ranges::all_of(text, [](char c) { return c > 0; }) || decode_text(text) == text)
    return std::string(text);
  std::string stored;
  for (const unsigned char byte : text) {
    if (byte < 0x80U) {
      stored += static_cast<char>(byte);
    } else {
      stored += {'\xEF', static_cast<char>(0x9CU | byte >> 6U), static_cast<char>(0x80U | (byte & 0x3FU))};
    }
  }
  return stored;
}

std::string from_storable(std::string_view text) {
  std::string bytes;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const bool high = text.substr(at).starts_with("\xEF\x9F");
    if (at + 2 < text.size() && (high || text.substr(at).starts_with("\xEF\x9E"))) {
      bytes += static_cast<char>((high ? 0xC0U : 0x80U) | (static_cast<unsigned char>(text[at + 2]) & 0x3FU));
      at += 2;
    } else {
      bytes += text[at];
    }
  }
  return bytes;
}

std::vector<std::string> words_of(std::string_view text) {
  std::vector<std::string> words(1);
  for (const char c : lower_case(text)) {
    if (c >= 'a' && c <= 'z') {
      words.back() += c;
    } else if (!words.back().empty()) {
      words.emplace_back();
    }
  }
  if (words.back().empty()) words.pop_back();
  return words;
}

}  // namespace resqtomo::datasets
