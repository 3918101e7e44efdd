// From the positions of an output to the rows of its scans.
#include "resqtomo/app/stream.hpp"

#include <map>

#include "resqtomo/datasets/error.hpp"
#include "volume/pipeline.hpp"
#include "volume/stitching.hpp"

namespace resqtomo::app {
namespace {

/// The members that are solved together with that of a position: its group, or itself.
datasets::Interval solved_together(const Plan& plan, Index position) {
  const Index member = plan.series.chosen[position / std::ssize(plan.slices)];
  const FrameGroup* group = plan.series.group_of(member);
  return group != nullptr ? group->frames : datasets::Interval{member, 1};
}

/// `positions` are all of one member or group, and are sorted by their rows.
void stream_members(const Preparation& lead, const Plan& plan, std::span<const Index> positions,
                    const Schedule& schedule, SliceSink sink, Watcher& watcher) {
  const Series& series = plan.series;
  const auto slices = std::ssize(plan.slices);
  const datasets::Interval members = solved_together(plan, positions.front());
  std::vector<WantedRow> wanted;
  std::vector<Index> rows;
  for (Index last = -1; const Index position : positions) {
    if (std::exchange(last, position % slices) != position % slices)
      wanted.push_back({rows.emplace_back(plan.slices[last])});
    // Frames after the last that is wanted need no guide.
    const Index place = series.chosen[position / slices] - members.first;
    wanted.back().positions.resize(std::max(place + 1, std::ssize(wanted.back().positions)));
    wanted.back().positions[place] = position;
  }
  std::vector<Member> opened;
  for (Index member = members.first; member < members.first + members.count; ++member) {
    opened.push_back(open_member(lead, plan, member, rows, watcher));
    if (sink.wants_sinograms && opened.back().input->views() != std::ssize(plan.angles_radians))
      throw datasets::InputError(
          "the frames differ in their number of views, so one file cannot hold their sinograms; leave "
          "--sinogram out")
          .about("sinogram");
  }
  sink.finished = [&, deliver = sink.finished](FinishedSlice slice) {
    slice.summary.member = series.members.names[series.chosen[slice.position / slices]];
    deliver(std::move(slice));
  };
  if (members.count > 1) {
    stream_rows(opened, series, wanted, schedule, sink);
  } else {
    stream_rows(*opened.front().input, Reconstructor(opened.front().plan), wanted, schedule, sink);
  }
}

/// The sink's tick ends the work by throwing.
class SinkWatcher final : public Watcher {
 public:
  explicit SinkWatcher(const SliceSink& sink) : sink_(sink) {}

  [[nodiscard]] bool cancelled() const override {
    if (sink_.tick) sink_.tick();
    return false;
  }

 private:
  const SliceSink& sink_;
};

}  // namespace

void stream_slices(const Input& input, const Reconstructor& reconstructor, std::span<const Index> positions,
                   const Schedule& schedule, const SliceSink& sink) {
  std::vector<WantedRow> rows;
  rows.reserve(positions.size());
  for (const Index position : positions) rows.push_back({reconstructor.plan().slices[position], {position}});
  stream_rows(input, reconstructor, rows, schedule, sink);
}

void sort_by_work(const Plan& plan, std::vector<Index>& positions) {
  if (plan.series.groups.empty()) return;
  std::ranges::sort(positions, {}, [&](Index position) {
    return std::tuple(solved_together(plan, position).first, position % std::ssize(plan.slices), position);
  });
}

void stream_volume(Preparation& lead, const Plan& plan, std::span<const Index> positions,
                   const Schedule& schedule, const SliceSink& sink) {
  SinkWatcher watcher(sink);
  if (plan.series.members.empty()) {
    stream_slices(*lead.input(watcher), Reconstructor(plan), positions, schedule, sink);
    return;
  }
  if (plan.series.is_stitched()) {
    stream_stitched(lead, plan, positions, schedule, sink, watcher);
    return;
  }
  std::vector<Index> sorted(positions.begin(), positions.end());
  sort_by_work(plan, sorted);
  for (auto first = sorted.begin(), end = first; first != sorted.end(); first = end) {
    end = std::find_if(first, sorted.end(), [&](Index position) {
      return solved_together(plan, position).first != solved_together(plan, *first).first;
    });
    stream_members(lead, plan, {first, end}, schedule, sink, watcher);
  }
}

}  // namespace resqtomo::app
