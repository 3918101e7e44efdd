#include "diagnosis/row_profiles.hpp"

#include "diagnosis/matching.hpp"
#include "resqtomo/solver/eigen.hpp"

namespace resqtomo::app {
namespace {

/// Each round matches all views to the mean of those that were moved back in the last.
constexpr int kAlongRounds = 3;

/// The shifts count from this many times their standard error, and from this many rows, as RMS.
constexpr double kAlongSigmas = 3;
constexpr double kLeastAlong = 0.1;

/// A tilt counts if it explains this share of the variance that the shifts leave.
constexpr double kTiltExplains = 0.2;

/// Means for each view. A row's are NaN where it has no usable sample.
struct ViewSums {
  ViewSums(const Input& input, const Poll& poll)
      : rows(input.views(), Profile(input.rows(), NAN)),
        moments(rows),
        columns(input.views(), Profile(input.columns())) {
    const auto half = static_cast<float>(input.columns() - 1) / 2;
    const Eigen::VectorXf places = Eigen::VectorXf::LinSpaced(input.columns(), -half, half);
    for (Index row = 0; row < input.rows(); ++row) {
      const Sinogram sinogram = input.read_moved_back(row, poll);
      for (Index v = 0; v < sinogram.views; ++v) {
        const auto view = solver::as_vector(sinogram.view(v));
        solver::as_vector(columns[v]) += view / static_cast<float>(input.rows());
        const std::span weights(&sinogram.weights[v * sinogram.columns], sinogram.columns);
        if (2 * std::ranges::count(weights, 0.0F) >= sinogram.columns) continue;
        rows[v][row] = view.mean();
        moments[v][row] =
            (view.array() - view.mean()).matrix().dot(places) / static_cast<float>(sinogram.columns);
      }
    }
  }

  std::vector<Profile> rows;
  std::vector<Profile> moments;  // About the middle column.
  std::vector<Profile> columns;
};

Profile mean_moved_back(const std::vector<Profile>& profiles, const std::vector<double>& shifts) {
  Profile sums(profiles.front().size());
  Profile counts(sums.size());
  for (std::size_t v = 0; v < profiles.size(); ++v) {
    for (std::size_t i = 0; i < sums.size(); ++i) {
      const float value = value_at(profiles[v], static_cast<double>(i) + shifts[v]);
      sums[i] += std::isfinite(value) ? value : 0;
      counts[i] += std::isfinite(value) ? 1 : 0;
    }
  }
  std::ranges::transform(sums, counts, sums.begin(),
                         [](float sum, float count) { return count > 0 ? sum / count : NAN; });
  return sums;
}

/// The RMS of the profiles about their mean.
double variation(const std::vector<Profile>& profiles) {
  const Profile average = mean_moved_back(profiles, std::vector<double>(profiles.size()));
  std::vector<float> departures;
  for (const Profile& profile : profiles)
    std::ranges::transform(profile, average, std::back_inserter(departures), std::minus());
  std::erase_if(departures, [](float value) { return !std::isfinite(value); });
  return root_mean_square(departures);
}

/// A tilt moves each point along the axis by its distance from the middle column. So it adds to a profile its
/// tangent times the slope of the rows' first moments. `edges` are the profiles as they were matched.
std::pair<double, bool> tilt_from(const std::vector<Profile>& edges, std::vector<Profile> moments,
                                  const std::vector<double>& shifts) {
  for (Profile& moment : moments) moment = edges_of(moment);
  const Profile mean_edges = mean_moved_back(edges, shifts);
  const Profile mean_moments = mean_moved_back(moments, shifts);
  Eigen::Matrix2d sums = Eigen::Matrix2d::Zero();
  for (std::size_t v = 0; v < edges.size(); ++v) {
    const auto moment_at = [&](Index i) {
      return value_at(moments[v], static_cast<double>(i) + shifts[v]) - mean_moments[i];
    };
    Eigen::Matrix3d products = Eigen::Matrix3d::Zero();
    for (Index i = 1; i + 1 < std::ssize(mean_edges); ++i) {
      const Eigen::Vector3d terms(value_at(edges[v], static_cast<double>(i) + shifts[v]) - mean_edges[i],
                                  (moment_at(i + 1) - moment_at(i - 1)) / 2,
                                  mean_edges[i + 1] - mean_edges[i - 1]);
      if (terms.allFinite()) products += terms * terms.transpose();
    }
    // What a shift of this view could also explain is left out.
    if (products(2, 2) > 0)
      sums += (products - products.col(2) * products.row(2) / products(2, 2)).topLeftCorner<2, 2>();
  }
  if (!(sums(1, 1) > 0)) return {0, false};
  return {datasets::to_degrees(std::atan(sums(0, 1) / sums(1, 1))),
          squared(sums(0, 1)) > kTiltExplains * sums(0, 0) * sums(1, 1)};
}

}  // namespace

RowProfiles match_row_profiles(const Input& input, const Poll& poll) {
  const ViewSums sums(input, poll);
  std::vector<Profile> profiles = sums.rows;
  for (Profile& profile : profiles) profile = edges_of(profile);
  // The view with the most structure is the first reference; a bad view has none.
  const auto structure = [](const Profile& profile) {
    return std::ranges::count_if(profile, [](float value) { return std::isfinite(value); });
  };
  const Profile& middle = profiles[profiles.size() / 2];
  Profile reference = structure(middle) > 0 ? middle : *std::ranges::max_element(profiles, {}, structure);
  std::vector<double> shifts(profiles.size());
  std::vector<double> errors(profiles.size());
  for (int round = 0; round < kAlongRounds; ++round) {
    for (std::size_t v = 0; v < profiles.size(); ++v) {
      if (poll) poll();
      const Match found = match(profiles[v], reference);
      shifts[v] = found.shift;
      errors[v] = found.error;
    }
    const double average = mean(shifts);
    for (double& shift : shifts) shift -= average;
    reference = mean_moved_back(profiles, shifts);
  }
  const auto [tilt, shows_tilt] = tilt_from(profiles, sums.moments, shifts);
  // Profiles of pure noise match somewhere too, with a small error; but they do not resemble each other.
  constexpr double kLeastLikeness = 0.7;
  std::vector<double> likenesses;
  for (const Profile& profile : profiles) likenesses.push_back(match(profile, reference).likeness);
  if (median(likenesses) < kLeastLikeness ||
      root_mean_square(shifts) < std::max(kLeastAlong, kAlongSigmas * median(errors)))
    std::ranges::fill(shifts, 0.0);
  return {shifts, tilt, shows_tilt, variation(sums.rows), variation(sums.columns)};
}

}  // namespace resqtomo::app
