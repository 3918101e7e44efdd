#include "session/worker.hpp"

#include <QEvent>

#include "resqtomo/app/progress.hpp"
#include "resqtomo/datasets/platform.hpp"

namespace resqtomo::gui {

bool Worker::Ticket::has_successor() const {
  const std::scoped_lock lock(worker_->mutex_);
  return !worker_->jobs_.empty();
}

std::function<void()> Worker::Ticket::poll() const {
  return [ticket = *this] {
    if (ticket.superseded()) throw app::Cancelled();
  };
}

void Worker::Ticket::send(std::function<void()> action) const {
  const std::scoped_lock lock(worker_->mutex_);
  QMetaObject::invokeMethod(
      worker_,
      [ticket = *this, action = std::move(action)] {
        if (!ticket.superseded()) action();
      },
      Qt::QueuedConnection);
}

// Qt orders an action after its sending too, but the thread sanitizer cannot see into Qt.
bool Worker::event(QEvent* event) {
  if (event->type() == QEvent::MetaCall) const std::scoped_lock sent(mutex_);
  return QObject::event(event);
}

Worker::Worker(Priority priority)
    : thread_([this, priority] {
        if (priority != Priority::usual)
          datasets::platform::lower_thread_priority(static_cast<int>(priority));
        loop();
      }) {}

Worker::~Worker() {
  {
    const std::scoped_lock lock(mutex_);
    closing_ = true;
  }
  changed_.notify_one();
  thread_.join();  // Jobs that were not superseded, such as saves, are finished first.
}

void Worker::append(Job job) {
  const std::scoped_lock lock(mutex_);
  jobs_.push_back(std::move(job));
  changed_.notify_one();
}

void Worker::drop_waiting() {
  const std::scoped_lock lock(mutex_);
  jobs_.clear();
}

void Worker::supersede() {
  const std::scoped_lock lock(mutex_);
  ++generation_;
  jobs_.clear();
}

bool Worker::idle() const {
  const std::scoped_lock lock(mutex_);
  return jobs_.empty() && !working_;
}

void Worker::loop() {
  for (std::unique_lock lock(mutex_);; working_ = false) {
    changed_.wait(lock, [this] { return closing_ || !jobs_.empty(); });
    if (jobs_.empty()) return;
    const Job job = std::move(jobs_.front());
    const Ticket ticket(*this, generation_);
    jobs_.pop_front();
    working_ = true;
    lock.unlock();
    try {
      job(ticket);
    } catch (const std::exception& exception) {
      ticket.send([this, error = to_error(exception)] { Q_EMIT failed(error); });
    }
    lock.lock();
  }
}

}  // namespace resqtomo::gui
