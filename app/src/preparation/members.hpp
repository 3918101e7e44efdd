// Which frames or channels a scan has, which are chosen, and which one a preparation reads.
#pragma once

#include "resqtomo/app/raw_input.hpp"

namespace resqtomo::app {

/// Each is as the setting of that name.
struct MemberOptions {
  std::optional<FrameViews> frame_views{};
  std::string frames{};
  std::string channels{};
  std::optional<Index> index{};  ///< The one to read. By default it is the lead of those that are chosen.

  bool operator==(const MemberOptions&) const = default;
};

/// One scan of a series, or a single scan.
struct MemberScan {
  datasets::Scan scan;  ///< It has the `members` of the series.
  ViewOptions views;
  Index index = 0;
};

/// The lead is the middle frame or height, or the channel with the strongest signal. Throws InputError if the
/// options do not fit the scan.
MemberScan pick_member(const datasets::Scan& whole, const ViewOptions& views, const MemberOptions& options);

[[nodiscard]] inline bool is_time_series(const RawInput& input) {
  return input.scan().members.count() > 1 && input.scan().members.kind == Members::Kind::frames;
}

/// Those that `--frames` or `--channels` choose. There are none for a single scan.
std::vector<Index> chosen_members(const Members& members, const std::string& frames,
                                  const std::string& channels);

}  // namespace resqtomo::app
