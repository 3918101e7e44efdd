#include "volume/pipeline.hpp"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <set>
#include <thread>

#include "assessment/scatter.hpp"
#include "input/workers.hpp"
#include "model/leaning.hpp"

namespace resqtomo::app {
namespace {

class Pipeline {
 public:
  /// With the plans of several `frames`, the reconstructor makes their common image.
  Pipeline(std::vector<const Input*> inputs, const Reconstructor& reconstructor, std::vector<Plan> frames,
           const Schedule& schedule, const SliceSink& sink)
      : inputs_(std::move(inputs)),
        reconstructor_(reconstructor),
        frames_(std::move(frames)),
        schedule_(schedule),
        sink_(sink) {}

  void run(std::span<const WantedRow> wanted) {
    unsolved_ = unstarted_ = std::ssize(wanted);
    Index slices = 0;
    for (const WantedRow& row : wanted)
      slices += std::ssize(row.positions) - std::ranges::count(row.positions, std::optional<Index>());
    plan_rows(wanted);
    std::vector<Row*> unread;
    for (Row& row : rows_) unread.push_back(&row);
    {
      std::vector<std::jthread> threads;
      guard([&] {
        threads.emplace_back([&] { guard([&] { read(unread); }); });
        for (Index i = 0; i < schedule_.workers; ++i)
          threads.emplace_back([&, i] { guard([&] { work(i); }); });
        for (Index left = slices; left > 0 && !stopped_;) left -= deliver();
      });
    }
    guard([&] {
      for (FinishedSlice& slice : results_) sink_.finished(std::move(slice));
    });
    if (error_) std::rethrow_exception(error_);
  }

 private:
  /// Drops a slice after another error. Asking the solver to stop would not do: it calls an early iterate
  /// converged if that is within the tolerance, and a resumed volume would then differ from an unbroken one.
  struct Abandoned : std::exception {};

  struct Solve;

  /// A row that one or more slices need. Its arrays are filled when it is prepared, and emptied as soon as no
  /// slice needs them.
  struct Row {
    Index index = 0;
    std::vector<Solve*> users{};
    Index sinogram_uses = 0;
    Index image_uses = 0;
    std::vector<Sinogram> cleaned{};  // One for each frame.
    std::vector<float> first_image{};
  };

  struct Solve {
    const WantedRow* wanted = nullptr;
    Row* own = nullptr;
    std::vector<Row*> neighbours{};
    std::vector<Row*> with_sinograms{};  // Its own row, and for the uncertainty all.
    Index unprepared = 0;                // How many of its rows it still waits for.
  };

  /// A row that has been read and is yet to be prepared.
  struct Task {
    Row* row = nullptr;
    std::vector<Input::Fetched> data;
  };

  /// Lists the rows in the order in which they are needed. Slices that follow each other share their rows.
  /// Others read them again, so that the memory is flat whatever slices are chosen.
  void plan_rows(std::span<const WantedRow> all) {
    std::vector<Row*> recent;
    for (const WantedRow& one : all) {
      const Index index = one.row;
      Solve& solve = solves_.emplace_back(Solve{.wanted = &one});
      const std::vector<Index> neighbours = reconstructor_.neighbours(index);
      std::set<Index> needed(neighbours.begin(), neighbours.end());
      needed.insert(index);
      std::vector<Row*> used;
      for (const Index wanted : needed) {
        const auto found = std::ranges::find(recent, wanted, &Row::index);
        Row* row =
            used.emplace_back(found != recent.end() ? *found : &rows_.emplace_back(Row{.index = wanted}));
        row->users.push_back(&solve);
        ++solve.unprepared;
        if (wanted == index) solve.own = row;
        if (wanted == index || sink_.wants_uncertainty) {
          ++row->sinogram_uses;
          solve.with_sinograms.push_back(row);
        }
        if (std::ranges::binary_search(neighbours, wanted)) {
          ++row->image_uses;
          solve.neighbours.push_back(row);
        }
      }
      recent = std::move(used);
    }
  }

  /// The first error stops every thread.
  template <typename Job>
  void guard(Job job) {
    try {
      job();
    } catch (...) {
      const std::scoped_lock lock(mutex_);
      if (!error_) error_ = std::current_exception();
      stopped_ = true;
      for (std::condition_variable* signal : {&task_added_, &task_taken_, &result_added_, &result_taken_})
        signal->notify_all();
    }
  }

  void read(std::span<Row* const> unread) {
    take_worker_threads(schedule_.threads);
    // The first blocks are small, so that solving starts at once.
    for (Index size = schedule_.workers; !unread.empty(); size *= 2) {
      size = std::min({size, schedule_.block, std::ssize(unread)});
      std::unique_lock lock(mutex_);
      task_taken_.wait(lock, [&] { return stopped_ || std::ssize(tasks_) <= schedule_.block; });
      if (stopped_) return;
      lock.unlock();
      std::vector<Index> rows(size);
      std::ranges::transform(unread.first(size), rows.begin(), &Row::index);
      std::vector<Task> block(size);
      for (const Input* input : inputs_) {
        std::vector<Input::Fetched> fetched = input->fetch(rows, [&] {
          if (stopped_) throw Abandoned();
        });
        for (Index i = 0; i < size; ++i) block[i].data.push_back(std::move(fetched[i]));
      }
      lock.lock();
      for (Index i = 0; i < size; ++i) tasks_.push_back({unread[i], std::move(block[i].data)});
      task_added_.notify_all();
      unread = unread.subspan(size);
    }
  }

