// How long work tells of its progress, and how it is ended.
#pragma once

#include <exception>
#include <functional>

#include "resqtomo/app/settings.hpp"

namespace resqtomo::app {

/// Is called now and then during long work, on the thread that started it. It may throw to end the work.
using Poll = std::function<void()>;

class Cancelled : public std::exception {
 public:
  [[nodiscard]] const char* what() const noexcept override { return "the run was cancelled"; }
};

/// The steps that take time. Those up to `check` are a preparation's, in order.
enum class Step { diagnosis, survey, hardening, tuning, bound, check, assessment, series };

/// What is being done, such as "Checking the scan".
const char* activity(Step step);

struct TriedPrior;

/// Follows the preparation of a scan, and can end it. Only the thread that prepares calls it.
class Watcher {
 public:
  virtual ~Watcher() = default;

  virtual void began(Step /*step*/) {}

  /// A compressed scan is being reordered, and this share of it is done.
  virtual void staged(double /*share*/) {}

  /// The priors that have been tried so far. Only the ratios of their misfits mean anything.
  virtual void tried(const std::vector<TriedPrior>& /*priors*/) {}

  /// Something that the user should know at once.
  virtual void warned(const Note& /*warning*/) {}
  [[nodiscard]] virtual bool cancelled() const { return false; }

  /// It throws Cancelled once the work is. This object must outlive it.
  [[nodiscard]] Poll poll() const {
    return [this] {
      if (cancelled()) throw Cancelled();
    };
  }
};

}  // namespace resqtomo::app
