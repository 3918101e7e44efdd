#include "input/turns.hpp"

#include <cmath>
#include <numbers>

namespace resqtomo::app {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;

/// Nearly three half turns. A single scan has at most two, and a few views more.
constexpr double kManyTurns = 1.4;

}  // namespace

void remark_on_turns(std::span<const double> angles_radians, Notes& notes) {
  double travel = 0;
  for (std::size_t i = 1; i < angles_radians.size(); ++i)
    travel += std::remainder(angles_radians[i] - angles_radians[i - 1], kTurn);
  const double turns = std::abs(travel) / kTurn;
  if (turns < kManyTurns) return;
  const long per_half_turn = std::lround(static_cast<double>(angles_radians.size() - 1) / (2 * turns));
  // Golden-angle views have no natural frame.
  constexpr long kLeastInFrame = 8;
  Note& note = notes.assume(
      "The angles run over {:.3g} turns, and all views make one image. If this is a time series, give the "
      "views of a frame with {}.",
      turns,
      per_half_turn < kLeastInFrame ? Message("--frame-views")
                                    : Message::stating("frame-views", std::to_string(per_half_turn)));
  note.size = turns;
  note.setting = "frame-views";
  if (per_half_turn >= kLeastInFrame)
    note.cures = {
        {"frame-views", std::to_string(per_half_turn), "as a time series, with a frame for each half turn"}};
}

void bring_into_one_turn(std::vector<double>& angles_radians) {
  const auto [least, most] = std::ranges::minmax(angles_radians);
  // A frame within a turn stays in one piece.
  const bool is_within_turn = most - least <= kTurn * (1 + 1e-6);
  for (double& angle : angles_radians) angle -= kTurn * std::floor((is_within_turn ? least : angle) / kTurn);
}

}  // namespace resqtomo::app
