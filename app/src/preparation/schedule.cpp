#include "resqtomo/app/schedule.hpp"

#include <array>

#include "corrections/grouped_rows.hpp"
#include "model/cleaning/coarse_rings.hpp"
#include "model/prior.hpp"
#include "preparation/machine.hpp"
#include "preparation/options.hpp"
#include "resqtomo/app/diagnosis.hpp"
#include "resqtomo/app/selection.hpp"
#include "resqtomo/datasets/error.hpp"

namespace resqtomo::app {
namespace {

constexpr Index kMebibyte = Index{1} << 20;
constexpr Index kFloat = sizeof(float);
constexpr Index kLargestBlock = 16;

/// Upper bounds on the bytes that each part of a run holds. The counts of arrays are measured, with a tenth
/// added for what the allocator keeps; the benchmark `volumes` checks them.
class Footprint {
 public:
  Footprint(const Input& input, const Settings& settings, Index grid, Index slices, const Team& team)
      : reading_(input.reading_cost()) {
    const StepOptions options(settings);
    const Regularizer kind =
        settings.regularizer == Regularizer::automatic ? Regularizer::tv : settings.regularizer;
    Index images = settings.method == Method::fbp ? 6 : 20 + prior(kind).images;
    Index sinograms = settings.method == Method::fbp ? 9 : 13;
    if (settings.method == Method::active_set) {
      const Index basis = std::clamp<Index>(2 * settings.max_iterations, 16, 100);
      images += 5 * basis;
      sinograms += 2 * basis;
    }
    if (options.cleaning.any()) {
      // Cleaning reads the rows around its own. It then solves with tv2, even for back-projection, but
      // coarsely if the row is wide.
      const Index around = std::min(kGroupedRows, input.detector_rows()) * input.column_bin();
      images = std::max<Index>(images, input.columns() <= kWidestCleaned ? 24 : 12);
      sinograms =
          std::max(sinograms, std::max<Index>(input.columns() <= kWidestCleaned ? 18 : 0, 6 + around));
    }
    if (options.prior.may_tie_slices && input.rows() > 1) {
      // Rows wait with their first images. The trials that choose the prior hold no more.
      const Index reach = options.prior.reach();
      images += reach > 1 ? 2 * (2 * reach + 1) : 3;
      sinograms += 6;
    }
    if (!settings.uncertainty.empty()) {
      // The slice and its rows stay while it is solved again. Back-projection is solved too, for its noise.
      const Index rows = input.rows() > 1 ? 2 * options.prior.reach() + 1 : 1;
      images = std::max<Index>(images, 20 + prior(kind).images) + 10 + 2 * rows;
      sinograms = std::max<Index>(sinograms, 20) + 6 + 2 * rows;
    }
    if (const Index frames = frames_in_group(input, settings); frames > 1) {
      // The image of all their views is solved as one slice, and each frame then holds what it adds to that.
      images += frames + 8;
      sinograms = (sinograms + 4 * (2 * options.prior.reach() + 1)) * frames;
      reading_.per_slice *= frames;
    }
    // One more of each waits to be written, and one is being written.
    const Index width = std::max(grid, settings.size.value_or(0));
    solving_ =
        kFloat * ((images + 2) * width * width + (sinograms + (settings.sinogram.empty() ? 0 : 3)) *
                                                     input.views() * (std::max(grid, input.columns()) + 32)) +
        2 * reading_.per_slice + kMebibyte;
    // The program and its libraries, MPI's, and the slices' summaries. conda-forge's libraries are the
    // largest.
    const Index program = (team.size() > 1 ? 64 : 40) * kMebibyte + reading_.decoding;
    fixed_ = program + slices * 8 * 1024;
    const Switch align = options.diagnosis.align;
    diagnosing_ = program + diagnosis_bytes(input, options.diagnosis, align == Switch::on);
    aligning_ = program + diagnosis_bytes(input, options.diagnosis, align != Switch::off);
  }

  /// One block is read while the one before it waits.
  [[nodiscard]] Index total(Index workers, Index block) const {
    return fixed_ + workers * solving_ + 2 * block * reading_.per_slice + reading_.per_block;
  }
  [[nodiscard]] Index fixed() const { return fixed_; }

  /// What the run surely needs, and what it needs if the views turn out to be displaced.
  [[nodiscard]] Index least() const { return std::max(total(1, 1), diagnosing_); }
  [[nodiscard]] Index enough() const { return std::max(total(1, 1), aligning_); }

