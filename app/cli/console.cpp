#include "console.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <utility>

#include "resqtomo/datasets/error.hpp"

namespace resqtomo::cli {
namespace {

std::atomic<int> caught_signal = 0;

void on_signal(int signal) {
  if (caught_signal.exchange(signal) != 0) _exit(128 + signal);
}

}  // namespace

void catch_interrupts() {
  std::signal(SIGINT, on_signal);
  std::signal(SIGTERM, on_signal);
}

int interrupt_signal() { return caught_signal; }

solver::Action cancel_if_interrupted(const solver::IterationSummary& /*iteration*/) {
  if (caught_signal != 0) throw app::Cancelled();
  return solver::Action::proceed;
}

void print_warning(const std::string& warning) { fmt::print(stderr, "warning: {}\n", warning); }

std::string counted(app::Index count, const std::string& noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string size_of_output(const app::Plan& plan, app::Index slices) {
  const app::Members members = plan.series.written();
  const bool is_series = !members.empty() && slices == plan.positions();
  return fmt::format("{}{} of {} x {}", is_series ? counted(members.count(), members.noun()) + " of " : "",
                     counted(is_series ? slices / members.count() : slices, "slice"),
                     plan.written().rows.count, plan.written().columns.count);
}

Console::Console(bool quiet, bool mute)
    : quiet_(quiet || mute), mute_(mute), terminal_(isatty(STDERR_FILENO) != 0) {}

void Console::staged(double share) {
  if (!due()) return;
  fmt::print(stderr, "{}Reordering the scan by rows: {:.0f}%{}", terminal_ ? "\r" : "", 100 * share,
             terminal_ ? "\x1B[K" : "\n");
  bar_shown_ = terminal_;
}

void Console::warned(const app::Note& warning) {
  erase_bar();
  if (!mute_ && warned_.insert(warning.text.text()).second) print_warning(warning.text.text());
}

void Console::began(app::Step step) {
  erase_bar();
  if (quiet_) return;
  if (step == app::Step::tuning) {
    fmt::print(stderr, "Choosing the regularizer and its weight by cross-validation\n");
  } else if (terminal_) {
    fmt::print(stderr, "\r{}\x1B[K", app::activity(step));
    bar_shown_ = true;
  }
}

void Console::planned(const app::Input& input, const app::Plan& plan, const app::Schedule& schedule,
                      app::Index done, app::Index total) {
  erase_bar();
  resumed_ = done_ = done;
  total_ = total;
  started_ = last_shown_ = Clock::now();
  if (!quiet_) {
    fmt::print(stderr, "{}: {} of {} x {}\n", input.scan().format, counted(input.views(), "view"),
               input.rows(), input.columns());
    for (const app::Note& note : plan.notes.assumptions()) fmt::print(stderr, "note: {}\n", note.text);
    const auto text = [settings = app::resolved({}, plan)](const char* name) {
      return app::to_text(app::field(name).get(settings));
    };
    fmt::print(stderr, "Axis at column {:.2f}", plan.axis.center);
    if (plan.axis.tilt_degrees != 0) fmt::print(stderr, ", tilted {:.3g} degrees", plan.axis.tilt_degrees);
    if (plan.solve.method == app::Method::fbp) {
      fmt::print(stderr, "; back-projection with the {} filter\n", text("filter"));
    } else {
      fmt::print(stderr, "; bounds {} to {}; regularizer {}{}, weight {:.4g}\n", text("lower"), text("upper"),
                 text("regularizer"), plan.prior.across_slices ? " across slices" : "", plan.prior.weight);
    }
    for (std::size_t i = 0; !plan.series.is_stitched() && i < plan.series.plans.size(); ++i) {
      const app::PlannedPrior& prior = plan.series.plans[i].prior;
      if (plan.solve.method == app::Method::fbp) break;
      fmt::print(stderr, "Channel {}: regularizer {}, weight {:.4g}\n",
                 plan.series.members.names[plan.series.chosen[i]], app::name_of(prior.kind), prior.weight);
    }
    if (total > 1) {
      fmt::print(stderr, "{} on {} at once, within {}\n", counted(schedule.threads, "thread"),
                 counted(schedule.workers, "slice"), app::size_text(schedule.peak));
    }
    if (done > 0) fmt::print(stderr, "Resuming: {} of {} slices are kept\n", done, total);
  }
  for (const app::Note& warning : plan.notes.warnings()) warned(warning);
}

/// A bar is redrawn often; a log gets a line only now and then.
bool Console::due() {
  using std::chrono_literals::operator""ms;
  if (quiet_ || Clock::now() - last_shown_ < (terminal_ ? 100ms : 10'000ms)) return false;
  last_shown_ = Clock::now();
  return true;
}

std::string Console::time_left() const {
  if (done_ == resumed_ || done_ == total_) return "";
  const double elapsed = std::chrono::duration<double>(Clock::now() - started_).count();
  return fmt::format(", {} left", app::duration_text(elapsed * static_cast<double>(total_ - done_) /
                                                     static_cast<double>(done_ - resumed_)));
}

void Console::draw_bar(const std::string& detail) {
  constexpr app::Index kWidth = 20;
  fmt::print(stderr, "\r[{:-<{}}] {}/{} slices{}{}\x1B[K", std::string(done_ * kWidth / total_, '#'), kWidth,
             done_, total_, time_left(), detail);
  bar_shown_ = true;
}

void Console::erase_bar() {
  if (std::exchange(bar_shown_, false)) std::fputs("\r\x1B[K", stderr);
}

void Console::iterated(app::Index row, const solver::IterationSummary& iteration) {
  if (!due()) return;
  if (terminal_) {
    draw_bar(fmt::format("; iteration {}", iteration.iteration));
  } else {
    fmt::print(stderr, "{}/{} slices done{}; slice {} is at iteration {}, KKT residual {:.2g}\n", done_,
               total_, time_left(), row, iteration.iteration, iteration.kkt_residual);
  }
}

void Console::finished(const app::SliceSummary* slice, app::Index done, app::Index total) {
  done_ = done;
  total_ = total;
  if (terminal_ && due()) draw_bar("");
  // About twenty lines for any volume, and more only if it is slow.
  if (terminal_ || quiet_ || (done * 20 / total == (done - 1) * 20 / total && !due())) return;
  fmt::print(stderr, "{}/{} slices done{}", done, total, time_left());
  if (slice != nullptr && slice->solver.iterations > 0) {
    fmt::print(stderr, "; slice {}: {} after {}", slice->index, to_string(slice->solver.stop_reason),
               counted(slice->solver.iterations, "iteration"));
  }
  fmt::print(stderr, "\n");
}

void Console::conclude(const app::Report& report) {
  erase_bar();
  for (const app::Note& warning : report.was_complete ? app::Notes() : report.notes().warnings())
    warned(warning);
  if (quiet_) return;
  if (report.was_complete) {
    fmt::print("{} is complete; there is nothing to resume\n", report.output);
    return;
  }
  if (const auto corrections = report.corrections(); !corrections.empty()) {
    fmt::print(stderr, "Corrections that acted: {}\n", fmt::join(corrections, ", "));
  }
  for (const app::Note& change : report.changes()) fmt::print(stderr, "note: {}\n", change.text);
  fmt::print("Wrote {}: {}, in {}\n", report.output, size_of_output(report.plan, std::ssize(report.slices)),
             app::duration_text(report.seconds));
}

app::Report Console::follow(const std::filesystem::path& output,
                            const std::function<app::Report()>& run) try {
  app::Report report = run();
  conclude(report);
  return report;
} catch (const datasets::InputError&) {
  throw;
} catch (const std::exception&) {
  tell_of_kept_slices(output);
  throw;
}

void Console::tell_of_kept_slices(const std::filesystem::path& output) {
  erase_bar();
  if (const app::Index kept = mute_ ? 0 : app::kept_slices(output))
    fmt::print(stderr, "Kept {}; run the same command with --resume to go on\n",
               counted(kept, "finished slice"));
}

}  // namespace resqtomo::cli
