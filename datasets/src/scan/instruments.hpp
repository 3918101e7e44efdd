// How instruments name their files, and what they write in their logs. All their differences are in one list.
#pragma once

#include <optional>
#include <span>

#include "formats/array_file.hpp"

namespace resqtomo::datasets {

/// Patterns as for the shell, in lower case.
using Patterns = std::vector<std::string_view>;

/// The keys of a log that describes a series. An empty one is not written.
struct LogKeys {
  std::string_view extension{};
  std::string_view views{};

  /// The series begins with the darks and then the flats, and may end with as many flats again.
  std::string_view darks{};
  std::string_view flats{};
  std::string_view inner_flats{};  ///< Those among the views.

  std::string_view first_angle{};  ///< In degrees.
  std::string_view last_angle{};
  bool reaches_last_angle = true;
  Index most_extra_views = 0;  ///< They follow the scan, to check that the sample kept still.

  std::string_view pixel_size{};
  double metres_per_unit = 0;
  std::string_view summed_darks{};  ///< How many frames were added up in `Instrument::sums`.
};

struct Instrument {
  std::string_view name;

  // Words in the names of files and folders.
  Patterns flats{};
  Patterns darks{};
  Patterns neither{};  ///< They overrule those two.
  Patterns views{};    ///< Of a folder.
  Patterns before{};
  Patterns after{};

  // Whole names of files, where a word alone is too common.
  Patterns flat_files{};
  Patterns dark_files{};

  // Whole names of folders.
  Patterns later_folders{};  ///< Taken after the views.
  Patterns shelves{};        ///< They hold a folder for each scan, and the flats and darks lie beside them.

  // Whole names of files without their extension, with '#' for each number.
  Patterns placed{};   ///< The last number is the view that they precede.
  Patterns medians{};  ///< They stand for the single frames beside them.
  Patterns sums{};

  LogKeys log{};
};

std::span<const Instrument> instruments();

/// Whether any instrument has a pattern in this list that fits one of the names.
bool is_listed(Patterns Instrument::* list, std::span<const std::string> names);
inline bool is_listed(Patterns Instrument::* list, const std::string& name) {
  return is_listed(list, {&name, 1});
}

/// What a file's or a folder's name says that it holds. Words that the views' names have too say nothing.
std::optional<Reference> reference_named(const std::string& name,
                                         const std::vector<std::string>& words_of_views);

/// The view before which each flat was taken, if the pattern of their names is one of `Instrument::placed`.
/// Empty otherwise, and if their last number only counts them.
std::vector<double> places_in_names(const std::string& pattern, const std::vector<std::string>& names);

}  // namespace resqtomo::datasets
