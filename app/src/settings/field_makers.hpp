// Builds a `Field` for each type of setting: how its text is parsed, and how its value is shown.
// A parser throws InputError with the rule alone; `Field::set` adds the flag and the text.
#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

#include "resqtomo/app/settings.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::app::makers {

using datasets::InputError;

/// The numbers that a setting takes.
struct Limits {
  double least = std::numeric_limits<double>::lowest();
  double most = std::numeric_limits<double>::max();
  const char* rule = "a finite number";
};

inline constexpr Limits kPositive{.least = std::numeric_limits<double>::min(), .rule = "a number above 0"};
inline constexpr Limits kNotNegative{.least = 0, .rule = "a number from 0 up"};

template <typename Number>
Number parse(std::string_view text, const Limits& limits, std::string_view alternative = {}) {
  const std::optional<double> number = datasets::parse_number(text);
  if (number && *number >= limits.least && *number <= limits.most &&
      (std::is_floating_point_v<Number> || *number == std::floor(*number))) {
    return static_cast<Number>(*number);
  }
  throw InputError("it must be {}{}{}", limits.rule, alternative.empty() ? "" : ", or ", alternative);
}

inline bool is(std::string_view text, std::string_view word) { return datasets::lower_case(text) == word; }

/// Lets one maker serve members of `Settings` and of its `request`.
template <typename Owner, typename Type>
Type& member_of(Settings& settings, Type Owner::* member) {
  if constexpr (std::is_same_v<Owner, Settings>) {
    return settings.*member;
  } else {
    return settings.request.*member;
  }
}

/// A field from a member and a pair of functions between its type and text.
template <typename Member, typename Parse, typename Show>
Field bind(Field field, Member member, Parse parse_text, Show show) {
  field.parse = [=](Settings& settings, std::string_view text) {
    member_of(settings, member) = parse_text(text);
  };
  field.get = [=](const Settings& settings) -> Value {
    return show(member_of(const_cast<Settings&>(settings), member));
  };
  return field;
}

template <typename Member>
Field text(Field field, Member member) {
  return makers::bind(
      std::move(field), member, [](std::string_view given) { return std::string(given); }, std::identity());
}

template <typename Number>
Field number(Field field, Number Settings::* member, Limits limits) {
  return makers::bind(
      std::move(field), member, [=](std::string_view given) { return parse<Number>(given, limits); },
      std::identity());
}

/// A number, or the word that leaves it empty.
template <typename Number>
Field number(Field field, std::optional<Number> Settings::* member, Limits limits, const char* word) {
  return makers::bind(
      std::move(field), member,
      [=](std::string_view given) {
        return is(given, word) ? std::nullopt : std::optional(parse<Number>(given, limits, word));
      },
      [=](const std::optional<Number>& value) { return value ? Value(*value) : Value(std::string(word)); });
}

/// `values[i]` goes by the name `field.form` has in place `i`, as in "auto|counts".
template <typename Member, typename Type>
Field choice(Field field, Member member, std::vector<Type> values) {
  for (const std::string_view name : datasets::split(field.form, "|")) field.choices.emplace_back(name);
  const std::vector<std::string> names = field.choices;
  return makers::bind(
      std::move(field), member,
      [=](std::string_view given) {
        std::string name = datasets::lower_case(given);
        std::ranges::replace(name, '_', '-');
        const auto found = std::ranges::find(names, name);
        if (found == names.end()) throw InputError("it must be one of {}", fmt::join(names, ", "));
        return values[found - names.begin()];
      },
      [=](const Type& value) { return names.at(std::ranges::find(values, value) - values.begin()); });
}

inline bool means_on(std::string_view text) {
  return is(text, "on") || is(text, "true") || is(text, "yes") || text == "1";
}
inline bool means_off(std::string_view text) {
  return is(text, "off") || is(text, "false") || is(text, "no") || text == "0";
}

/// "auto|on|off", with all the spellings of a switch.
inline Field three_way(Field field, Switch Settings::* member) {
  field = choice(std::move(field), member, std::vector{Switch::automatic, Switch::on, Switch::off});
  field.parse = [by_name = field.parse](Settings& settings, std::string_view given) {
    by_name(settings, means_on(given) ? "on" : (means_off(given) ? "off" : given));
  };
  return field;
}

