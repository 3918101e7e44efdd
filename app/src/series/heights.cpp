#include "series/heights.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <list>

#include "input/statistics.hpp"
#include "resqtomo/app/selection.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"
#include "series/members_plans.hpp"
#include "series/overlap.hpp"

namespace resqtomo::app {
namespace {

using datasets::InputError;

constexpr Index kComparedDirections = 16;

/// A stated height may be off by so many rows, and by this share of the distance between two scans.
constexpr double kHeightError = 4;
constexpr double kHeightErrorShare = 0.03;

/// One scan while it is placed.
struct Height {
  std::string name;
  Preparation preparation;
  Plan outline;
  RowSignatures signatures{};
  std::optional<double> stated{};  ///< The place of its first row, up to a constant.
  std::optional<Placement> placement{};
};

/// By `--heights`, or else by the motors. Returns whether the sign of those is open: instruments differ in
/// it.
bool read_stated_heights(std::list<Height>& scans, const Settings& settings) {
  if (settings.heights.empty()) {
    for (Height& scan : scans) {
      const std::optional<double> height = scan.preparation.opened().scan().height_m;
      if (height && scan.outline.pixel_size_m) scan.stated = *height / *scan.outline.pixel_size_m;
    }
    // Motors that all read the same were not recorded.
    const auto is_as_first = [&](const Height& scan) { return scan.stated == scans.front().stated; };
    if (std::ranges::all_of(scans, is_as_first) ||
        std::ranges::any_of(scans, [](const Height& scan) { return !scan.stated; })) {
      for (Height& scan : scans) scan.stated.reset();
    }
    return true;
  }
  const std::vector<std::string_view> rows = datasets::split(settings.heights, ",");
  auto scan = scans.begin();
  for (const std::string_view text : rows) {
    const std::optional<double> row = datasets::parse_number(text);
    if (rows.size() != scans.size() || !row ||
        !(std::abs(*row) < static_cast<double>(datasets::kLargestShape.rows))) {
      throw InputError("--heights is \"{}\"; give a row for each of the {} scans, such as 0,1800",
                       settings.heights, scans.size())
          .about("heights");
    }
    (scan++)->stated = *row / static_cast<double>(settings.bin);
  }
  return false;
}

void require_alike(const Height& scan, const Height& other) {
  constexpr double kSamePixel = 0.002;
  const std::optional<double> own = scan.outline.pixel_size_m;
  if (scan.outline.rows < kLeastOverlap)
    throw InputError("{} has {} rows, but scans must overlap by at least {}", scan.name, scan.outline.rows,
                     kLeastOverlap);
  if (own && other.outline.pixel_size_m && std::abs(*own / *other.outline.pixel_size_m - 1) > kSamePixel) {
    throw InputError(
        "the pixels of {} are {:.4g} um, but those of {} are {:.4g}; scans of one volume must have one size",
        scan.name, *own * 1e6, other.name, *other.outline.pixel_size_m * 1e6);
  }
}

void read_signatures(std::list<Height>& scans, Watcher& watcher) {
  const std::vector<double>& angles = scans.front().outline.angles_radians;
  const std::vector<Index> order = order_by_angle(angles);
  std::vector<double> directions;
  for (Index i = 0, count = std::min(kComparedDirections, std::ssize(order)); i < count; ++i)
    directions.push_back(angles[order[share_begin(2 * i + 1, 2 * count, std::ssize(order))]]);
  double radius = HUGE_VAL;
  for (const Height& scan : scans) {
    const Plan& plan = scan.outline;
    // Beside an axis near the edge, columns beyond the detector count as empty.
    const double reach = plan.reach(plan.rows / 2);
    radius = std::min(radius, std::max(static_cast<double>(plan.columns) - reach, reach / 4));
  }
  for (Height& scan : scans)
    scan.signatures =
        row_signatures(scan.preparation.current(), scan.outline, directions, radius, watcher.poll());
}

/// Places the scans one by one, each against one that has its place.
class Placer {
 public:
  Placer(std::list<Height>& scans, bool sign_is_open, Notes& notes)
      : scans_(scans), signs_(sign_is_open ? std::vector{1.0, -1.0} : std::vector{1.0}), notes_(notes) {}

  void place_all() {
    scans_.front().placement.emplace();
    while (place_one(&Placer::by_overlap) || place_one(&Placer::as_stated)) {
    }
    const auto left = std::ranges::find_if(scans_, [](const Height& scan) { return !scan.placement; });
    if (left != scans_.end()) refuse(*left);
  }

