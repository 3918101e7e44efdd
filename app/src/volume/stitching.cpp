#include "volume/stitching.hpp"

#include <map>
#include <numbers>
#include <set>

#include "input/profiles.hpp"
#include "volume/pipeline.hpp"

namespace resqtomo::app {
namespace {

/// Two scans are blended over at most this many rows on each side of their seam.
constexpr Index kBlendedRows = 24;

/// Only the means of cells are blended, so the noise in a slice is that of one scan. A cell is at least this
/// wide, and an image has at most so many across.
constexpr Index kLeastCell = 4;
constexpr Index kMostCells = 128;

/// The means of an image's cells.
class CellMeans {
 public:
  CellMeans(std::span<const float> image, const Plan& plan)
      : width_(plan.written().columns.count),
        height_(plan.written().rows.count),
        cell_(std::max(kLeastCell, plan.size / kMostCells)),
        across_((width_ + cell_ - 1) / cell_),
        means_(across_ * ((height_ + cell_ - 1) / cell_)) {
    for (Index y = 0; y < height_; ++y) {
      for (Index x = 0; x < width_; ++x) {
        const Index pixels =
            std::min(cell_, height_ - y / cell_ * cell_) * std::min(cell_, width_ - x / cell_ * cell_);
        means_[y / cell_ * across_ + x / cell_] += image[y * width_ + x] / static_cast<float>(pixels);
      }
    }
  }

  /// Adds a share of their difference from the image's own, interpolated.
  void pull(std::span<float> image, const CellMeans& own, float share) const {
    const Index down = std::ssize(means_) / across_;
    const auto place = [&](Index pixel, Index cells) {
      const float at = std::clamp((static_cast<float>(pixel) + 0.5F) / static_cast<float>(cell_) - 0.5F, 0.0F,
                                  static_cast<float>(cells - 1));
      const auto first = static_cast<Index>(at);
      return std::tuple(first, std::min(first + 1, cells - 1), at - static_cast<float>(first));
    };
    const auto difference = [&](Index y, Index x) {
      return means_[y * across_ + x] - own.means_[y * across_ + x];
    };
    for (Index y = 0; y < height_; ++y) {
      const auto [top, bottom, downwards] = place(y, down);
      for (Index x = 0; x < width_; ++x) {
        const auto [left, right, rightwards] = place(x, across_);
        image[y * width_ + x] +=
            share * std::lerp(std::lerp(difference(top, left), difference(top, right), rightwards),
                              std::lerp(difference(bottom, left), difference(bottom, right), rightwards),
                              downwards);
      }
    }
  }

 private:
  Index width_;
  Index height_;
  Index cell_;
  Index across_;
  std::vector<float> means_;
};

/// The rows of a scan that make the slice at a place among them, with their shares. Lanczos's kernel keeps
/// nearly all of the noise and the detail.
std::map<Index, float> rows_around(double place, Index rows) {
  if (place == std::round(place)) return {{std::clamp<Index>(std::lround(place), 0, rows - 1), 1.0F}};
  std::map<Index, float> taps;
  double sum = 0;
  const auto below = static_cast<Index>(std::floor(place));
  for (Index row = below + 1 - kLanczosLobes; row <= below + kLanczosLobes; ++row) {
    const double tap = lanczos(static_cast<double>(row) - place);
    taps[std::clamp<Index>(row, 0, rows - 1)] += static_cast<float>(tap);
    sum += tap;
  }
  for (auto& [row, tap] : taps) tap = static_cast<float>(tap / sum);
  return taps;
}

class Stitcher {
 public:
  Stitcher(const Preparation& lead, const Plan& plan, const Schedule& schedule, const SliceSink& sink,
           Watcher& watcher)
      : lead_(lead), plan_(plan), series_(plan.series), schedule_(schedule), sink_(sink), watcher_(watcher) {}

  /// Delivers those of the positions that a scan supplies.
  void supply(Index scan, std::span<const Index> positions) {
    const datasets::Interval own = series_.placements[scan].rows;
    std::vector<Index> supplied;
    std::ranges::copy_if(positions, std::back_inserter(supplied), [&](Index position) {
      return row_of(position) >= own.first && row_of(position) < own.first + own.count;
    });
    std::multimap<Index, std::pair<CellMeans, float>> others;
    for (Index other = 0; other < std::ssize(series_.placements); ++other) {
      std::vector<Index> blended = supplied;
      std::erase_if(blended, [&](Index position) { return share_of(other, scan, row_of(position)) == 0; });
      const SliceSink plain{.finished = {}, .tick = sink_.tick};
      resample(other, blended, plain,
               [&](const FinishedSlice& slice, const Reconstructor& /*reconstructor*/) {
                 others.emplace(slice.position, std::pair(CellMeans(slice.image, plan_),
                                                          share_of(other, scan, row_of(slice.position))));
               });
    }
    resample(scan, supplied, sink_, [&](FinishedSlice slice, const Reconstructor& reconstructor) {
      const auto [first, end] = others.equal_range(slice.position);
      if (first != end) {
        const CellMeans means(slice.image, plan_);
        for (auto other = first; other != end; ++other)
          other->second.first.pull(slice.image, means, other->second.second);
      }
      Bounds bounds = reconstructor.bounds(slice.summary.index);
      bounds = {plan_.cut_written(std::move(bounds.lower)), plan_.cut_written(std::move(bounds.upper))};
      for (std::size_t i = 0; i < slice.image.size() && plan_.solve.method != Method::fbp; ++i)
        slice.image[i] = std::clamp(slice.image[i], bounds.lower[i], bounds.upper[i]);
      slice.summary.index = row_of(slice.position);
      slice.summary.member = series_.members.names[scan];
      sink_.finished(std::move(slice));
    });
  }

