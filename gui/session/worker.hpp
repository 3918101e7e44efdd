#pragma once

#include <QObject>
#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>

#include "session/error.hpp"

namespace resqtomo::gui {

/// A thread that does jobs one after another, so that the window never waits.
class Worker : public QObject {
  Q_OBJECT

 public:
  /// A job's link to the window. Once the job is superseded, nothing that it sends arrives.
  class Ticket {
   public:
    Ticket(Worker& worker, unsigned generation) : worker_(&worker), generation_(generation) {}
    [[nodiscard]] bool superseded() const { return worker_->generation_ != generation_; }

    /// Whether another job waits behind this one.
    [[nodiscard]] bool has_successor() const;

    /// A function that throws `app::Cancelled` once the job is superseded.
    [[nodiscard]] std::function<void()> poll() const;

    /// Runs `action` on the window's thread.
    void send(std::function<void()> action) const;

   private:
    Worker* worker_;
    unsigned generation_;
  };
  using Job = std::function<void(const Ticket&)>;

  /// The threads that a job starts have its priority too.
  /// The values are the thread's niceness. A busy thread of 5 leaves the window three quarters of its
  /// processor, and one of 15 takes a tenth from that thread. Each gets all of a processor that is free.
  enum class Priority { usual = 0, below_window = 5, low = 15 };

  explicit Worker(Priority priority = Priority::usual);
  ~Worker() override;

  /// Adds a job behind those that wait.
  void append(Job job);

  void drop_waiting();

  /// Supersedes the running job and drops those that wait.
  void supersede();

  /// Supersedes all other jobs with this one.
  void replace(Job job) {
    supersede();
    append(std::move(job));
  }

  [[nodiscard]] bool idle() const;

 Q_SIGNALS:
  /// A job that is still wanted threw.
  void failed(const resqtomo::gui::Error& error);

 private:
  bool event(QEvent* event) override;
  void loop();

  std::atomic<unsigned> generation_ = 0;  // Counts the calls of `supersede`.
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Job> jobs_;
  bool working_ = false;
  bool closing_ = false;
  std::thread thread_;
};

}  // namespace resqtomo::gui