  /// The last slices get the threads of the workers that have none left.
  void take_threads(Index worker) const {
    const Index busy = std::clamp<Index>(unsolved_, 1, schedule_.workers);
    const Index extra = busy == schedule_.workers && worker < schedule_.threads % busy ? 1 : 0;
    take_worker_threads(schedule_.threads / busy + extra);
  }

  /// A slice that can be solved goes before a new row, so that few rows are held at a time.
  void work(Index worker) {
    for (;;) {
      std::unique_lock lock(mutex_);
      task_added_.wait(lock,
                       [&] { return stopped_ || unstarted_ == 0 || !solvable_.empty() || !tasks_.empty(); });
      if (stopped_ || unstarted_ == 0) return;
      take_threads(worker);
      if (solvable_.empty()) {
        prepare_next(lock, worker);
      } else {
        solve_next(lock, worker);
      }
    }
  }

  /// Is called at each iteration of every solve.
  void check_in(Index worker) const {
    take_threads(worker);
    if (stopped_) throw Abandoned();
  }

  /// What the reconstructor takes of a row. If that is its last use, the row is left empty.
  [[nodiscard]] Sinogram to_solve(std::vector<Sinogram>& cleaned, bool is_last_use) const {
    Sinogram sinogram = !frames_.empty() ? joined_frames(cleaned)
                                         : (is_last_use ? std::move(cleaned.front()) : cleaned.front());
    if (is_last_use) cleaned.clear();
    return sinogram;
  }

  void prepare_next(std::unique_lock<std::mutex>& lock, Index worker) {
    Task task = std::move(tasks_.front());
    tasks_.pop_front();
    task_taken_.notify_one();
    Row& row = *task.row;
    lock.unlock();

    // No other thread touches the row until it is prepared.
    const Poll poll = [&] { check_in(worker); };
    for (std::size_t k = 0; k < inputs_.size(); ++k) {
      Sinogram read = inputs_[k]->correct(std::move(task.data[k]));
      // A frame's projector is not kept, so the memory is that of one.
      row.cleaned.push_back(
          frames_.empty() ? reconstructor_.clean(*inputs_[k], row.index, std::move(read), poll)
                          : Reconstructor(frames_[k]).clean(*inputs_[k], row.index, std::move(read), poll));
    }
    if (row.image_uses > 0)
      row.first_image =
          reconstructor_.first_image(row.index, to_solve(row.cleaned, row.sinogram_uses == 0), poll);

    lock.lock();
    for (Solve* user : row.users) {
      if (--user->unprepared == 0) solvable_.push_back(user);
    }
    task_added_.notify_all();
  }

  [[nodiscard]] std::vector<float> uncertainty_of(const Slice& slice, const Solve& solve,
                                                  Index worker) const {
    SolvedSlice solved{reconstructor_, slice, {}, [&] { check_in(worker); }};
    for (const Row* row : solve.with_sinograms) solved.cleaned[row->index] = &row->cleaned.front();
    return Scatter(solved).of_pixels();
  }

  /// Takes what the sink wants of a sinogram, solves it, and takes what it wants of the slice.
  [[nodiscard]] FinishedSlice finish(
      const Reconstructor& reconstructor, Index position, Sinogram sinogram,
      const std::function<Slice(Sinogram)>& solve,
      const std::function<std::vector<float>(const Slice&)>& uncertainty = {}) const {
    const Plan& plan = reconstructor.plan();
    FinishedSlice finished{.position = position};
    if (sink_.wants_sinograms) {
      Sinogram whole = sinogram;
      whole.restore_outside();
      finished.sinogram = moved_back(std::move(whole), plan.shifts).values;
    }
    const bool explains = sink_.wants_unexplained && sink_.wants_unexplained(position);
    const Sinogram kept = explains && plan.solve.method == Method::fbp ? sinogram : Sinogram();
    Slice slice = solve(std::move(sinogram));
    if (explains) finished.unexplained = plan.cut_written(reconstructor.unexplained(slice, &kept));
    if (sink_.wants_uncertainty && uncertainty) finished.uncertainty = plan.cut_written(uncertainty(slice));
    finished.image = plan.cut_written(std::move(slice.image));
    finished.summary = std::move(slice.summary);
    return finished;
  }

  [[nodiscard]] solver::Observer<float> observer(Index row, Index worker) const {
    return [this, row, worker](const solver::Iterate<float>& iterate) {
      check_in(worker);
      if (sink_.shown)
        return sink_.shown(row, iterate,
                           reconstructor_.plan().cut_written(reconstructor_.to_image(iterate.x)));
      return sink_.iterated ? sink_.iterated(row, iterate) : solver::Action::proceed;
    };
  }

