#include "session/engine.hpp"

#include "resqtomo/app/volume.hpp"
#include "session/preview_cache.hpp"
#include "session/solve_channel.hpp"

namespace resqtomo::gui {
namespace {

/// Ten updates a second look live, and drawing them takes little from the solver.
constexpr std::chrono::milliseconds kCollectInterval{100};

}  // namespace

/// What one job leaves for the next on the same scan. Only the worker's thread looks inside.
struct Engine::Memory {
  PreviewCache cache;
  std::vector<float> last_grid;  ///< Where a resumed solve starts.
};

Engine::Engine() : memory_(std::make_shared<Memory>()) {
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

void Engine::forget_scan() { memory_ = std::make_shared<Memory>(); }

void Engine::collect() {
  const auto [steps, snapshots] = channel_->take();
  if (!steps.empty() || !snapshots.empty()) Q_EMIT progressed(steps, snapshots);
}

std::unique_ptr<app::Reconstructor> Engine::prepare(Memory& memory, const Request& request,
                                                    const Worker::Ticket& ticket) {
  auto reconstructor = memory.cache.prepare(request, [&] { return ticket.superseded(); });
  ticket.send([this, made = memory.cache.preview()] { Q_EMIT previewed(made); });
  if (ticket.superseded()) throw app::Cancelled();
  return reconstructor;
}

void Engine::preview(const Request& request) {
  cancel();
  worker_.append(
      [this, request, memory = memory_](const Worker::Ticket& ticket) { prepare(*memory, request, ticket); });
}

void Engine::solve(const Request& request, bool resume) {
  cancel();
  channel_ = std::make_shared<SolveChannel>();
  timer_.start(kCollectInterval);
  worker_.append([this, request, resume, memory = memory_, channel = channel_](const Worker::Ticket& ticket) {
    if (!resume) memory->last_grid.clear();
    const auto reconstructor = prepare(*memory, request, ticket);
    const auto observer = [&](const solver::Iterate<float>& iterate) {
      return channel->observe(iterate, *reconstructor);
    };
    app::Slice slice = reconstructor->reconstruct(memory->cache.preview().row, memory->cache.sinogram(),
                                                  observer, std::exchange(memory->last_grid, {}));
    memory->last_grid = std::move(slice.grid);
    const app::Plan& plan = reconstructor->plan();
    channel->add({slice.summary.solver.iterations,
                  {std::move(slice.image), plan.size},
                  slice.residual.empty() ? Frame() : Frame(std::move(slice.residual), plan.columns)});
    ticket.send([this, summary = slice.summary] {
      timer_.stop();
      collect();
      Q_EMIT solved(summary);
    });
  });
}

}  // namespace resqtomo::gui
