// Lists of numbers, such as angles, as editors, spreadsheets and instruments write them.
#include <algorithm>
#include <cmath>

#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"
#include "text/table.hpp"

namespace resqtomo::datasets {
namespace {

constexpr std::size_t kLongestQuotedCell = 40;  // Enough to find the place, and the message stays short.

struct Line {
  std::size_t number;
  std::string_view text;
};

/// The cells of a line. A comma separates them unless it is a decimal mark.
std::vector<std::string> cells_of(std::string_view line, bool decimal_comma) {
  std::vector<std::string> cells;
  for (const std::string_view piece : split(line, decimal_comma ? " \t;|\"'[]" : " \t;|\"'[],")) {
    if (piece.empty()) continue;
    std::string& cell = cells.emplace_back(piece);
    std::ranges::replace(cell, ',', '.');
    if (cell.ends_with("\u00B0")) cell.resize(cell.size() - 2);
  }
  return cells;
}

bool is_data(std::string_view line) {
  const std::vector<std::string> cells = cells_of(line, false);
  return !cells.empty() &&
         std::ranges::all_of(cells, [](const auto& cell) { return parse_number(cell).has_value(); });
}

/// A comma is a decimal mark where no number has a point, and it stands alone between digits in its cell.
bool has_decimal_commas(const std::vector<Line>& lines) {
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  for (const Line& line : lines) {
    if (line.text.find('.') != std::string_view::npos) return false;
    for (const std::string_view cell : split(line.text, " \t;|\"'")) {
      const std::size_t at = cell.find(',');
      if (at == std::string_view::npos) continue;
      if (at != cell.rfind(',') || at == 0 || at + 1 == cell.size() || !is_digit(cell[at + 1])) return false;
    }
  }
  return true;
}

using Table = std::vector<std::vector<double>>;

Table parse_table(const std::vector<Line>& lines, bool decimal_comma, const std::string& name) {
  Table table;
  for (const Line& line : lines) {
    std::vector<double>& row = table.emplace_back();
    for (const std::string& cell : cells_of(line.text, decimal_comma)) {
      const std::optional<double> value = parse_number(cell);
      if (!value || !std::isfinite(*value)) {
        throw InputError("{}, line {}: \"{}\" is not a finite number; give one number on each line", name,
                         line.number, cell.substr(0, kLongestQuotedCell));
      }
      row.push_back(*value);
    }
  }
  return table;
}

/// Whether the table is two columns, of which the first only counts the lines, from 0 or 1.
bool is_numbered(const Table& table) {
  for (std::size_t i = 0; i < table.size(); ++i) {
    if (table[i].size() != 2 || table[i][0] != table[0][0] + static_cast<double>(i)) return false;
  }
  return table.size() > 2 && (table[0][0] == 0 || table[0][0] == 1);
}

}  // namespace

NumberList parse_number_list(std::string_view text, const std::string& name, SecondColumn second,
                             Quantity quantity) {
  if (std::optional<NumberList> column = parse_named_columns(text, name, quantity)) return std::move(*column);
  NumberList list;
  std::vector<Line> lines;
  std::size_t number = 0;
  for (const std::string_view whole : split(text, "\n")) {
    ++number;
    const std::string_view line = trim(whole.substr(0, whole.find('#')));
    // Lines above the first number are the header. One that begins like a number is taken as data, so that a
    // mistyped first value is reported and not skipped.
    const bool unnamed_index = line.starts_with(',') || line.starts_with(';');
    if (lines.empty() && (unnamed_index || (!is_data(line) && line.find_first_of("0123456789+-.") != 0))) {
      list.header += lower_case(whole) + '\n';
    } else if (!cells_of(line, false).empty()) {
      lines.push_back({number, line});
    }
  }
  if (lines.empty())
    throw InputError("{} holds no numbers; give one number on each line, or name the columns in a header",
                     name);

  bool decimal_comma = has_decimal_commas(lines);
  if (decimal_comma && std::ranges::all_of(lines, [](const Line& line) {
        return line.text.find(',') != std::string_view::npos &&
               line.text.find_first_of(";\"") == std::string_view::npos;
      })) {
    // "0,0", "1,2", "2,4" could be decimals, or line numbers and whole values.
    const Table separated = parse_table(lines, false, name);
    const bool constant =
        std::ranges::all_of(separated, [&](const auto& row) { return row.back() == separated[0].back(); });
    if (is_numbered(separated) && !constant) {
      decimal_comma = false;
      if (list.header.find(',') == std::string::npos) {
        throw InputError(
            "{}, line {}: \"{}\" could be one number or two; write decimal points, or one column", name,
            lines[1].number, lines[1].text);
      }
    }
  }

  const Table table = parse_table(lines, decimal_comma, name);
  const bool numbered = is_numbered(table);
  if (second == SecondColumn::allow && !numbered && table.size() > 1 &&
      std::ranges::all_of(table, [](const auto& row) { return row.size() == 2; })) {
    for (const std::vector<double>& row : table) {
      list.values.push_back(row[0]);
      list.second.push_back(row[1]);
    }
    return list;
  }
  for (std::size_t i = 0; i < table.size(); ++i) {
    if (table[i].size() > 1 && table.size() > 1 && !numbered) {
      throw InputError("{}, line {}: found {} numbers; give one number on each line, or all on one line",
                       name, lines[i].number, table[i].size());
    }
    list.values.insert(list.values.end(), table[i].begin() + (numbered ? 1 : 0), table[i].end());
  }
  return list;
}

}  // namespace resqtomo::datasets
