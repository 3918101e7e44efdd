#pragma once

#include <exception>
#include <functional>
#include <string>

#include "resqtomo/datasets/staging.hpp"

namespace resqtomo::app {

using datasets::Index;

/// The processes that share one volume. This class is a team of one; the command derives one from MPI.
/// Only the thread that runs the volume calls it.
class Team {
 public:
  virtual ~Team() = default;

  [[nodiscard]] virtual Index rank() const { return 0; }
  [[nodiscard]] virtual Index size() const { return 1; }
  [[nodiscard]] bool leads() const { return rank() == 0; }

  /// How many of the processes, with this one, use its machine's memory, and how many its processors.
  [[nodiscard]] virtual Index sharing_memory() const { return 1; }
  [[nodiscard]] virtual Index sharing_processors() const { return 1; }

  /// Every process calls this with its own step, and it returns when all steps have ended. If any threw, all
  /// throw the same error. `waiting` is called now and then, while this process waits for the others.
  virtual void together(const std::function<void()>& step, const std::function<void()>& /*waiting*/) {
    step();
  }
  void together(const std::function<void()>& step) {
    together(step, [] {});
  }

  /// Within a step: whether another process has thrown, so that this one may as well stop.
  [[nodiscard]] virtual bool another_failed() { return false; }

  /// Within a step: tells the leader of a finished slice, and gives it the count of those of the others.
  virtual void count_slice() {}
  [[nodiscard]] virtual Index counted_by_others() { return 0; }

  /// Between steps: every process calls this, and gets the leader's text.
  virtual void broadcast(std::string& /*text*/) {}

  /// Whether it has `exchange`. Without that, each process decodes a compressed scan for itself.
  [[nodiscard]] virtual bool exchanges() const { return false; }

  /// Between steps: every process gives a message for each rank, and gets one from each.
  [[nodiscard]] virtual std::vector<datasets::Bytes> exchange(std::vector<datasets::Bytes> messages) {
    return messages;
  }
};

}  // namespace resqtomo::app