/// A switch where `field.form` is empty; otherwise a choice of two words, such as "auto|off".
inline Field boolean(Field field, bool Settings::* member) {
  const bool bare = field.form.empty();
  const std::string on = field.form.starts_with("auto") ? "auto" : "on";
  if (!bare) field.choices = {on, "off"};
  return makers::bind(
      std::move(field), member,
      [=](std::string_view given) {
        if (is(given, on) || means_on(given)) return true;
        if (means_off(given)) return false;
        throw InputError("it must be {}", bare ? "true or false" : on + " or off");
      },
      [=](bool value) { return bare ? Value(value) : Value(value ? on : std::string("off")); });
}

/// `word` means neither a number nor a file, and so does `infinity`.
inline Field number_or_file(Field field, NumberOrFile Settings::* member, const char* word,
                            double infinity = 0) {
  field.set_file = [=](Settings& settings, const std::string& file) { settings.*member = {.file = file}; };
  return makers::bind(
      std::move(field), member,
      [=](std::string_view given) -> NumberOrFile {
        const std::optional<double> value = datasets::parse_number(given);
        if (is(given, word) || (infinity != 0 && value == infinity)) return {};
        if (std::error_code error; !value && std::filesystem::exists(given, error))
          return {.file = std::string(given)};
        constexpr double kLargest = std::numeric_limits<float>::max();
        return {.number =
                    parse<double>(given, {-kLargest, kLargest, "a finite number, a file that exists"}, word)};
      },
      [=](const NumberOrFile& value) {
        return value.number ? Value(*value.number) : Value(value.file.empty() ? word : value.file);
      });
}

inline Field lower_bound(Field field) {
  field = number_or_file(std::move(field), &Settings::lower, "none", -HUGE_VAL);
  field.parse = [stated = field.parse](Settings& settings, std::string_view given) {
    if (is(given, "auto")) {
      settings.lower = Settings().lower;
    } else {
      stated(settings, given);
    }
  };
  field.get = [stated = field.get](const Settings& settings) {
    return settings.lower.is_automatic ? Value(std::string("auto")) : stated(settings);
  };
  return field;
}

/// A switch, or one or two ranges of columns.
inline Field air(Field field) {
  field.parse = [](Settings& settings, std::string_view given) {
    const bool is_switch = is(given, "auto") || means_on(given) || means_off(given);
    const std::vector<std::string_view> ranges = datasets::split(given, ",");
    const auto is_range = [](std::string_view range) {
      return std::ranges::count(range, ':') == 1 &&
             range.find_first_not_of("0123456789:- ") == std::string_view::npos;
    };
    if (!is_switch && (ranges.empty() || ranges.size() > 2 || !std::ranges::all_of(ranges, is_range)))
      throw InputError("it must be auto, off, or one or two ranges of columns such as 0:20,-20:");
    settings.air = !means_off(given);
    settings.air_columns = is_switch ? "" : given;
  };
  field.get = [](const Settings& settings) -> Value {
    if (!settings.air) return "off";
    return settings.air_columns.empty() ? "auto" : settings.air_columns;
  };
  return field;
}

/// A ratio, a length in pixels such as "6px", "auto" or "off".
inline Field paganin(Field field) {
  field.parse = [](Settings& settings, std::string_view given) {
    std::optional<double> ratio;
    std::optional<double> pixels;
    if (datasets::lower_case(given).ends_with("px")) {
      pixels = parse<double>(datasets::trim(given.substr(0, given.size() - 2)),
                             {1e-3, 500, "a length from 0.001px to 500px"});
    } else if (!is(given, "off") && !is(given, "auto")) {
      ratio = parse<double>(
          given, {kPositive.least, kPositive.most, "a number above 0, a length such as 6px, auto"}, "off");
    }
    std::tie(settings.paganin, settings.paganin_pixels) = std::tie(ratio, pixels);
    settings.fit_paganin = is(given, "auto");
  };
  field.get = [](const Settings& settings) -> Value {
    if (settings.paganin) return *settings.paganin;
    if (settings.paganin_pixels) return fmt::format("{}px", *settings.paganin_pixels);
    return settings.fit_paganin ? "auto" : "off";
  };
  return field;
}

/// A length with its unit, such as "0.65um", kept in metres.
inline Field length(Field field, std::optional<double> Settings::* member, const char* word) {
  return makers::bind(
      std::move(field), member,
      [=](std::string_view given) -> std::optional<double> {
        if (is(given, word)) return std::nullopt;
        const std::size_t unit_at = given.find_last_of("0123456789.") + 1;
        const std::optional<double> metres = datasets::metres_per(given.substr(unit_at));
        if (!metres) throw InputError("it must be a length with its unit, such as 0.65um or 20mm");
        return parse<double>(given.substr(0, unit_at), kPositive) * *metres;
      },
      [=](const std::optional<double>& value) {
        return value ? fmt::format("{}m", *value) : std::string(word);
      });
}

