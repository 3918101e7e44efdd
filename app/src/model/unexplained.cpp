#include "model/unexplained.hpp"

#include <numbers>

#include "input/statistics.hpp"
#include "model/coarse.hpp"
#include "model/slice_solver.hpp"

namespace resqtomo::app {
namespace {

/// Structure is measured between a Gaussian of this many pixels and one of twice that. At finer scales the
/// even and the odd views of real scans differ by more than noise. A narrow detector has a finer band, to
/// hold enough of its cells.
constexpr Index kLeastBand = 4;
constexpr Index kMostBand = 8;
constexpr Index kBandsPerDetector = 32;

/// The rim of the field is left out.
constexpr double kMeasuredField = 0.92;

/// An image lacks much if the share is above the first, and this many times its standard error. In the
/// gallery, no sound scan reaches it.
constexpr double kMuchLost = 0.05;
constexpr double kLostSigmas = 4;

/// A bound is at fault if it keeps the mean residual from zero by this share of the residual's size.
constexpr double kLeastPush = 0.03;

constexpr Index kCheckingIterations = 12;

/// The mean of each `factor` x `factor` pixels, times `factor`, around the image's middle.
std::vector<float> binned_image(std::span<const float> image, Index width, Index factor, Index size) {
  const Index margin = (width - size * factor) / 2;
  std::vector<float> small(size * size);
  for (Index y = 0; y < size * factor; ++y) {
    for (Index x = 0; x < size * factor; ++x)
      small[y / factor * size + x / factor] +=
          image[(y + margin) * width + x + margin] / static_cast<float>(factor);
  }
  return small;
}

}  // namespace

double LostStructure::share() const { return lost > 0 || kept > 0 ? lost / (kept + std::max(lost, 0.0)) : 0; }

bool LostStructure::is_much(double part) const {
  return share() > part * kMuchLost && lost > kLostSigmas * error;
}

LostStructure& LostStructure::operator+=(const LostStructure& other) {
  // Where more is lost, a slice says more about the cause.
  const double weights = std::max(lost, 0.0) + std::max(other.lost, 0.0);
  if (weights > 0) push = std::lerp(push, other.push, std::max(other.lost, 0.0) / weights);
  lost += other.lost;
  kept += other.kept;
  error = std::hypot(error, other.error);
  return *this;
}

LostStructure measure_lost(const SliceModel& model, const Sinogram& residual, std::span<const float> image) {
  const projectors::Geometry& fine = model.geometry();
  const Index band = std::clamp(fine.columns() / kBandsPerDetector, kLeastBand, kMostBand);
  const Index factor = band / 2;
  const double radius = kMeasuredField * std::min(field_radius(fine), 0.5 * static_cast<double>(fine.size()));
  if (radius < 2.0 * static_cast<double>(band)) return {};
  const CoarseViews coarse = coarse_views(residual, fine, factor);
  if (coarse.sinogram.views < 4) return {};
  const Index size = std::min(fine.size(), static_cast<Index>(2 * field_radius(fine))) / factor;
  const auto [lost, noise] = split_back_projection(SliceModel(coarse.geometry(size)), coarse.sinogram);

  const std::vector<Index> inside = pixels_within(size, radius / static_cast<double>(factor));
  const double sigma = static_cast<double>(band) / static_cast<double>(factor);
  const auto power = [&](std::span<const float> values) {
    const std::vector<float> narrow = blurred(values, size, sigma);
    const std::vector<float> wide = blurred(values, size, 2 * sigma);
    double sum = 0;
    for (const Index i : inside) sum += squared(narrow[i] - wide[i]);
    return sum / static_cast<double>(inside.size());
  };
  const double of_noise = power(noise);
  const double cells = static_cast<double>(inside.size()) / (2 * std::numbers::pi * sigma * sigma);
  const double size_of_residual = root_mean_square(coarse.sinogram.values);
  return {.lost = power(lost) - of_noise,
          .kept = power(binned_image(image, fine.size(), factor, size)),
          .error = 2 * of_noise / std::sqrt(cells),
          .push = size_of_residual > 0 ? -mean(coarse.sinogram.values) / size_of_residual : 0};
}

std::vector<float> picture_of_lost(const SliceModel& model, const Sinogram& residual) {
  constexpr double kPictureBlur = 2;
  const projectors::Geometry& geometry = model.geometry();
  const std::vector<float> whole =
      blurred(SliceModel(geometry).start(residual), geometry.size(), kPictureBlur);
  std::vector<float> picture(whole.size());
  for (const Index i : pixels_within(geometry.size(), field_radius(geometry))) picture[i] = whole[i];
  return picture;
}

Notes doubt_about_lost(const Plan& plan, const LostStructure& lost) {
  Notes notes;
  if (!lost.is_much()) return notes;
  const auto suspect = [&](const char* setting) {
    const auto found = std::ranges::find(plan.suspects, setting, &Note::setting);
    return found != plan.suspects.end() ? &*found : nullptr;
  };
  // A bound that holds pixels up leaves the projections too high, and one that holds them down too low.
  const bool too_high = lost.push > kLeastPush;
  const bool too_low = lost.push < -kLeastPush;
  const Note* cause = nullptr;
  for (const auto& [setting, fits] : {std::pair{"widen", true},
                                      {"air", !too_low},
                                      {"lower", plan.tuning.negatives.are_real},
                                      {"upper", too_low},
                                      {"support", true},
                                      {"weight", true},
                                      {"strength", true},
                                      {"lower", too_high}}) {
    if (cause == nullptr && fits) cause = suspect(setting);
  }
  const Message advice = cause != nullptr ? cause->text
                         : !plan.notes.doubts().empty()
                             ? Message("See the warning about the geometry.")
                             : Message("Try less --strength, and {}.", Message::Action::check_scan);
  Note& note = notes.doubt("The image lacks structure that the data hold: {:.0f}% of it is unexplained. {}",
                           100 * lost.share(), advice);
  note.size = lost.share();
  if (cause != nullptr) note.cures = cause->cures;
  return notes;
}

void check_before_solving(Plan& plan, const Input& input, const std::vector<Index>& rows, const Poll& poll) {
  Plan brief = plan;
  brief.patch.reset();
  brief.solve.tolerance.reset();
  brief.solve.max_iterations = std::min(plan.solve.max_iterations, kCheckingIterations);
  const Reconstructor reconstructor(brief);
  LostStructure lost;
  for (const Index row : rows) {
    Sinogram cleaned = reconstructor.clean(row, input.read(row, poll), poll);
    lost += reconstructor.solve(row, std::move(cleaned), {}, polling(poll)).summary.lost;
  }
  plan.unexplained = lost.share();
  const Notes doubt = doubt_about_lost(plan, lost);
  plan.lacks_structure = !doubt.empty();
  plan.notes.append(doubt);
}

}  // namespace resqtomo::app