 private:
  Input::ReadingCost reading_;
  Index solving_;
  Index fixed_;
  Index diagnosing_;
  Index aligning_;
};

/// A large block saves work if its rows are decoded or filtered together, or if reading takes as long as
/// solving. Otherwise rows that wait only take memory.
Index largest_block(const Input& input, const Settings& settings, Index workers) {
  constexpr Index kBytesPerWorker = 16 * kMebibyte;
  const bool gains = input.reads_neighbours() || input.is_resampled() ||
                     input.frames().views->info().piece.rows > 1 || settings.method == Method::fbp ||
                     settings.quick;
  const Index wanted = gains ? kLargestBlock : workers * kBytesPerWorker / input.reading_cost().per_slice;
  return std::max(workers, std::min(kLargestBlock, wanted));
}

}  // namespace

Index frames_in_group(const RawInput& input, const Settings& settings) {
  // More frames gain little, and so do more views than a few times the columns.
  constexpr Index kMostFrames = 8;
  constexpr Index kMostViewsPerColumn = 4;
  const bool overlap = settings.frame_views && settings.frame_views->step < settings.frame_views->count;
  if (!is_time_series(input) || !settings.across_frames || overlap || settings.plain ||
      settings.regularizer == Regularizer::none ||
      (settings.method != Method::automatic && settings.method != Method::lagrangian))
    return 1;
  return std::clamp<Index>(kMostViewsPerColumn * input.columns() / input.views(), 2, kMostFrames);
}

Schedule make_schedule(const Input& input, const Settings& settings, Index grid, Index slices,
                       const Team& team) {
  const Allowance allowed = machine_allowance();
  const Footprint footprint(input, settings, grid, slices, team);
  const Index share = allowed.memory / team.sharing_memory();
  if (footprint.least() > settings.memory.value_or(share)) {
    const Index mebibytes = footprint.enough() / kMebibyte + 1;
    throw datasets::InputError(
        "one slice needs {} MiB, but {} {}; {} --memory {}M, or make the slices smaller with --bin or --crop",
        mebibytes, settings.memory ? "--memory is" : "this machine has room for",
        size_text(settings.memory.value_or(share)), settings.memory ? "pass" : "to try all the same pass",
        mebibytes)
        .about("memory");
  }
  Schedule schedule{.threads = settings.threads.value_or(
                        std::max<Index>(1, allowed.processors / team.sharing_processors())),
                    .budget = settings.memory.value_or(std::max(footprint.enough(), share / 2))};
  // Threads that each have a slice never wait for one another, so they share a slice only for lack of memory.
  while (schedule.workers < std::min(schedule.threads, slices) &&
         footprint.total(schedule.workers + 1, 1) <= schedule.budget) {
    ++schedule.workers;
  }
  while (schedule.block < std::min(largest_block(input, settings, schedule.workers), slices) &&
         footprint.total(schedule.workers, schedule.block + 1) <= schedule.budget) {
    ++schedule.block;
  }
  schedule.peak = footprint.total(schedule.workers, schedule.block);
  schedule.staging = std::min(std::max<Index>(2, schedule.threads) * 128 * kMebibyte,
                              (schedule.peak - footprint.fixed()) / 2);
  schedule.peak = std::max(schedule.peak, std::min(footprint.enough(), schedule.budget));
  return schedule;
}

Schedule first_schedule(const Input& input, const Settings& settings, const Team& team) {
  const GridOptions grid = StepOptions(settings).grid;
  const Index slices = std::ssize(select(settings.slices, input.rows(), "slices"));
  return make_schedule(input, settings, grid.widens ? input.columns() : grid.size.value_or(input.columns()),
                       std::max<Index>(1, settings.part.value_or(Part{}).share_of(slices).count), team);
}

void require_room_to_align(const Input& input, const Settings& settings) {
  const Index enough = Footprint(input, settings, input.columns(), 1, Team()).enough();
  if (enough <= settings.memory.value_or(enough)) return;
  throw datasets::InputError(
      "the views seem to be displaced, and aligning them needs {0} MiB; pass --memory {0}M, or {1}",
      enough / kMebibyte + 1, Message::stating("align", "off"))
      .about("memory");
}

std::string size_text(Index bytes) {
  constexpr std::array kUnits{"bytes", "KiB", "MiB", "GiB", "TiB"};
  auto size = static_cast<double>(bytes);
  std::size_t unit = 0;
  for (; size >= 1024 && unit + 1 < kUnits.size(); ++unit) size /= 1024;
  return fmt::format("{:.{}f} {}", size, unit > 0 && size < 10 ? 1 : 0, kUnits.at(unit));
}

}  // namespace resqtomo::app