/// A size such as "4G" or "512MiB", in powers of 1024, kept in bytes.
inline Field bytes(Field field, std::optional<Index> Settings::* member) {
  return makers::bind(
      std::move(field), member,
      [](std::string_view given) -> std::optional<Index> {
        if (is(given, "auto")) return std::nullopt;
        const std::size_t unit_at = given.find_last_of("0123456789.") + 1;
        const std::string unit = datasets::lower_case(datasets::trim(given.substr(unit_at)));
        const std::size_t power = unit.empty() ? 0 : std::string_view("bkmgt").find(unit.front());
        const std::string rest = unit.empty() ? "" : unit.substr(1);
        const double size = datasets::parse_number(datasets::trim(given.substr(0, unit_at))).value_or(0) *
                            std::pow(1024, std::min<std::size_t>(power, 5));
        if (power > 4 || !(rest.empty() || rest == "b" || rest == "ib") || !(size >= 1 && size < 1e18))
          throw InputError("it must be a size such as 512M or 4G, or auto");
        return static_cast<Index>(size);
      },
      [](const std::optional<Index>& value) { return value ? Value(*value) : Value(std::string("auto")); });
}

inline Field range(Field field, std::optional<std::array<double, 2>> Settings::* member) {
  using Range = std::optional<std::array<double, 2>>;
  return makers::bind(
      std::move(field), member,
      [](std::string_view given) -> Range {
        if (is(given, "auto")) return std::nullopt;
        constexpr Limits kLimits{-1e30, 1e30, "LOW:HIGH with LOW below HIGH, such as 0:0.01, or auto"};
        const std::vector<std::string_view> ends = datasets::split(given, ":,");
        const std::array range{parse<double>(ends.front(), kLimits), parse<double>(ends.back(), kLimits)};
        if (ends.size() != 2 || !(range[0] < range[1])) throw InputError("it must be {}", kLimits.rule);
        return range;
      },
      [](const Range& value) {
        return value ? fmt::format("{}", fmt::join(*value, ":")) : std::string("auto");
      });
}

inline Field part(Field field, std::optional<Part> Settings::* member) {
  return makers::bind(
      std::move(field), member,
      [](std::string_view given) -> std::optional<Part> {
        if (given.empty()) return std::nullopt;
        constexpr Limits kLimits{1, 1e6, "I/N with I from 1 to N, such as 2/8"};
        const std::vector<std::string_view> numbers = datasets::split(given, "/");
        const Part part{parse<Index>(numbers.front(), kLimits), parse<Index>(numbers.back(), kLimits)};
        if (numbers.size() != 2 || part.number > part.count) throw InputError("it must be {}", kLimits.rule);
        return part;
      },
      [](const std::optional<Part>& value) { return value ? value->text() : std::string(); });
}

inline Field frame_views(Field field) {
  return makers::bind(
      std::move(field), &Settings::frame_views,
      [](std::string_view given) -> std::optional<FrameViews> {
        if (given.empty()) return std::nullopt;
        constexpr Limits kLimits{1, 1e6, "a number of views, or N:STEP, such as 48 or 48:24"};
        const std::vector<std::string_view> numbers = datasets::split(given, ":,");
        if (numbers.size() > 2) throw InputError("it must be {}", kLimits.rule);
        return FrameViews{parse<Index>(numbers.front(), kLimits), parse<Index>(numbers.back(), kLimits)};
      },
      [](const std::optional<FrameViews>& value) {
        if (!value) return std::string();
        return value->step == value->count ? std::to_string(value->count)
                                           : fmt::format("{}:{}", value->count, value->step);
      });
}

/// A list of numbers, "off" for none, or "auto", which sets the member `automatic`.
inline Field numbers_or_auto(Field field, std::vector<double> Settings::* member,
                             bool Settings::* automatic) {
  field.parse = [=](Settings& settings, std::string_view given) {
    std::vector<double> values;
    const bool listed = !given.empty() && !is(given, "off") && !is(given, "auto");
    for (const std::string_view item : datasets::split(given, ",")) {
      if (listed)
        values.push_back(parse<double>(item, {-1e6, 1e6, "numbers from -1e6 to 1e6 with commas between them"},
                                       "auto, or off"));
    }
    settings.*member = std::move(values);
    settings.*automatic = is(given, "auto");
  };
  field.get = [=](const Settings& settings) -> Value {
    if (settings.*automatic) return "auto";
    return (settings.*member).empty() ? "off" : fmt::format("{}", fmt::join(settings.*member, ","));
  };
  return field;
}

}  // namespace resqtomo::app::makers