  void hand_over(FinishedSlice finished) {
    std::unique_lock lock(mutex_);
    result_taken_.wait(lock, [&] { return stopped_ || std::ssize(results_) < schedule_.workers; });
    results_.push_back(std::move(finished));
    result_added_.notify_one();
  }

  void solve_frames(const Solve& solve, const std::vector<float>& common, Index worker) {
    const Row& own = *solve.own;
    const std::vector<std::optional<Index>>& positions = solve.wanted->positions;
    const Poll poll = [&] { check_in(worker); };
    FrameGuides guides(frames_, own.cleaned, own.index, common, poll);
    for (std::size_t k = 0; k < positions.size(); ++k) {
      const std::span<const float> guide = guides.next();
      const std::optional<Index> position = positions[k];
      if (!position) continue;
      const Reconstructor frame(frames_[k]);
      hand_over(finish(frame, *position, own.cleaned[k], [&](Sinogram sinogram) {
        return frame.solve_near(own.index, std::move(sinogram), guide, observer(own.index, worker));
      }));
    }
  }

  void solve_next(std::unique_lock<std::mutex>& lock, Index worker) {
    const Solve& solve = *solvable_.front();
    solvable_.pop_front();
    if (--unstarted_ == 0) task_added_.notify_all();
    Row& own = *solve.own;
    Sinogram sinogram =
        to_solve(own.cleaned, own.sinogram_uses == 1 && !sink_.wants_uncertainty && frames_.empty());
    lock.unlock();

    std::vector<std::span<const float>> first_images;
    for (const Row* row : solve.neighbours) first_images.emplace_back(row->first_image);
    std::vector<Row*> held = solve.neighbours;
    const auto release_images = [&] {
      const std::scoped_lock releasing(mutex_);
      for (Row* row : std::exchange(held, {})) {
        if (--row->image_uses == 0) row->first_image = std::vector<float>();
      }
    };
    const Poll poll = [&] { check_in(worker); };
    const auto solve_own = [&](Sinogram data) {
      Slice slice = reconstructor_.solve(own.index, std::move(data), first_images,
                                         frames_.empty() ? observer(own.index, worker) : polling(poll), {},
                                         release_images);
      release_images();
      return slice;
    };
    std::optional<FinishedSlice> finished;
    if (frames_.empty()) {
      finished = finish(reconstructor_, solve.wanted->positions.front().value(), std::move(sinogram),
                        solve_own, [&](const Slice& slice) { return uncertainty_of(slice, solve, worker); });
    } else {
      const std::vector<float> common = solve_own(std::move(sinogram)).grid;
      solve_frames(solve, common, worker);
    }
    --unsolved_;

    lock.lock();
    for (Row* row : solve.with_sinograms) {
      if (--row->sinogram_uses == 0) row->cleaned.clear();
    }
    lock.unlock();
    if (finished) hand_over(std::move(*finished));
  }

  /// Returns the number of slices that it handed over.
  Index deliver() {
    if (sink_.tick) sink_.tick();
    std::unique_lock lock(mutex_);
    result_added_.wait_for(lock, std::chrono::milliseconds(50),
                           [&] { return stopped_ || !results_.empty(); });
    if (results_.empty()) return 0;
    FinishedSlice slice = std::move(results_.front());
    results_.pop_front();
    result_taken_.notify_one();
    lock.unlock();
    sink_.finished(std::move(slice));
    return 1;
  }

  std::vector<const Input*> inputs_;
  const Reconstructor& reconstructor_;
  std::vector<Plan> frames_;  // Empty for one scan.
  const Schedule& schedule_;
  const SliceSink& sink_;

  std::mutex mutex_;
  std::condition_variable task_added_;
  std::condition_variable task_taken_;
  std::condition_variable result_added_;
  std::condition_variable result_taken_;
  std::deque<Row> rows_;
  std::deque<Solve> solves_;
  std::deque<Task> tasks_;
  std::deque<Solve*> solvable_;
  std::deque<FinishedSlice> results_;
  Index unstarted_ = 0;  // The slices that no worker has taken yet.
  std::exception_ptr error_;
  std::atomic<bool> stopped_ = false;
  std::atomic<Index> unsolved_ = 0;
};

}  // namespace

void stream_rows(const Input& input, const Reconstructor& reconstructor, std::span<const WantedRow> rows,
                 const Schedule& schedule, const SliceSink& sink) {
  Pipeline({&input}, reconstructor, {}, schedule, sink).run(rows);
}

void stream_rows(std::span<const Member> frames, const Series& series, std::span<const WantedRow> rows,
                 const Schedule& schedule, const SliceSink& sink) {
  std::vector<const Input*> inputs;
  std::vector<Plan> plans;
  for (const Member& frame : frames) {
    inputs.push_back(frame.input.get());
    plans.push_back(leaning_plan(frame.plan, series));
  }
  const Reconstructor common(common_plan(plans, series));
  Pipeline(std::move(inputs), common, std::move(plans), schedule, sink).run(rows);
}

}  // namespace resqtomo::app
