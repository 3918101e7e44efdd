#include "resqtomo/datasets/staging.hpp"

#include <omp.h>

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <set>

#include "resqtomo/datasets/binary_file.hpp"
#include "resqtomo/datasets/parallel.hpp"

namespace resqtomo::datasets {
namespace {

/// Most detectors give 16 bits, which take half the disk of a float.
bool fits_sixteen_bits(const StackInfo& info) {
  return info.integer_limit == 65535.0 || info.integer_limit == 255.0;
}

StackInfo in_any_order(StackInfo info) {
  info.piece = {1, 1, 1};
  return info;
}

/// What every process of a team wants, and what all of them can afford.
struct StagingPlan {
  std::vector<std::vector<Index>> rows;  ///< By rank.
  std::vector<Index> all_rows;
  Index memory = Index{1} << 31;  ///< A larger batch gains nothing, and MPI counts bytes in 32 bits.
};

StagingPlan agree(StagingTeam& team, std::vector<Index> wish, Index memory) {
  wish.push_back(memory);
  const auto bytes = std::as_bytes(std::span(wish));
  StagingPlan plan;
  std::set<Index> all;
  for (const Bytes& message : team.exchange(std::vector(team.size(), Bytes(bytes.begin(), bytes.end())))) {
    std::vector<Index>& rows = plan.rows.emplace_back(message.size() / sizeof(Index));
    std::memcpy(rows.data(), message.data(), message.size());
    plan.memory = std::min(plan.memory, rows.back());
    rows.pop_back();
    all.insert(rows.begin(), rows.end());
  }
  plan.all_rows.assign(all.begin(), all.end());
  return plan;
}

std::span<const Index> rows_within(const std::vector<Index>& rows, Interval band) {
  return {std::ranges::lower_bound(rows, band.first),
          std::ranges::lower_bound(rows, band.first + band.count)};
}

/// The file holds (row, frame, column).
template <typename Sample>
class Staged final : public FrameStack {
 public:
  Staged(Stack source, std::vector<Index> rows, const Staging& staging, StagingTeam& team)
      : FrameStack(in_any_order(source->info())), source_(std::move(source)), rows_(std::move(rows)) {
    const StagingPlan plan = agree(team, rows_, staging.memory);
    team.together([&] { file_ = std::make_unique<BinaryFile>(BinaryFile::temporary(staging.folder)); });
    // Rows that lie in the same chunks or strips are read together, so that each of those is decoded once.
    const Index height = source_->info().piece.rows;
    const std::vector<Index>& all = plan.all_rows;
    for (Index first = 0, end = 0; first < std::ssize(all); first = end) {
      while (end < std::ssize(all) && all[end] / height == all[first] / height) ++end;
      copy({all[first], all[end - 1] - all[first] + 1}, plan, staging, team, [&](double share) {
        if (!staging.progress) return;
        staging.progress((static_cast<double>(first) + share * static_cast<double>(end - first)) /
                         static_cast<double>(all.size()));
      });
    }
  }

 private:
  [[nodiscard]] Index line_bytes() const { return shape().columns * Index{sizeof(Sample)}; }
  [[nodiscard]] Index offset(Index slot, Index frame) const {
    return (slot * shape().frames + frame) * line_bytes();
  }

  /// How the frames of one band of rows are shared out.
  struct Batch {
    Index threads;
    Index per_read;     ///< The frames that a thread decodes at once.
    Index per_process;  ///< Those that a process decodes between two exchanges.
  };

  /// Half the memory is for the threads' floats, and half for the messages.
  [[nodiscard]] Batch batch_for(Interval band, const StagingPlan& plan, Index threads) const {
    constexpr Index kWorthARead = Index{1} << 20;  // Bytes. Smaller pieces are read several at a time.
    const Index processes = std::ssize(plan.rows);
    // A reader may hold a second copy, to change the order of the axes.
    const Index frame_bytes = 2 * (band.count + 1) * shape().columns * Index{sizeof(float)};
    Index most_rows = 1;
    for (const std::vector<Index>& rows : plan.rows)
      most_rows = std::max(most_rows, std::ssize(rows_within(rows, band)));
    const Index message_bytes = (processes > 1 ? 2 * processes : 1) * most_rows * line_bytes();
    const Index depth = source_->info().piece.frames;
    const Index fitting = std::max<Index>(1, plan.memory / (frame_bytes + message_bytes));
    const Index per_read = std::min(fitting, std::max<Index>(1, kWorthARead / frame_bytes / depth) * depth);
    const Index reads = (shape().frames + per_read - 1) / per_read;
    const Index per_process =
        std::clamp<Index>(plan.memory / 2 / message_bytes / per_read, 1, (reads + processes - 1) / processes);
    return {std::clamp<Index>(plan.memory / 2 / (frame_bytes * per_read), 1, threads), per_read,
            per_process * per_read};
  }

