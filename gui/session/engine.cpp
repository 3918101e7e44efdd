#include "session/engine.hpp"

#include "session/preview_cache.hpp"
#include "session/solve_channel.hpp"

namespace resqtomo::gui {
namespace {

/// Ten updates a second look live, and drawing them takes little from the solver.
constexpr std::chrono::milliseconds kCollectInterval{100};

}  // namespace

/// One request, on the worker's thread. It tells the window of each phase, and obeys its pause.
class Engine::Job final : public app::Watcher {
 public:
  Job(Engine& engine, const Worker::Ticket& ticket, PreviewCache& cache, SolveChannel& channel)
      : engine_(&engine), ticket_(ticket), cache_(cache), channel_(channel) {}

  /// Sends the preview, and returns the reconstructor for the request.
  std::unique_ptr<app::Reconstructor> prepare(const Request& request, bool shows_views,
                                              Planner::Depth depth) {
    if (shows_views)
      ticket_.send([engine = engine_, scan = cache_.open(request)] { Q_EMIT engine->opened(scan); });
    auto reconstructor = cache_.prepare(request, depth, *this, [this] { begin(tr("Back-projecting")); });
    ticket_.send([engine = engine_, made = cache_.preview()] { Q_EMIT engine->previewed(made); });
    poll()();
    return reconstructor;
  }

  void solve(const Request& request, bool shows_views, bool resume) {
    if (!resume) cache_.rows().forget_images();
    auto reconstructor = prepare(request, shows_views, Planner::Depth::outline);
    if (reconstructor->plan().awaits_tuning) reconstructor = prepare(request, false, Planner::Depth::tuned);
    begin(tr("Cleaning the data, and finding a start"));
    const auto observer = [&](const solver::Iterate<float>& iterate) {
      if (iterate.iteration == 1) begin(tr("Solving"));
      return channel_.observe(iterate, *reconstructor);
    };
    const Preview& preview = cache_.preview();
    app::Slice slice =
        cache_.rows().solve(preview.input, *reconstructor, preview.row, observer, poll(), resume);
    const app::Plan& plan = reconstructor->plan();
    std::vector<float> unexplained = reconstructor->unexplained(slice);
    channel_.add({slice.summary.solver.iterations,
                  {std::move(slice.image), plan.size},
                  slice.residual.empty() ? Frame() : Frame(std::move(slice.residual), plan.columns),
                  unexplained.empty() ? Frame() : Frame(std::move(unexplained), plan.size)});
    ticket_.send([engine = engine_, summary = slice.summary] {
      engine->timer_.stop();
      engine->collect();
      Q_EMIT engine->solved(summary);
    });
  }

 private:
  void begin(const QString& phase) {
    ticket_.send([engine = engine_, phase] { Q_EMIT engine->began(phase); });
  }
  void began(app::Step step) override { begin(step_ = tr(app::activity(step))); }
  void staged(double share) override {
    begin(share < 1 ? tr("Decoding the scan") : step_);
    if (share < 1) ticket_.send([engine = engine_, share] { Q_EMIT engine->advanced(share); });
  }
  void tried(const std::vector<app::TriedPrior>& priors) override {
    ticket_.send([engine = engine_, priors] { Q_EMIT engine->tried(priors); });
  }
  [[nodiscard]] bool cancelled() const override {
    channel_.wait_while_paused();
    return ticket_.superseded();
  }

  Engine* engine_;
  Worker::Ticket ticket_;
  PreviewCache& cache_;
  SolveChannel& channel_;
  QString step_;
};

Engine::Engine() : cache_(std::make_shared<PreviewCache>()) {
  connect(&worker_, &Worker::failed, this, [this](const Error& error) {
    cancel();
    Q_EMIT failed(error);
  });
  connect(&timer_, &QTimer::timeout, this, &Engine::collect);
}

Engine::~Engine() { cancel(); }

void Engine::cancel() {
  worker_.supersede();
  stop();
  channel_.reset();
  timer_.stop();
}

void Engine::stop() {
  if (channel_) channel_->stop();
}

void Engine::set_paused(bool paused) {
  if (channel_) channel_->set_paused(paused);
}

void Engine::forget_scan(const std::shared_ptr<const Planner>& opened) {
  cache_ = std::make_shared<PreviewCache>(opened);
}

void Engine::collect() {
  const auto [steps, snapshots] = channel_->take();
  if (!steps.empty() || !snapshots.empty()) Q_EMIT progressed(steps, snapshots);
}

void Engine::preview(const Request& request, bool shows_views) {
  cancel();
  channel_ = std::make_shared<SolveChannel>();
  worker_.append(
      [this, request, shows_views, cache = cache_, channel = channel_](const Worker::Ticket& ticket) {
        Job(*this, ticket, *cache, *channel).prepare(request, shows_views, Planner::Depth::outline);
      });
}

void Engine::solve(const Request& request, bool shows_views, bool resume) {
  cancel();
  channel_ = std::make_shared<SolveChannel>();
  append_solve(request, shows_views, resume);
}

void Engine::solve_after_preview(const Request& request) {
  channel_->set_paused(false);
  append_solve(request, false, false);
}

void Engine::append_solve(const Request& request, bool shows_views, bool resume) {
  timer_.start(kCollectInterval);
  worker_.append(
      [this, request, shows_views, resume, cache = cache_, channel = channel_](const Worker::Ticket& ticket) {
        Job(*this, ticket, *cache, *channel).solve(request, shows_views, resume);
      });
}

}  // namespace resqtomo::gui
