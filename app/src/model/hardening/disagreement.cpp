#include "model/hardening/disagreement.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace resqtomo::app::hardening {
namespace {

/// Orthonormal functions of the view, for the moments of even or of odd order. The first two are a constant
/// and a trend, which absorb stripes and their drift. The harmonics of that parity follow, from the lowest.
class ViewHarmonics {
 public:
  ViewHarmonics(const std::vector<double>& angles_radians, Index parity) : parity_(parity) {
    const auto append_function = [&](auto function) {
      std::vector<double> values(angles_radians.size());
      std::ranges::transform(angles_radians, values.begin(), function);
      append(std::move(values));
    };
    append_function([](double) { return 1.0; });
    append_function([&](double angle) { return angle - angles_radians.front(); });
    for (Index harmonic = parity; harmonic < kMomentOrders + 2 * kForbiddenHarmonics; harmonic += 2) {
      append_function([&](double angle) { return std::cos(static_cast<double>(harmonic) * angle); });
      append_function([&](double angle) { return std::sin(static_cast<double>(harmonic) * angle); });
      counts_.push_back(std::ssize(functions_));
    }
  }

  /// The number of functions that span the harmonics up to this one.
  [[nodiscard]] Index count_up_to(Index harmonic) const { return counts_[(harmonic - parity_) / 2]; }
  [[nodiscard]] const std::vector<double>& operator[](Index i) const { return functions_[i]; }

 private:
  /// Gram-Schmidt, twice over against rounding. With few views a function may repeat earlier ones, and is
  /// dropped.
  void append(std::vector<double> values) {
    constexpr double kRepeatedBelow = 1e-9;
    for (int pass = 0; pass < 2; ++pass) {
      for (const std::vector<double>& earlier : functions_) {
        const double overlap = inner(earlier, values);
        for (std::size_t v = 0; v < values.size(); ++v) values[v] -= overlap * earlier[v];
      }
    }
    const double norm = std::sqrt(inner(values, values));
    if (norm < kRepeatedBelow) return;
    for (double& value : values) value /= norm;
    functions_.push_back(std::move(values));
  }

  Index parity_;
  std::vector<std::vector<double>> functions_;
  std::vector<Index> counts_;
};

/// Each view's moment of one order, and the change in it that a small error in the axis would make.
struct ViewMoments {
  std::vector<Powers> values;
  std::vector<double> by_axis;
};

/// The moments are taken with Legendre's polynomials, so that their noise is nearly equal and independent.
/// From order 1 on, each has its mean over the detector removed, so that it does not see a change in the
/// beam's brightness, which adds a constant to a view.
ViewMoments legendre_moments(const RowOfPowers& row, Index order) {
  const double reach = std::max(row.center, static_cast<double>(row.columns - 1) - row.center) + 1;
  const auto legendre = [&](Index column) {
    const double x = (static_cast<double>(column) - row.center) / reach;
    double previous = 0;
    double value = 1;
    for (Index i = 0; i < order; ++i) {
      const auto n = static_cast<double>(i);
      previous = std::exchange(value, ((2 * n + 1) * x * value - n * previous) / (n + 1));
    }
    return value * std::sqrt(2 * static_cast<double>(order) + 1);
  };
  double average = 0;
  if (order > 0) {
    for (Index t = 0; t < row.columns; ++t) average += legendre(t) / static_cast<double>(row.columns);
  }

  ViewMoments moments{std::vector<Powers>(row.views()), std::vector<double>(row.views())};
  for (Index t = 0; t < row.columns; ++t) {
    const double value = legendre(t) - average;
    const double slope = (legendre(t + 1) - legendre(t - 1)) / 2;
    for (Index v = 0; v < row.views(); ++v) {
      const Powers& sample = row.samples[v * row.columns + t];
      moments.values[v] = plus_scaled(moments.values[v], value, sample);
      moments.by_axis[v] += slope * sample[0];
    }
  }
  return moments;
}

/// Removes from `measures` their part along `direction`, which has unit length, and returns that part's size.
Powers take_component(std::vector<Powers>& measures, const std::vector<double>& direction) {
  Powers component{};
  for (std::size_t i = 0; i < measures.size(); ++i)
    component = plus_scaled(component, direction[i], measures[i]);
  for (std::size_t i = 0; i < measures.size(); ++i)
    measures[i] = plus_scaled(measures[i], -direction[i], component);
  return component;
}

}  // namespace

void add_disagreement(const RowOfPowers& row, projectors::Range orders, HardeningFault& fault) {
  const std::array harmonics{ViewHarmonics(row.angles_radians, 0), ViewHarmonics(row.angles_radians, 1)};
  std::vector<Powers> forbidden;
  std::vector<double> by_axis;
  for (Index order = orders.begin; order < orders.end; ++order) {
    const ViewHarmonics& functions = harmonics[order % 2];
    const Index allowed = functions.count_up_to(order);
    const Index tested = functions.count_up_to(order + 2 * kForbiddenHarmonics) - allowed;
    const Index left_for_noise = row.views() - allowed - tested;
    if (tested == 0 || left_for_noise < tested) break;

    ViewMoments moments = legendre_moments(row, order);
    for (Index i = 0; i < allowed; ++i) take_component(moments.values, functions[i]);
    for (Index i = allowed; i < allowed + tested; ++i) {
      forbidden.push_back(take_component(moments.values, functions[i]));
      by_axis.push_back(inner(moments.by_axis, functions[i]));
    }
    for (const Powers& rest : moments.values)
      fault.noise.add(rest, static_cast<double>(tested) / static_cast<double>(left_for_noise));
  }

  // An axis that is slightly wrong makes the views disagree too, and must not pass for hardening.
  if (const double norm = std::sqrt(inner(by_axis, by_axis)); norm > 0) {
    for (double& value : by_axis) value /= norm;
    take_component(forbidden, by_axis);
  }
  for (const Powers& measure : forbidden) fault.total.add(measure);
  fault.measures += std::ssize(forbidden);
}

}  // namespace resqtomo::app::hardening
