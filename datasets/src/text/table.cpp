#include "text/table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "resqtomo/datasets/error.hpp"

namespace resqtomo::datasets {
namespace {

using Cells = std::vector<std::string>;
using Stems = std::initializer_list<std::string_view>;

/// The header is sought in this many lines, and has at most this many columns.
constexpr std::size_t kLongestPreamble = 256;
constexpr std::size_t kMostTableColumns = 4096;

/// Quotes protect a separator, and are dropped. Between spaces, a unit in brackets stays with its name.
Cells split_cells(std::string_view line, char separator) {
  Cells cells(1);
  bool quoted = false;
  for (const char letter : line) {
    if (letter == '"') {
      quoted = !quoted;
    } else if (quoted || (letter != separator && (separator != ' ' || letter != '\t'))) {
      if (separator == ' ' && cells.size() > 1 && cells.back().empty() && (letter == '(' || letter == '['))
        cells.pop_back();
      cells.back() += letter;
    } else if (separator != ' ' || !cells.back().empty()) {
      cells.emplace_back();
    }
  }
  for (std::string& cell : cells) cell = std::string(trim(cell));
  return cells;
}

std::optional<double> number_in_cell(std::string cell) {
  std::erase(cell, '\'');
  std::ranges::replace(cell, ',', '.');
  if (cell.ends_with("\u00B0")) cell.resize(cell.size() - 2);
  return parse_number(trim(cell));
}

bool is_number(const std::string& cell) { return number_in_cell(cell).has_value(); }

/// Whether a word of the name begins with one of the stems, or is one of the words.
bool speaks_of(const std::string& name, Stems stems, Stems words = {}) {
  return std::ranges::any_of(words_of(name), [&](const std::string& word) {
    return std::ranges::count(words, word) > 0 ||
           std::ranges::any_of(stems, [&](std::string_view stem) { return word.starts_with(stem); });
  });
}

bool names_center(const std::string& name) { return speaks_of(name, {"cent"}, {"cor", "axis"}); }
bool names_shift(const std::string& name) {
  return speaks_of(name, {"shift", "offset", "displace", "transl"});
}
bool names_angle(const std::string& name) {
  return speaks_of(name, {"angle", "theta", "omega", "phi", "tilt", "rot"}) && !names_center(name);
}
bool names_angle_unit(const std::string& name) {
  return speaks_of(name, {"degree", "radian"}, {"deg", "rad"});
}
bool names_across(const std::string& name) {
  return speaks_of(name, {"across", "horiz", "xshift", "shiftx"}, {"x", "dx", "tx", "u", "du"}) ||
         (names_shift(name) && speaks_of(name, {"col"}));
}
bool names_along(const std::string& name) {
  return speaks_of(name, {"along", "vert", "yshift", "shifty"}, {"y", "dy", "ty", "v", "dv", "z", "dz"}) ||
         (names_shift(name) && speaks_of(name, {"row"}));
}
bool names_place(const std::string& name) {
  return name.empty() ||
         speaks_of(name, {"view", "ind", "frame", "proj", "num", "image", "time"}, {"n", "i", "no", "id"});
}
bool names_any_quantity(const std::string& name) {
  return names_angle(name) || names_angle_unit(name) || names_center(name) || names_shift(name);
}

struct TableLine {
  std::size_t number;
  std::string_view text;
};

/// A header, and the rows below it, under one separator.
class NamedTable {
 public:
  NamedTable(std::string_view header, std::span<const TableLine> rows, char separator,
             const std::string& name)
      : names_(split_cells(trim(header.substr(header.starts_with('#') ? 1 : 0)), separator)),
        rows_(rows),
        separator_(separator),
        name_(name),
        first_(cells_of(rows.front())) {}

  [[nodiscard]] std::optional<NumberList> read(Quantity quantity) const {
    if (names_.size() < 2 || names_.size() > kMostTableColumns || first_.size() != names_.size() ||
        std::ranges::none_of(first_, is_number) || is_title(quantity))
      return {};
    std::optional<std::size_t> column;
    if (quantity == Quantity::shifts) {
      const std::optional<std::size_t> along = column_where(names_along);
      column = column_where(names_across);
      if (along) return shifts_in(column, *along);
      // Under a title such as "measured shifts", two columns are taken in their order.
      const auto may_be_shift = [&](std::size_t i) {
        return number_in_cell(first_[i]) && !names_angle(names_[i]) && !names_place(names_[i]);
      };
      if (!column && names_.size() == 2 && may_be_shift(0) && may_be_shift(1)) return {};
      if (!column) column = column_where(names_shift);
      if (!column && std::ranges::any_of(names_, names_angle)) {
        throw InputError("{} has the columns {}, and none is named as shifts; name them across and along",
                         name_, fmt::join(names_, ", "));
      }
    }
    if (quantity == Quantity::centers) column = column_where(names_center);
    if (quantity == Quantity::angles) column = column_where(names_angle);
    if (!column) column = column_where(names_any_quantity);
    // pandas gives its index no name.
    if (!column && names_.size() == 2 && names_.front().empty() && number_in_cell(first_[1])) column = 1;
    if (!column) return {};
    return NumberList{values_in(*column), lower_case(names_[*column])};
  }

