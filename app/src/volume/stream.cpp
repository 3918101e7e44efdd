#include "resqtomo/app/stream.hpp"

#include <omp.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>
#include <variant>

namespace resqtomo::app {
namespace {

class Pipeline {
 public:
  Pipeline(const Input& input, const Reconstructor& reconstructor, const Schedule& schedule,
           const SliceSink& sink)
      : input_(input), reconstructor_(reconstructor), schedule_(schedule), sink_(sink) {}

  void run(std::span<const Index> positions, std::map<Index, Sinogram> ready) {
    unsolved_ = std::ssize(positions);
    std::vector<Index> unread;
    for (const Index position : positions) {
      if (auto sinogram = ready.extract(row_at(position))) {
        tasks_.push_back({position, std::move(sinogram.mapped())});
      } else {
        unread.push_back(position);
      }
    }
    {
      std::vector<std::jthread> threads;
      guard([&] {
        threads.emplace_back([&] { guard([&] { read(unread); }); });
        for (Index i = 0; i < schedule_.workers; ++i)
          threads.emplace_back([&, i] { guard([&] { work(i); }); });
        for (Index left = std::ssize(positions); left > 0 && !stopped_;) left -= deliver();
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

  struct Task {
    Index position;
    std::variant<Input::Fetched, Sinogram> data;
  };

  [[nodiscard]] Index row_at(Index position) const { return reconstructor_.plan().slices[position]; }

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

  void read(std::span<const Index> positions) {
    omp_set_num_threads(static_cast<int>(schedule_.threads));
    // The first blocks are small, so that solving starts at once.
    for (Index size = schedule_.workers; !positions.empty(); size *= 2) {
      size = std::min({size, schedule_.block, std::ssize(positions)});
      std::unique_lock lock(mutex_);
      task_taken_.wait(lock, [&] { return stopped_ || std::ssize(tasks_) <= schedule_.block; });
      if (stopped_) return;
      lock.unlock();
      std::vector<Index> rows(size);
      std::ranges::transform(positions.first(size), rows.begin(),
                             [&](Index position) { return row_at(position); });
      std::vector<Input::Fetched> block = input_.fetch(rows);
      lock.lock();
      for (Index i = 0; i < size; ++i) tasks_.push_back({positions[i], std::move(block[i])});
      task_added_.notify_all();
      positions = positions.subspan(size);
    }
    const std::scoped_lock lock(mutex_);
    all_read_ = true;
    task_added_.notify_all();
  }

  /// The last slices get the threads of the workers that have none left.
  void take_threads(Index worker) const {
    const Index busy = std::clamp<Index>(unsolved_, 1, schedule_.workers);
    const Index extra = busy == schedule_.workers && worker < schedule_.threads % busy ? 1 : 0;
    omp_set_num_threads(static_cast<int>(schedule_.threads / busy + extra));
  }

  void work(Index worker) {
    for (;;) {
      std::unique_lock lock(mutex_);
      task_added_.wait(lock, [&] { return stopped_ || all_read_ || !tasks_.empty(); });
      if (stopped_ || tasks_.empty()) return;
      Task task = std::move(tasks_.front());
      tasks_.pop_front();
      task_taken_.notify_one();
      lock.unlock();

      FinishedSlice slice = solve(std::move(task), worker);
      --unsolved_;
      lock.lock();
      result_taken_.wait(lock, [&] { return stopped_ || std::ssize(results_) < schedule_.workers; });
      results_.push_back(std::move(slice));
      result_added_.notify_one();
    }
  }

  [[nodiscard]] FinishedSlice solve(Task task, Index worker) const {
    take_threads(worker);
    auto* fetched = std::get_if<Input::Fetched>(&task.data);
    Sinogram sinogram =
        fetched != nullptr ? input_.correct(std::move(*fetched)) : std::get<Sinogram>(std::move(task.data));
    FinishedSlice finished{.position = task.position};
    if (!reconstructor_.plan().settings.sinogram.empty()) finished.sinogram = sinogram.values;
    const Index row = row_at(task.position);
    Slice slice =
        reconstructor_.reconstruct(row, std::move(sinogram), [&](const solver::Iterate<float>& iterate) {
          take_threads(worker);
          if (stopped_) throw Abandoned();
          return sink_.iterated ? sink_.iterated(row, iterate) : solver::Action::proceed;
        });
    finished.image = std::move(slice.image);
    finished.summary = std::move(slice.summary);
    return finished;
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

  const Input& input_;
  const Reconstructor& reconstructor_;
  const Schedule& schedule_;
  const SliceSink& sink_;

  std::mutex mutex_;
  std::condition_variable task_added_;
  std::condition_variable task_taken_;
  std::condition_variable result_added_;
  std::condition_variable result_taken_;
  std::deque<Task> tasks_;
  std::deque<FinishedSlice> results_;
  bool all_read_ = false;
  std::exception_ptr error_;
  std::atomic<bool> stopped_ = false;
  std::atomic<Index> unsolved_ = 0;
};

}  // namespace

void stream_slices(const Input& input, const Reconstructor& reconstructor, std::span<const Index> positions,
                   const Schedule& schedule, const SliceSink& sink, std::map<Index, Sinogram> ready) {
  Pipeline(input, reconstructor, schedule, sink).run(positions, std::move(ready));
}

}  // namespace resqtomo::app
