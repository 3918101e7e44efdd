// A series is several scans, or several volumes, of one sample. Each is a member of it.
#pragma once

#include <algorithm>
#include <filesystem>
#include <string>
#include <vector>

#include "resqtomo/datasets/frame_stack.hpp"

namespace resqtomo::datasets {

struct Members {
  enum class Kind {
    frames,    ///< Of a time series. Their names are their numbers.
    channels,  ///< Elements or energies.
    heights,   ///< Scans of a tall sample.
  };

  /// So many, named by their numbers from 0.
  static Members numbered(Kind kind, Index count);

  Kind kind = Kind::frames;
  std::vector<std::string> names{};  ///< Empty if there is no series.

  [[nodiscard]] bool empty() const { return names.empty(); }

  /// One scan or volume counts as one.
  [[nodiscard]] Index count() const { return std::max<Index>(1, std::ssize(names)); }

  /// "frame", "channel" or "height".
  [[nodiscard]] const char* noun() const;

  bool operator==(const Members&) const = default;
};

/// Whether an output's own name has `{frame}` or `{channel}`, and so stands for one output for each member.
bool names_members(const std::filesystem::path& output);

/// Those outputs. A frame's number has four digits or more, and a channel's name has `_` for each character
/// that is no letter, digit, dot, plus or dash. Any other output stands for itself.
std::vector<std::filesystem::path> member_outputs(const std::filesystem::path& output,
                                                  const Members& members);

/// Throws InputError unless the output can hold these members, or names one for each.
void require_fit_for(const std::filesystem::path& output, const Members& members);

/// The slices of a volume, or of each volume of a series in turn.
struct Volumes {
  Stack slices;
  Members members{};
};

/// As `open_array`, but it also opens a series in one file.
Volumes open_volumes(const std::filesystem::path& path);

}  // namespace resqtomo::datasets