 private:
  using Way = std::optional<Placement> (Placer::*)(const Height&, const Height&, const Overlap&);

  bool place_one(Way way) {
    for (Height& scan : scans_) {
      for (const Height& known : scans_) {
        if (scan.placement || !known.placement) continue;
        scan.placement = (this->*way)(known, scan, Overlap(known.signatures, scan.signatures));
        if (!scan.placement) continue;
        scan.placement->first_row += known.placement->first_row;
        return true;
      }
    }
    return false;
  }

  std::optional<Placement> by_overlap(const Height& known, const Height& scan, const Overlap& overlap) {
    if (!scan.stated || !known.stated) {
      const std::optional<Overlap::Match> match = overlap.find();
      return match ? std::optional(Placement{match->offset}) : std::nullopt;
    }
    const double stated = *scan.stated - *known.stated;
    const double error = kHeightError + kHeightErrorShare * std::abs(stated);
    std::optional<Overlap::Match> best;
    for (const double sign : std::vector(signs_)) {
      const std::optional<Overlap::Match> match = overlap.find(sign * stated - error, sign * stated + error);
      if (!match || (best && best->mismatch <= match->mismatch)) continue;
      best = match;
      if (std::abs(stated) > error) signs_ = {sign};
    }
    if (!best && (best = overlap.find())) {
      notes_.warn(
          "{} lies {:.1f} rows from {} by their overlap, which is used, but {:.1f} by their stated heights "
          "(--heights).",
          scan.name, std::abs(best->offset), known.name, std::abs(stated));
    }
    return best ? std::optional(Placement{best->offset}) : std::nullopt;
  }

  std::optional<Placement> as_stated(const Height& known, const Height& scan, const Overlap& overlap) {
    if (!scan.stated || !known.stated) return std::nullopt;
    for (const double sign : std::vector(signs_)) {
      const double offset = sign * (*scan.stated - *known.stated);
      if (!overlap.allows(offset)) continue;
      notes_.warn(
          "The overlap of {} and {} has too little structure along the axis to check their heights, so those "
          "are used as they are stated{} (--heights).",
          known.name, scan.name, signs_.size() > 1 ? ", with a motor that counts down the rows" : "");
      signs_ = {sign};
      return Placement{.first_row = offset, .is_refined = false};
    }
    return std::nullopt;
  }

  [[noreturn]] void refuse(const Height& scan) const {
    double shared = -HUGE_VAL;
    for (const Height& known : scans_) {
      if (known.placement && known.stated && scan.stated) {
        shared = std::max(shared, static_cast<double>(std::max(known.outline.rows, scan.outline.rows)) -
                                      std::abs(*scan.stated - *known.stated));
      }
    }
    if (scan.stated && shared < kLeastOverlap) {
      throw InputError(
          "by the stated heights, {} overlaps the other scans by {:.0f} rows, and at least {} are needed; "
          "scan with more overlap, or reconstruct each scan alone",
          scan.name, std::max(0.0, shared), kLeastOverlap)
          .about("heights");
    }
    throw InputError(
        "no overlap of at least {} rows is found between {} and the other scans; check that they are of one "
        "sample and overlap. If the sample is the same at all heights, give --heights",
        kLeastOverlap, scan.name)
        .about("heights");
  }

