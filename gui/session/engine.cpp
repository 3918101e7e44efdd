#include "session/engine.hpp"

#include <QStringList>
#include <chrono>

#include "resqtomo/app/volume.hpp"

namespace resqtomo::gui {
namespace {

using app::Group;
using Clock = std::chrono::steady_clock;

/// Text that changes whenever a setting of these groups, or one of these names, does.
std::string key_of(const app::Settings& settings, std::initializer_list<Group> groups,
                   std::initializer_list<std::string_view> names = {}) {
  std::string key;
  for (const app::Field& field : app::fields()) {
    if (std::ranges::count(groups, field.group) + std::ranges::count(names, field.name) > 0)
      key += app::to_text(field.get(settings)) + '\n';
  }
  return key;
}

/// Calls `make` unless `key` is that of its last success.
template <typename Make>
void refresh(std::string& last_key, const std::string& key, Make make) {
  if (last_key == key) return;
  last_key.clear();
  make();
  last_key = key;
}

}  // namespace

/// Keeps each stage of the way to a preview, so that a change redoes only the stages after it.
class Engine::Cache {
 public:
  /// Returns the reconstructor for the request, and sends its preview.
  std::unique_ptr<app::Reconstructor> prepare(const Request& request, const Worker::Ticket& ticket,
                                              Engine* engine) {
    const app::Settings& settings = request.settings;
    std::string key = request.path.string() + key_of(settings, {Group::input, Group::corrections});
    refresh(input_key_, key, [&] {
      preview_.input =
          std::make_shared<app::Input>(datasets::open_scan(request.path, settings.request), settings);
    });
    const app::Input& input = *preview_.input;
    // The axis is found even when one is given, so that nudging it costs no new survey.
    refresh(survey_key_, key + (settings.center.given() ? "auto\n" : key_of(settings, {}, {"tilt"})), [&] {
      app::Settings automatic = settings;
      automatic.center = {};
      survey_ = app::survey(input, automatic);
      survey_.samples.clear();
    });
    preview_.row = std::min(request.row.value_or(input.rows() / 2), input.rows() - 1);
    refresh(sinogram_key_, key += std::to_string(preview_.row), [&] {
      sinogram = input.read(preview_.row);
      preview_.sinogram = {sinogram.values, sinogram.columns};
    });
    if (ticket.superseded()) throw app::Cancelled();

    auto reconstructor = std::make_unique<app::Reconstructor>(app::make_plan(input, survey_, settings));
    const app::Plan& plan = preview_.plan = reconstructor->plan();
    refresh(image_key_, key + key_of(settings, {Group::geometry}, {"filter", "projector"}), [&] {
      app::Settings quick = settings;
      quick.method = app::Method::fbp;
      if (quick.support != "disc")
        quick.support = "square";  // One cannot paint around what a mask has hidden.
      app::Slice slice =
          app::Reconstructor(app::make_plan(input, survey_, quick)).reconstruct(preview_.row, sinogram);
      preview_.back_projection = {std::move(slice.image), plan.size};
      summary_ = std::move(slice.summary);
    });
    const app::Report report{.input = {}, .output = {}, .plan = plan, .slices = {summary_}};
    preview_.warnings = report.warnings();
    preview_.corrections = report.corrections();
    app::Bounds bounds = reconstructor->bounds(preview_.row);
    preview_.lower = {std::move(bounds.lower), plan.size};
    preview_.upper = {std::move(bounds.upper), plan.size};
    ticket.send([engine, preview = preview_] { Q_EMIT engine->previewed(preview); });
    if (ticket.superseded()) throw app::Cancelled();
    return reconstructor;
  }

  [[nodiscard]] Index row() const { return preview_.row; }

  app::Sinogram sinogram;
  std::vector<float> last_grid;

 private:
  std::string input_key_;
  std::string survey_key_;
  std::string sinogram_key_;
  std::string image_key_;
  app::Survey survey_;
  app::SliceSummary summary_;
  Preview preview_;
};

/// What passes between one solve and the window. The solver leaves iterates here and never waits for drawing.
class Engine::Channel {
 public:
  void set(bool paused, bool stopped) {
    const std::scoped_lock lock(mutex_);
    paused_ = paused;
    stopped_ = stopped_ || stopped;
    changed_.notify_one();
  }

