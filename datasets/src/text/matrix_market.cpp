#include "resqtomo/datasets/matrix_market.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets {
namespace {

/// A vector of this length takes 1.6 GB, so a larger size is more likely a slip than a problem to solve.
constexpr double kLargestExtent = 2e8;
constexpr double kMostMarketEntries = 1e15;    // Below 2^53, so that a double holds the count exactly.
constexpr std::size_t kLatestBannerLine = 20;  // Allows for blank lines or a note above the banner.
constexpr std::size_t kLongestQuotedLine =
    60;  // Messages quote enough to find the place, and stay on a line.
constexpr std::size_t kLongestQuotedWord = 40;

class Parser {
 public:
  Parser(std::string_view text, const std::string& name) : rest_(text), name_(name) {}

  MarketMatrix parse() {
    read_banner();
    if (!read_numbers(coordinate_ ? 3 : 2)) throw InputError("{} ends before the line with its size", name_);
    matrix_.rows = whole(0, 1, kLargestExtent, "the number of rows");
    matrix_.columns = whole(1, 1, kLargestExtent, "the number of columns");
    if (mirror_ != 0 && matrix_.rows != matrix_.columns) fail("a symmetric matrix must be square");

    const Index below = mirror_ < 0 ? 1 : 0;  // An array that is skew-symmetric leaves out its diagonal.
    Index count = mirror_ == 0 ? matrix_.rows * matrix_.columns
                               : (matrix_.rows - below) * (matrix_.rows - below + 1) / 2;
    if (coordinate_) count = whole(2, 0, kMostMarketEntries, "the number of entries");
    Index row = below;
    Index column = 0;
    const std::size_t width = coordinate_ ? (pattern_ ? 2 : 3) : 1;
    for (Index entry = 0; entry < count; ++entry) {
      if (!read_numbers(width))
        throw InputError("{} is cut short: it has {} of its {} entries", name_, entry, count);
      if (coordinate_) {
        row = whole(0, 1, static_cast<double>(matrix_.rows), "the row") - 1;
        column = whole(1, 1, static_cast<double>(matrix_.columns), "the column") - 1;
      }
      add(row, column, pattern_ ? 1 : numbers_.back());
      if (++row == matrix_.rows) {
        ++column;
        row = mirror_ == 0 ? 0 : column + below;
      }
    }
    if (read_numbers(width))
      fail(fmt::format("there are more entries than the {} that the size line gives", count));
    return std::move(matrix_);
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const {
    throw InputError("{}, line {}: {}", name_, line_number_, cause);
  }

  std::string_view next_line() {
    const std::size_t end = std::min(rest_.find('\n'), rest_.size());
    const std::string_view line = trim(rest_.substr(0, end));
    rest_.remove_prefix(std::min(end + 1, rest_.size()));
    ++line_number_;
    return line;
  }

  static std::vector<std::string_view> cells(std::string_view line, std::string_view separators) {
    std::vector<std::string_view> pieces = split(line, separators);
    std::erase(pieces, "");
    return pieces;
  }

  void read_banner() {
    std::string line;
    while (line.find("%matrixmarket") == std::string::npos) {
      if (rest_.empty() || line_number_ > kLatestBannerLine) {
        throw InputError(
            "{} is not Matrix Market: it must begin like \"%%MatrixMarket matrix array real general\"",
            name_);
      }
      line = lower_case(next_line());
    }
    const std::vector<std::string_view> words = cells(line, " \t,;\"");
    const auto has = [&](std::string_view word) { return std::ranges::count(words, word) > 0; };
    coordinate_ = has("coordinate");
    pattern_ = has("pattern");
    if (has("symmetric") || has("hermitian")) mirror_ = 1;
    if (has("skew-symmetric")) mirror_ = -1;
    if (has("complex")) fail("complex matrices are not supported; stack the real and imaginary parts");
    const bool known_field = has("real") || has("double") || has("integer") || has("unsigned-integer") ||
                             (pattern_ && coordinate_);
    if (coordinate_ == has("array") || !known_field || (mirror_ == 0 && !has("general"))) {
      fail(
          "the banner must name coordinate or array; real, integer or pattern; and general, symmetric or "
          "skew-symmetric");
    }
  }

  /// Reads the next line of data, which must have `count` numbers. That count also tells a comma between
  /// numbers from a decimal one. Returns false at the end of the text.
  bool read_numbers(std::size_t count) {
    while (!rest_.empty()) {
      std::string_view line = next_line();
      line = line.substr(0, line.find_first_of("%#"));
      std::vector<std::string_view> pieces = cells(line, " \t;\",");
      if (pieces.empty()) continue;
      if (pieces.size() != count) pieces = cells(line, " \t;\"");
      if (pieces.size() != count)
        fail(fmt::format("expected {} numbers, but found \"{}\"", count, line.substr(0, kLongestQuotedLine)));
      numbers_.clear();
      for (const std::string_view piece : pieces) numbers_.push_back(number(piece));
      return true;
    }
    return false;
  }

  [[nodiscard]] double number(std::string_view piece) const {
    std::optional<double> value = parse_number(piece);
    if (!value) {
      std::string text(piece);
      std::ranges::replace(text, ',', '.');
      std::ranges::replace_if(text, [](char c) { return c == 'D' || c == 'd'; }, 'e');  // Fortran's exponent.
      value = parse_number(text);
    }
    if (!value || std::isnan(*value))
      fail(fmt::format("\"{}\" is not a number", piece.substr(0, kLongestQuotedWord)));
    return *value;
  }

  [[nodiscard]] Index whole(std::size_t position, double least, double most, const char* what) const {
    const double value = numbers_[position];
    if (value < least || value > most || value != std::floor(value)) {
      fail(fmt::format("{} is {}; it must be a whole number from {} to {}", what, value, least, most));
    }
    return static_cast<Index>(value);
  }

  void add(Index row, Index column, double value) {
    if (mirror_ != 0 && row != column) {
      // Were both halves stored, mirroring would double them.
      const int half = row > column ? 1 : -1;
      if (std::exchange(half_, half) == -half)
        fail("a symmetric matrix must give only one half; call it general");
    }
    if (value == 0) return;
    matrix_.entries.push_back({row, column, value});
    if (mirror_ != 0 && row != column)
      matrix_.entries.push_back({.row = column, .column = row, .value = mirror_ * value});
  }

  std::string_view rest_;
  const std::string& name_;
  std::size_t line_number_ = 0;
  bool coordinate_ = false;
  bool pattern_ = false;
  int mirror_ = 0;  // The factor between an entry and its mirror image, or 0 for a general matrix.
  int half_ = 0;    // Where the entries so far lie: 1 below the diagonal, -1 above it, 0 before the first.
  std::vector<double> numbers_;
  MarketMatrix matrix_;
};

}  // namespace

MarketMatrix parse_matrix_market(std::string_view text, const std::string& name) {
  return Parser(text, name).parse();
}

MarketMatrix read_matrix_market(const std::filesystem::path& path) {
  return parse_matrix_market(read_text(path), path.string());
}

std::vector<double> read_market_vector(const std::filesystem::path& path) {
  const MarketMatrix matrix = read_matrix_market(path);
  if (matrix.rows > 1 && matrix.columns > 1) {
    throw InputError("{} is {} x {}, but a vector is needed here: one column or one row", path.string(),
                     matrix.rows, matrix.columns);
  }
  std::vector<double> vector(matrix.rows * matrix.columns);
  for (const auto& [row, column, value] : matrix.entries) vector[row + column] += value;
  return vector;
}

std::string to_matrix_market(std::span<const double> vector) {
  return fmt::format("%%MatrixMarket matrix array real general\n{} 1\n{:.17g}\n", vector.size(),
                     fmt::join(vector, "\n"));
}

}  // namespace resqtomo::datasets
