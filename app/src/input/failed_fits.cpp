// Every view holds the same amount of an element, so no ray can hold more than a typical view's sum. That
// tells a failed fit from a small, rich grain, which is as sharp, but adds to the sum of every view.
#include "input/failed_fits.hpp"

#include <mutex>

#include "input/statistics.hpp"

namespace resqtomo::app {
namespace {

/// A row has failed fits if one ray holds this many times a typical view's sum. The margin spares a grain
/// that most views miss, because it leaves the field or lies between two rays.
constexpr double kSurelyFailed = 100;

/// In such a row, a ray has failed if it holds this many times that sum. So has a spike that is this many
/// times as high as both its neighbours and the highest ray of most views.
constexpr float kFailedRatio = 3;

/// Rows are judged in blocks of so many samples, since a file may have to decode whole views to give one row.
constexpr Index kJudgedSamples = Index{1} << 20;

/// The sizes of one row's values, as (view, column). Those that are taken as failed become zero.
class FittedRow {
 public:
  FittedRow(std::vector<float> sizes, Index columns) : sizes_(std::move(sizes)), columns_(columns) {}

  /// The places of the failed fits, in order.
  std::vector<Index> find_failed() && {
    const double largest = std::ranges::max(sizes_);
    // Failed fits raise the sums and the peaks that they are judged by, so each test is repeated without
    // them.
    while (drop_rays_above(kFailedRatio * typical_sum())) {
    }
    if (largest <= kSurelyFailed * typical_sum()) return {};
    while (drop_spikes_above(kFailedRatio * low_peak())) {
    }
    std::ranges::sort(failed_);
    return std::move(failed_);
  }

 private:
  using View = std::span<const float>;

  [[nodiscard]] View view_from(Index first) const { return View(sizes_).subspan(first, columns_); }

  /// A quantile of a measure of each view that has any counts.
  [[nodiscard]] double over_views(double (*measure)(View), double share) const {
    std::vector<double> values;
    for (Index first = 0; first < std::ssize(sizes_); first += columns_)
      values.push_back(measure(view_from(first)));
    std::erase(values, 0.0);
    return quantile(std::move(values), share);
  }
  [[nodiscard]] double typical_sum() const {
    return over_views([](View view) { return std::accumulate(view.begin(), view.end(), 0.0); }, 0.5);
  }
  [[nodiscard]] double low_peak() const {
    return over_views([](View view) { return double{std::ranges::max(view)}; }, 0.25);
  }

  void drop(Index place) {
    sizes_[place] = 0;
    failed_.push_back(place);
  }

  // Each returns whether it found any.
  bool drop_rays_above(double limit) {
    const std::size_t before = failed_.size();
    for (Index place = 0; place < std::ssize(sizes_); ++place) {
      if (sizes_[place] > limit) drop(place);
    }
    return failed_.size() > before;
  }
  bool drop_spikes_above(double limit) {
    const std::size_t before = failed_.size();
    std::vector<float> around(columns_);
    for (Index first = 0; first < std::ssize(sizes_); first += columns_) {
      median_of_five(view_from(first), around);
      for (Index t = 0; t < columns_; ++t) {
        if (sizes_[first + t] > limit && sizes_[first + t] > kFailedRatio * around[t]) drop(first + t);
      }
    }
    return failed_.size() > before;
  }

  std::vector<float> sizes_;
  Index columns_;
  std::vector<Index> failed_;
};

class WithoutFailedFits final : public datasets::FrameStack {
 public:
  explicit WithoutFailedFits(datasets::Stack source)
      : FrameStack(source->info()), source_(std::move(source)), failed_(shape().rows) {}

 private:
  void read_checked(datasets::Interval views, datasets::Interval rows, float* out) const override {
    const Index columns = shape().columns;
    source_->read(views, rows, std::span(out, views.count * rows.count * columns));
    for (Index row = 0; row < rows.count; ++row) {
      const std::vector<Index>& failed = failed_in(rows.first + row);
      for (auto place = std::ranges::lower_bound(failed, views.first * columns);
           place != failed.end() && *place < (views.first + views.count) * columns; ++place)
        out[((*place / columns - views.first) * rows.count + row) * columns + *place % columns] = NAN;
    }
  }

  const std::vector<Index>& failed_in(Index row) const {
    const std::scoped_lock lock(mutex_);
    if (!failed_[row]) judge_block_of(row);
    return failed_[row].value();
  }

  void judge_block_of(Index row) const {
    const auto [views, rows, columns] = shape();
    const Index most = std::max<Index>(1, kJudgedSamples / (views * columns));
    const Index first = row - row % most;
    const Index count = std::min(most, rows - first);
    const std::vector<float> block = source_->read({0, views}, {first, count});
    for (Index i = 0; i < count; ++i) {
      std::vector<float> sizes;
      for (Index view = 0; view < views; ++view) {
        for (const float value : std::span(block).subspan((view * count + i) * columns, columns))
          sizes.push_back(std::isfinite(value) ? std::abs(value) : 0);
      }
      failed_[first + i] = FittedRow(std::move(sizes), columns).find_failed();
    }
  }

  datasets::Stack source_;
  mutable std::mutex mutex_;
  mutable std::vector<std::optional<std::vector<Index>>> failed_;  // For each row that has been judged.
};

}  // namespace

datasets::Stack without_failed_fits(datasets::Stack views) {
  return std::make_shared<WithoutFailedFits>(std::move(views));
}

}  // namespace resqtomo::app