 private:
  [[nodiscard]] Cells cells_of(const TableLine& row) const {
    // A '#' within a file's name begins no comment.
    const std::size_t comment = std::min(row.text.find(" #"), row.text.find("\t#"));
    const std::string_view text = row.text.substr(0, comment);
    return split_cells(separator_ == ' ' ? trim(text) : text, separator_);
  }

  /// Two words can also be one title: `Angle, deg` over decimal commas, or `rotation angles` over numbered
  /// lines.
  [[nodiscard]] bool is_title(Quantity quantity) const {
    if (names_.size() != 2) return false;
    if (separator_ == ',') {
      return names_any_quantity(names_[0]) && words_of(names_[1]).size() == 1 &&
             (names_angle_unit(names_[1]) || speaks_of(names_[1], {"pixel"}, {"px"}));
    }
    const auto speaks_of_it = [&](const std::string& name) {
      if (quantity == Quantity::shifts) return names_shift(name) || names_across(name) || names_along(name);
      return quantity == Quantity::centers ? names_center(name) : names_angle(name) || names_angle_unit(name);
    };
    if (separator_ != ' ' || !std::ranges::all_of(names_, speaks_of_it)) return false;
    double count = number_in_cell(first_[0]).value_or(NAN);
    return std::ranges::all_of(rows_, [&](const TableLine& row) {
      return row.text.starts_with('#') || number_in_cell(cells_of(row)[0]) == count++;
    });
  }

  /// A bad or empty first cell must not hide its column, which would then be left out in silence.
  [[nodiscard]] bool holds_numbers(std::size_t column) const {
    constexpr std::size_t kRowsSeen = 8;
    return first_[column].empty() ||
           std::ranges::any_of(rows_.first(std::min(rows_.size(), kRowsSeen)), [&](const TableLine& row) {
             const Cells cells = cells_of(row);
             return column < cells.size() && is_number(cells[column]);
           });
  }

  /// The one column of numbers whose name passes the test. Copies of it do not count.
  [[nodiscard]] std::optional<std::size_t> column_where(bool (*test)(const std::string&)) const {
    std::optional<std::size_t> found;
    for (std::size_t column = 0; column < names_.size(); ++column) {
      if (!test(names_[column]) || !holds_numbers(column)) continue;
      if (found && values_in(*found) != values_in(column)) {
        throw InputError("{}: both of the columns \"{}\" and \"{}\" could be meant; remove or rename one",
                         name_, names_[*found], names_[column]);
      }
      found = found.value_or(column);
    }
    return found;
  }

  [[nodiscard]] NumberList shifts_in(std::optional<std::size_t> across, std::size_t along) const {
    if (!across && names_.size() == 2 && names_shift(names_[1 - along])) across = 1 - along;
    NumberList list{.values = {}, .header = lower_case(names_[along]), .second = values_in(along)};
    list.values = across ? values_in(*across) : std::vector<double>(list.second.size());
    return list;
  }

  [[nodiscard]] std::vector<double> values_in(std::size_t column) const {
    constexpr std::size_t kQuoted = 40;
    std::vector<double> values;
    for (const TableLine& row : rows_) {
      const Cells cells = cells_of(row);
      if (row.text.starts_with('#') || std::ranges::all_of(cells, &std::string::empty)) continue;
      if (cells.size() != names_.size()) {
        throw InputError("{}, line {}: found {} cells, but the header names {}; correct or remove that line",
                         name_, row.number, cells.size(), names_.size());
      }
      values.push_back(number_in_cell(cells[column]).value_or(NAN));
      if (!std::isfinite(values.back())) {
        throw InputError("{}, line {}: \"{}\" is not a finite number; give one in the column \"{}\"", name_,
                         row.number, cells[column].substr(0, kQuoted), names_[column].substr(0, kQuoted));
      }
    }
    return values;
  }

  Cells names_;
  std::span<const TableLine> rows_;
  char separator_;
  const std::string& name_;
  Cells first_;
};

}  // namespace

std::optional<NumberList> parse_named_columns(std::string_view text, const std::string& name,
                                              Quantity quantity) {
  std::vector<TableLine> lines;
  for (std::size_t number = 1, begin = 0; begin < text.size(); ++number) {
    const std::string_view line = text.substr(begin, text.find('\n', begin) - begin);
    begin += line.size() + 1;
    if (line.find_first_not_of(" \t,;|\"") != std::string_view::npos) lines.push_back({number, line});
  }
  // A row of units may follow the header.
  for (const std::size_t height : {1, 2}) {
    for (std::size_t header = 0; header + height < std::min(lines.size(), kLongestPreamble); ++header) {
      const std::string_view line = lines[header].text;
      const std::string_view last = lines[header + height - 1].text;
      if (words_of(last).empty() && !last.starts_with(',') && !last.starts_with(';'))
        break;  // The numbers have begun.
      const std::span<const TableLine> rows = std::span(lines).subspan(header + height);
      if (rows.front().text.starts_with('#')) continue;
      for (const char separator : {';', '\t', ',', '|', ' '}) {
        const Cells units = height > 1 ? split_cells(last, separator) : Cells();
        if (height > 1 &&
            (units.size() != split_cells(line, separator).size() || std::ranges::any_of(units, is_number)))
          continue;
        if (auto list = NamedTable(line, rows, separator, name).read(quantity)) return list;
      }
    }
  }
  return std::nullopt;
}

}  // namespace resqtomo::datasets