  /// Waits while the run is paused.
  solver::Action observe(const solver::Iterate<float>& iterate, const app::Reconstructor& reconstructor) {
    std::unique_lock lock(mutex_);
    steps_.push_back(iterate);
    // Copies are spaced so that they take at most a thirtieth of the time.
    if (const auto start = Clock::now(); !stopped_ && (paused_ || start >= next_copy_)) {
      lock.unlock();
      const app::Plan& plan = reconstructor.plan();
      add({iterate.iteration,
           {reconstructor.to_image(iterate.x), plan.size},
           {{iterate.residual.begin(), iterate.residual.end()}, plan.columns}});
      next_copy_ = start + 30 * (Clock::now() - start);
      lock.lock();
    }
    changed_.wait(lock, [this] { return !paused_ || stopped_; });
    return stopped_ ? solver::Action::stop : solver::Action::proceed;
  }

  void add(Snapshot snapshot) {
    const std::scoped_lock lock(mutex_);
    if (snapshots_.size() == 16) snapshots_.erase(snapshots_.begin());
    snapshots_.push_back(std::move(snapshot));
  }

  auto take() {
    const std::scoped_lock lock(mutex_);
    return std::pair(std::exchange(steps_, {}), std::exchange(snapshots_, {}));
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  bool paused_ = false;
  bool stopped_ = false;
  Clock::time_point next_copy_;
  std::vector<solver::IterationSummary> steps_;
  std::vector<Snapshot> snapshots_;
};

Engine::Engine() : cache_(std::make_shared<Cache>()) {
  connect(&worker_, &Worker::failed, this, [this](const QString& message) {
    cancel();
    Q_EMIT failed(message);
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
  if (channel_) channel_->set(false, true);
}

void Engine::set_paused(bool paused) {
  if (channel_) channel_->set(paused, false);
}

void Engine::forget_scan() { cache_ = std::make_shared<Cache>(); }

void Engine::collect() {
  const auto [steps, snapshots] = channel_->take();
  if (!steps.empty() || !snapshots.empty()) Q_EMIT progressed(steps, snapshots);
}

void Engine::preview(const Request& request) {
  cancel();
  worker_.append([this, request, cache = cache_](const Worker::Ticket& ticket) {
    cache->prepare(request, ticket, this);
  });
}

void Engine::solve(const Request& request, bool resume) {
  cancel();
  channel_ = std::make_shared<Channel>();
  timer_.start(100);
  worker_.append([this, request, resume, cache = cache_, channel = channel_](const Worker::Ticket& ticket) {
    if (!resume) cache->last_grid.clear();
    const auto reconstructor = cache->prepare(request, ticket, this);
    const auto observer = [&](const solver::Iterate<float>& iterate) {
      return channel->observe(iterate, *reconstructor);
    };
    app::Slice slice = reconstructor->reconstruct(cache->row(), cache->sinogram, observer,
                                                  std::exchange(cache->last_grid, {}));
    cache->last_grid = std::move(slice.grid);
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

void Engine::write_volume(const Request& request, const std::filesystem::path& output) {
  class Relay final : public app::Progress {
   public:
    Relay(Engine* engine, const Worker::Ticket& ticket) : engine_(engine), ticket_(ticket) {}
    void finished(const app::SliceSummary* /*slice*/, Index done, Index total) override {
      ticket_.send([engine = engine_, done, total] { Q_EMIT engine->volume_progressed(done, total); });
    }
    [[nodiscard]] bool cancelled() const override { return ticket_.superseded(); }

   private:
    Engine* engine_;
    Worker::Ticket ticket_;
  };

  cancel();
  worker_.append([this, request, output](const Worker::Ticket& ticket) {
    Relay relay(this, ticket);
    app::Settings settings = request.settings;
    settings.resume = app::can_resume(request.path, output, settings);
    QStringList warnings;
    for (const std::string& warning :
         app::reconstruct_volume(request.path, output, settings, relay).warnings()) {
      warnings << QString::fromStdString(warning);
    }
    ticket.send([this, output, warnings] {
      Q_EMIT volume_written(QString::fromStdString(output.string()), warnings);
    });
  });
}

}  // namespace resqtomo::gui
