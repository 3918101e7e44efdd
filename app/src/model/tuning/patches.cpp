#include "model/tuning/patches.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace resqtomo::app {
namespace {

/// Six such patches hold about as many pixels as a slice that is small enough to be tried whole.
constexpr Index kTileWidth = 128;
constexpr std::size_t kPatches = 6;

/// Structure is measured between the means of squares of this width, in which noise has averaged out.
constexpr Index kCell = 4;

/// The image around the patches must explain its share of each ray, and need do no more. With ample views, a
/// few iterations do that whatever the prior.
constexpr Index kLeastSurroundingIterations = 6;
constexpr Index kMostSurroundingIterations = 20;
constexpr Index kGuidedSurroundingIterations = 2;

Index surrounding_iterations(const Trial& whole) {
  const double lack = kAmpleViews * static_cast<double>(whole.width()) / static_cast<double>(whole.views());
  return std::clamp<Index>(std::lround(kLeastSurroundingIterations * lack * lack),
                           kLeastSurroundingIterations, kMostSurroundingIterations);
}

struct Tile {
  std::array<Index, 2> corner;
  double structure = 0;
};

double structure_of(std::span<const float> image, Index width, std::array<Index, 2> corner) {
  constexpr Index kCells = kTileWidth / kCell;
  std::array<std::array<double, kCells>, kCells> sums{};
  for (Index y = 0; y < kTileWidth; ++y) {
    for (Index x = 0; x < kTileWidth; ++x)
      sums[y / kCell][x / kCell] += image[(corner[0] + y) * width + corner[1] + x];
  }
  double total = 0;
  for (Index y = 1; y < kCells; ++y) {
    for (Index x = 1; x < kCells; ++x) {
      // Only the disc inside the square is solved.
      if (std::hypot(2 * x - kCells, 2 * y - kCells) > kCells - 2) continue;
      total += std::pow(sums[y][x] - sums[y][x - 1], 2) + std::pow(sums[y][x] - sums[y - 1][x], 2);
    }
  }
  return std::sqrt(total);
}

/// Tiles at even steps through the total structure. So air and flat regions, where any prior does well, get
/// few.
std::vector<Tile> choose_tiles(std::span<const float> image, Index width) {
  const Index steps = (width - kTileWidth) / (kTileWidth / 2);
  std::vector<Tile> tiles;
  for (Index row = 0; row <= steps; ++row) {
    for (Index column = 0; column <= steps; ++column) {
      const std::array corner{row * (width - kTileWidth) / steps, column * (width - kTileWidth) / steps};
      // Beyond the inscribed disc the slice has no pixels, or few views see them.
      const auto from_axis =
          std::hypot(2 * corner[0] + kTileWidth - width, 2 * corner[1] + kTileWidth - width);
      if (from_axis <= static_cast<double>(width - kTileWidth))
        tiles.push_back({corner, structure_of(image, width, corner)});
    }
  }
  std::ranges::stable_sort(tiles, {}, &Tile::structure);
  const double total = std::accumulate(tiles.begin(), tiles.end(), 0.0,
                                       [](double sum, const Tile& tile) { return sum + tile.structure; });
  std::vector<Tile> chosen;
  double passed = 0;
  for (const Tile& tile : tiles) {
    passed += tile.structure;
    const double due = (static_cast<double>(chosen.size()) + 0.5) / kPatches * total;
    if (chosen.size() < kPatches && passed >= due) chosen.push_back(tile);
  }
  return chosen;
}

}  // namespace

Patches::Patches(const Trial& whole, const Candidate& guess, const Poll& poll)
    : whole_(whole), guess_(guess) {
  add_row(poll);
}

bool Patches::depend_on_guess() const { return surrounding_iterations(whole_) > kLeastSurroundingIterations; }

void Patches::add_neighbours(const Poll& poll) {
  while (std::ssize(images_) < whole_.rows()) add_row(poll);
}

void Patches::add_row(const Poll& poll) {
  const auto row = std::ssize(images_);
  // The neighbours only guide the row that is judged.
  const Index iterations = prior(guess_.kind).is_guided ? kGuidedSurroundingIterations
                                                        : surrounding_iterations(whole_) / (row == 0 ? 1 : 3);
  residuals_.push_back(
      whole_.residual(row, images_.emplace_back(whole_.solve_alone(row, guess_, iterations, poll))));
}

std::vector<Trial> Patches::cut() const {
  std::vector<Trial> patches;
  for (const Tile& tile : choose_tiles(images_.front(), whole_.width()))
    patches.push_back(whole_.patch(tile.corner, kTileWidth, images_, residuals_));
  return patches;
}

}  // namespace resqtomo::app