  /// For each rank, its rows of these frames, as (row, frame, column).
  [[nodiscard]] std::vector<Bytes> decode(Interval frames, Interval band, const StagingPlan& plan,
                                          const Batch& batch) const {
    const Index columns = shape().columns;
    std::vector<Bytes> messages;
    for (const std::vector<Index>& rows : plan.rows)
      messages.emplace_back(std::ssize(rows_within(rows, band)) * frames.count * line_bytes());
    for_each_in_parallel(
        (frames.count + batch.per_read - 1) / batch.per_read, batch.threads, [&](Index read) {
          const Index first = read * batch.per_read;
          const Index count = std::min(batch.per_read, frames.count - first);
          const std::vector<float> decoded = source_->read({frames.first + first, count}, band);
          for (std::size_t rank = 0; rank < messages.size(); ++rank) {
            auto* lines = reinterpret_cast<Sample*>(messages[rank].data());
            for (const Index row : rows_within(plan.rows[rank], band)) {
              for (Index frame = 0; frame < count; ++frame) {
                const float* line = &decoded[(frame * band.count + row - band.first) * columns];
                std::transform(line, line + columns, lines + (first + frame) * columns,
                               [](float value) { return static_cast<Sample>(value); });
              }
              lines += frames.count * columns;
            }
          }
        });
    return messages;
  }

  void copy(Interval band, const StagingPlan& plan, const Staging& staging, StagingTeam& team,
            const std::function<void(double)>& progress) const {
    const Batch batch = batch_for(band, plan, staging.threads > 0 ? staging.threads : omp_get_max_threads());
    const Index first_slot = std::ranges::lower_bound(rows_, band.first) - rows_.begin();
    const Index slots = std::ssize(rows_within(rows_, band));
    const Index round = team.size() * batch.per_process;
    for (Index first = 0; first < shape().frames; first += round) {
      const auto frames_of = [&](Index rank) {
        const Index begin = std::min(shape().frames, first + rank * batch.per_process);
        return Interval{begin, std::min(batch.per_process, shape().frames - begin)};
      };
      std::vector<Bytes> messages;
      team.together([&] { messages = decode(frames_of(team.rank()), band, plan, batch); });
      messages = team.exchange(std::move(messages));
      team.together([&] {
        for_each_in_parallel(slots, batch.threads, [&](Index slot) {
          for (Index rank = 0; rank < team.size(); ++rank) {
            const Index bytes = frames_of(rank).count * line_bytes();
            file_->write(offset(first_slot + slot, frames_of(rank).first),
                         std::span(messages[rank]).subspan(slot * bytes, bytes));
          }
        });
        progress(std::min(1.0, static_cast<double>(first + round) / static_cast<double>(shape().frames)));
      });
    }
  }

  void read_checked(Interval frames, Interval rows, float* out) const override {
    const Index columns = shape().columns;
    const Index slot = std::ranges::lower_bound(rows_, rows.first) - rows_.begin();
    const Index last = slot + rows.count - 1;
    if (last >= std::ssize(rows_) || rows_[last] != rows.first + rows.count - 1) {
      source_->read(frames, rows, std::span(out, frames.count * rows.count * columns));
      return;
    }
    std::vector<Sample> lines(frames.count * columns);
    for (Index row = 0; row < rows.count; ++row) {
      file_->read(offset(slot + row, frames.first), std::as_writable_bytes(std::span(lines)));
      for (Index frame = 0; frame < frames.count; ++frame)
        std::copy_n(&lines[frame * columns], columns, out + (frame * rows.count + row) * columns);
    }
  }

  Stack source_;
  std::vector<Index> rows_;
  std::unique_ptr<BinaryFile> file_;
};

}  // namespace

Stack stage_rows(Stack source, std::vector<Index> rows, const Staging& staging) {
  StagingTeam alone;
  StagingTeam& team = staging.team != nullptr ? *staging.team : alone;
  if (fits_sixteen_bits(source->info()))
    return std::make_shared<Staged<std::uint16_t>>(std::move(source), std::move(rows), staging, team);
  return std::make_shared<Staged<float>>(std::move(source), std::move(rows), staging, team);
}

Index staged_bytes(const StackInfo& info, Index rows) {
  return rows * info.shape.frames * info.shape.columns * (fits_sixteen_bits(info) ? 2 : 4);
}

}  // namespace resqtomo::datasets