  std::list<Height>& scans_;
  std::vector<double> signs_;
  Notes& notes_;
};

/// The topmost scan begins at row 0, and each hands over to the next in the middle of their overlap. Returns
/// the volume's rows.
Index share_rows(std::list<Height>& scans) {
  std::vector<Height*> order;
  for (Height& scan : scans) order.push_back(&scan);
  const auto first_row = [](const Height* scan) { return scan->placement.value().first_row; };
  const auto end_row = [&](const Height* scan) { return std::lround(first_row(scan)) + scan->outline.rows; };
  std::ranges::sort(order, {}, first_row);
  const double top = first_row(order.front());
  for (Height* scan : order) scan->placement.value().first_row -= top;
  Index begin = 0;
  for (std::size_t i = 0; i < order.size(); ++i) {
    Index end = end_row(order[i]);
    if (i + 1 < order.size()) {
      if (end_row(order[i + 1]) <= end || first_row(order[i + 1]) - first_row(order[i]) < 1) {
        throw InputError("{} and {} show the same part of the sample; leave one of them out", order[i]->name,
                         order[i + 1]->name);
      }
      end = (end + std::lround(first_row(order[i + 1]))) / 2;
    }
    order[i]->placement.value().rows = {begin, end - begin};
    begin = end;
  }
  return begin;
}

/// The settings of a scan that is treated as the lead is, so that their noise and values match.
Settings as_lead(Settings settings, const Plan& lead) {
  const Settings used = resolved(settings, lead);
  for (const char* name : {"size", "regularizer", "weight", "knee", "network", "guide-scale", "guide-noise",
                           "across-slices", "lower", "beam-hardening", "paganin"})
    field(name).copy(used, settings);
  settings.strength = 1;
  return settings;
}

}  // namespace

datasets::Scan open_heights(const std::vector<std::filesystem::path>& paths, const Settings& settings) {
  for (const char* name : {"quick", "sinogram", "survey", "frame-views", "frames", "channels"}) {
    if (field(name).get(settings) != field(name).get({}))
      throw InputError("--{} does not go with stitching; leave it out", name).about(name);
  }
  if (!(settings.center.file + settings.lower.file + settings.upper.file).empty())
    throw InputError(
        "a file of centres or bounds has the rows of one scan, so stitching cannot take it; give a number");
  std::vector<datasets::Scan> scans;
  Members members{.kind = Members::Kind::heights};
  std::vector<std::filesystem::path> files;
  for (const std::filesystem::path& path : paths) {
    const datasets::Scan scan = datasets::open_scan(path, scan_request(settings));
    if (!scan.members.empty() && scan.members.kind == Members::Kind::channels)
      throw InputError("{} holds {} channels, which cannot be stitched", path.string(), scan.members.count());
    files.insert(files.end(), scan.files.begin(), scan.files.end());
    for (Index i = 0; i < scan.members.count(); ++i) {
      scans.push_back(scan.members.empty() ? scan : scan.open_member(i));
      members.names.push_back(scan.members.empty() ? path.string()
                                                   : fmt::format("entry {} of {}", i, path.string()));
    }
  }
  if (scans.size() < 2)
    throw InputError("stitching needs two scans or more; for one, use `resqtomo reconstruct`");
  datasets::Scan all = scans.front();
  all.files = std::move(files);
  all.members = std::move(members);
  all.open_member = [held = std::make_shared<std::vector<datasets::Scan>>(std::move(scans))](Index member) {
    return held->at(member);
  };
  return all;
}

Plan plan_heights(Preparation& lead, const std::string& slices, Watcher& watcher) {
  Series series = lead.series();
  Settings settings = lead.settings();
  settings.strict = false;  // The doubts of all are refused together.
  const Plan outline = lead.outline(watcher, Preparation::Extent::whole);
  watcher.began(Step::series);
  MemberWatcher quiet(watcher);
  std::list<Height> scans;
  for (const Index i : series.chosen) {
    Preparation own = i == series.lead ? Preparation(lead) : lead.member(i, settings);
    const Plan plan = i == series.lead ? outline : own.outline(quiet, Preparation::Extent::whole);
    scans.push_back({series.members.names[i], own, plan});
    require_alike(scans.back(), scans.front());
  }
  const bool sign_is_open = read_stated_heights(scans, settings);
  read_signatures(scans, watcher);
  Notes notes;
  Placer(scans, sign_is_open, notes).place_all();
  const Index rows = share_rows(scans);
  series.stitched_rows = select(slices, rows, "slices");
  if (series.stitched_rows.empty())
    throw InputError("--slices {} chooses none of the volume's {} slices", slices, rows).about("slices");

  // The volume is as wide as the widest scan, so that none loses a part of the sample.
  Preparation widened = lead;
  const Index size =
      std::ranges::max_element(scans, {}, [](const Height& scan) { return scan.outline.size; })->outline.size;
  if (size > outline.size) {
    Settings wider = lead.settings();
    wider.size = size;
    widened.change(wider);
  }
  Plan plan = (size > outline.size ? widened : lead).checked_plan(watcher);
  watcher.began(Step::series);
  std::vector<std::string> places;
  for (Height& scan : scans) {
    series.placements.push_back(scan.placement.value());
    if (std::ssize(series.plans) != series.lead) scan.preparation.change(as_lead(settings, plan));
    series.plans.push_back(std::ssize(series.plans) == series.lead ? plan : scan.preparation.plan(quiet));
    places.push_back(fmt::format("{} at row {:.2f}, with its axis at column {:.2f}", scan.name,
                                 series.placements.back().first_row, series.plans.back().axis.center));
  }
  plan.notes.assume("The volume has {} rows, and the scans begin thus: {} (--heights).", rows,
                    fmt::format("{}", fmt::join(places, "; ")));
  plan.notes.append(notes);
  plan.series = std::move(series);
  return plan;
}

}  // namespace resqtomo::app
