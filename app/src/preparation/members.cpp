#include "preparation/members.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

#include "input/failed_fits.hpp"
#include "input/statistics.hpp"
#include "resqtomo/app/selection.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::app {
namespace {

using datasets::InputError;

/// Of more channels, which are then energies, so many are compared.
constexpr Index kMostComparedChannels = 48;
constexpr Index kComparedRows = 3;
constexpr Index kComparedViews = 32;

/// The spread of a channel's smooth part, over its roughness. Means are used and not medians, since few
/// counts are mostly zero.
double signal_of(const datasets::FrameStack& views) {
  const auto [frames, rows, columns] = views.shape();
  if (columns < 5) return 0;
  double spread = 0;
  double roughness = 0;
  std::vector<float> smooth(columns);
  for (Index i = 0; i < kComparedRows * kComparedViews; ++i) {
    std::vector<float> line = views.read({share_begin(i / kComparedRows, kComparedViews, frames), 1},
                                         {share_begin(i % kComparedRows + 1, kComparedRows + 1, rows), 1});
    std::ranges::replace_if(line, [](float value) { return !std::isfinite(value); }, 0.0F);
    median_of_five(line, smooth);
    const double level = median(smooth);
    for (Index t = 1; t + 1 < columns; ++t) {
      spread += std::abs(smooth[t] - level);
      roughness += std::abs(double{line[t - 1]} - 2.0 * line[t] + line[t + 1]);
    }
  }
  return roughness > 0 ? spread / roughness : 0;
}

/// Elements are the only channels whose file says that they add up along a ray. A stated saturation replaces
/// the search for their failed fits.
datasets::Scan open_member(const datasets::Scan& whole, Index index, const ViewOptions& views) {
  datasets::Scan scan = whole.open_member(index);
  if (whole.members.kind == Members::Kind::channels && scan.stated_kind == datasets::Kind::attenuation &&
      !views.saturation)
    scan.views = without_failed_fits(scan.views);
  return scan;
}

Index strongest_channel(const datasets::Scan& whole, const std::vector<Index>& channels,
                        const ViewOptions& views) {
  const Index compared = std::min(kMostComparedChannels, std::ssize(channels));
  std::pair<double, Index> best{-1, channels.front()};
  for (Index i = 0; i < compared && compared > 1; ++i) {
    const Index channel = channels[share_begin(i, compared, std::ssize(channels))];
    if (const double signal = signal_of(*open_member(whole, channel, views).views); signal > best.first)
      best = {signal, channel};
  }
  return best.second;
}

Members frames_of_views(const datasets::Scan& scan, const ViewOptions& views, FrameViews frame) {
  if (!scan.members.empty()) {
    throw InputError(
        "the scan holds {} {}s already; leave --frame-views out, or name one scan with --dataset",
        scan.members.count(), scan.members.noun())
        .about("frame-views");
  }
  if (scan.angles_assumed) {
    throw InputError(
        "--frame-views needs the angles, which the scan does not give; pass --angles, such as 0:1440 for "
        "eight half turns")
        .about("angles");
  }
  const auto count = std::ssize(select(views.views, scan.views->shape().frames, "views"));
  if (frame.count > count)
    throw InputError("--frame-views asks for {} views, but there are only {}", frame.count, count)
        .about("frame-views");
  return Members::numbered(Members::Kind::frames, (count - frame.count) / frame.step + 1);
}

void remark_on_frames(MemberScan& member, FrameViews frame) {
  const Members& members = member.scan.members;
  const Index left = std::ssize(select(member.views.views, member.scan.views->shape().frames, "views")) -
                     (members.count() - 1) * frame.step - frame.count;
  if (left > 0)
    member.scan.notes.assume("The last {} views fill no frame, and are left out (--frame-views).", left);
}

std::vector<Index> channels_named(const Members& members, std::string_view name) {
  const auto matching = [&](const auto& fits) {
    std::vector<Index> found;
    for (Index i = 0; i < members.count(); ++i) {
      if (fits(members.names[i])) found.push_back(i);
    }
    return found;
  };
  std::vector<Index> found = matching([&](const std::string& own) { return own == name; });
  if (!found.empty() && !datasets::parse_number(name)) return found;
  if (name.find_first_not_of("0123456789:- ") == std::string_view::npos)
    return select(std::string(name), members.count(), "channels");
  // "fe" stands for "Fe K" and "Fe_L".
  const std::string wanted = datasets::lower_case(name);
  found = matching([&](const std::string& own) {
    const std::string lower = datasets::lower_case(own);
    return lower == wanted || datasets::split(lower, " _-").front() == wanted;
  });
  if (!found.empty()) return found;
  throw InputError("--channels names \"{}\", but the scan has {}", name,
                   fmt::format("{}", fmt::join(members.names, ", ")))
      .about("channels");
}

}  // namespace

std::vector<Index> chosen_members(const Members& members, const std::string& frames,
                                  const std::string& channels) {
  const char* setting = frames.empty() ? "channels" : "frames";
  if (!frames.empty() && !channels.empty())
    throw InputError("a scan has frames or channels; give --frames or --channels, and not both")
        .about(setting);
  if (members.empty()) {
    if (frames.empty() && channels.empty()) return {};
    throw InputError("--{} chooses from a series, but this is one scan; leave it out{}", setting,
                     frames.empty() ? "" : ", or pass --frame-views")
        .about(setting);
  }
  std::vector<Index> chosen;
  if (channels.empty()) chosen = select(frames, members.count(), "frames");
  for (const std::string_view name : datasets::split(channels, ",")) {
    if (!channels.empty()) std::ranges::copy(channels_named(members, name), std::back_inserter(chosen));
  }
  if (chosen.empty() || std::set(chosen.begin(), chosen.end()).size() < chosen.size()) {
    throw InputError("--{} must choose at least one of the {} {}s, and none twice", setting, members.count(),
                     members.noun())
        .about(setting);
  }
  return chosen;
}

MemberScan pick_member(const datasets::Scan& whole, const ViewOptions& views, const MemberOptions& options) {
  MemberScan member{whole, views};
  const Members members =
      options.frame_views ? frames_of_views(whole, views, *options.frame_views) : whole.members;
  const std::vector<Index> chosen = chosen_members(members, options.frames, options.channels);
  if (chosen.empty()) return member;
  const bool has_channels = members.kind == Members::Kind::channels;
  member.index = options.index
                     ? *options.index
                     : (has_channels ? strongest_channel(whole, chosen, views) : chosen[chosen.size() / 2]);
  if (member.index >= members.count())
    throw InputError("the stored run does not fit the scan; {}", Message::Action::start_again);
  if (!options.frame_views) member.scan = open_member(whole, member.index, views);
  member.scan.members = members;
  member.scan.files = whole.files;
  if (const std::optional<FrameViews> frame = options.frame_views) {
    member.views.frame = {member.index * frame->step, member.index * frame->step + frame->count - 1};
    remark_on_frames(member, *frame);
  }
  if (members.kind != Members::Kind::heights && !options.index) {
    member.scan.notes.assume("The scan has {} {}s, and its geometry is taken from {} {}{} (--{}).",
                             members.count(), members.noun(), members.noun(), members.names[member.index],
                             has_channels && chosen.size() > 1 ? ", whose signal is the strongest" : "",
                             has_channels ? "channels" : "frames");
  }
  return member;
}

}  // namespace resqtomo::app
