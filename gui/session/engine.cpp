#include "session/engine.hpp"

#include "session/preview_cache.hpp"
#include "session/solve_channel.hpp"

namespace resqtomo::gui {
namespace {

/// Ten updates a second look live, and drawing them takes little from the solver.
constexpr std::chrono::milliseconds kCollectInterval{100};

}  // namespace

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

void Engine::forget_scan() { cache_ = std::make_shared<PreviewCache>(); }

void Engine::collect() {
  const auto [steps, snapshots] = channel_->take();
  if (!steps.empty() || !snapshots.empty()) Q_EMIT progressed(steps, snapshots);
}

std::unique_ptr<app::Reconstructor> Engine::prepare(PreviewCache& cache, const Request& request,
                                                    bool to_solve, const Worker::Ticket& ticket) {
  const app::Poll poll = ticket.poll();
  PollingWatcher watcher(poll, [&](app::Step step) { ticket.send([this, step] { Q_EMIT began(step); }); });
  auto reconstructor = cache.prepare(request, to_solve, watcher);
  ticket.send([this, made = cache.preview()] { Q_EMIT previewed(made); });
  poll();
  return reconstructor;
}

void Engine::preview(const Request& request) {
  cancel();
  worker_.append([this, request, cache = cache_](const Worker::Ticket& ticket) {
    prepare(*cache, request, false, ticket);
  });
}

void Engine::solve(const Request& request, bool resume) {
  cancel();
  channel_ = std::make_shared<SolveChannel>();
  timer_.start(kCollectInterval);
  worker_.append([this, request, resume, cache = cache_, channel = channel_](const Worker::Ticket& ticket) {
    if (!resume) cache->rows().forget_images();
    const auto reconstructor = prepare(*cache, request, true, ticket);
    const auto observer = [&](const solver::Iterate<float>& iterate) {
      return channel->observe(iterate, *reconstructor);
    };
    const Preview& preview = cache->preview();
    app::Slice slice =
        cache->rows().solve(preview.input, *reconstructor, preview.row, observer, ticket.poll(), resume);
    const app::Plan& plan = reconstructor->plan();
    std::vector<float> unexplained = reconstructor->unexplained(slice);
    channel->add({slice.summary.solver.iterations,
                  {std::move(slice.image), plan.size},
                  slice.residual.empty() ? Frame() : Frame(std::move(slice.residual), plan.columns),
                  unexplained.empty() ? Frame() : Frame(std::move(unexplained), plan.size)});
    ticket.send([this, summary = slice.summary] {
      timer_.stop();
      collect();
      Q_EMIT solved(summary);
    });
  });
}

}  // namespace resqtomo::gui