 private:
  [[nodiscard]] Index row_of(Index position) const { return series_.stitched_rows[position]; }

  /// The share of another scan in a row that `own` supplies. It rises to a half at their seam.
  [[nodiscard]] float share_of(Index other, Index own, Index row) const {
    const auto end_of = [&](Index scan) {
      return series_.placements[scan].rows.first + series_.placements[scan].rows.count;
    };
    const bool is_above = end_of(other) == series_.placements[own].rows.first;
    if (other == own || (!is_above && end_of(own) != series_.placements[other].rows.first)) return 0;
    const Index upper = is_above ? other : own;
    const Index seam = end_of(upper);
    // The last rows of a scan lack their neighbours, and are not used.
    const auto reach = static_cast<double>(
        std::min({kBlendedRows,
                  std::lround(series_.placements[upper].first_row) + series_.plans[upper].rows - seam - 1,
                  series_.placements[own].rows.count, series_.placements[other].rows.count}));
    const double distance = std::abs(static_cast<double>(row - seam) + 0.5);
    return distance < reach ? static_cast<float>(1 - std::sin(std::numbers::pi / 2 * distance / reach)) / 2
                            : 0;
  }

  /// Solves the rows of a scan around each position, and gives `take` the slice between them. It has the
  /// summary of the nearest row. A row is held only until its last slice is made.
  void resample(Index scan, const std::vector<Index>& positions, SliceSink sink,
                const std::function<void(FinishedSlice, const Reconstructor&)>& take) const {
    if (positions.empty()) return;
    std::map<Index, std::map<Index, float>> taps;  // By position.
    std::map<Index, std::set<Index>> users;        // By row.
    for (const Index position : positions) {
      const double place = static_cast<double>(row_of(position)) - series_.placements[scan].first_row;
      taps[position] = rows_around(place, series_.plans[scan].rows);
      for (const auto& [row, tap] : taps[position]) users[row].insert(position);
    }
    std::vector<Index> rows;
    std::vector<WantedRow> wanted;
    for (const auto& [row, some] : users) wanted.push_back({rows.emplace_back(row), {row}});
    const Member member = open_member(lead_, plan_, scan, rows, watcher_);
    const Reconstructor reconstructor(member.plan);

    if (sink.wants_unexplained) {
      sink.wants_unexplained = [all = users, wants = sink.wants_unexplained](Index row) {
        return std::ranges::any_of(all.at(row), wants);
      };
    }
    std::map<Index, FinishedSlice> solved;
    sink.finished = [&](FinishedSlice finished) {
      const Index row = finished.position;
      solved.emplace(row, std::move(finished));
      for (const Index position : std::set(users.at(row))) {
        const std::map<Index, float>& own = taps.at(position);
        if (!std::ranges::all_of(own, [&](const auto& tap) { return solved.contains(tap.first); })) continue;
        FinishedSlice slice =
            solved.at(std::ranges::max_element(own, {}, [](const auto& tap) { return tap.second; })->first);
        slice.position = position;
        std::ranges::fill(slice.image, 0.0F);
        for (const auto& [source, tap] : own) {
          const std::vector<float>& image = solved.at(source).image;
          for (std::size_t i = 0; i < image.size(); ++i) slice.image[i] += tap * image[i];
          users.at(source).erase(position);
          if (users.at(source).empty()) solved.erase(source);
        }
        take(std::move(slice), reconstructor);
      }
    };
    stream_rows(*member.input, reconstructor, wanted, schedule_, sink);
  }

  const Preparation& lead_;
  const Plan& plan_;
  const Series& series_;
  const Schedule& schedule_;
  const SliceSink& sink_;
  Watcher& watcher_;
};

}  // namespace

void stream_stitched(const Preparation& lead, const Plan& plan, std::span<const Index> positions,
                     const Schedule& schedule, const SliceSink& sink, Watcher& watcher) {
  Stitcher stitcher(lead, plan, schedule, sink, watcher);
  for (const Index scan : plan.series.chosen) stitcher.supply(scan, positions);
}

}  // namespace resqtomo::app
