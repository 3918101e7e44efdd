// The terms that stand beside `1/2 |Ax - b|^2`. Each is a linear map `K`, a convex function with a proximal
// step, and multipliers. Its part of the augmented Lagrangian is that function's Moreau envelope at
// `Kx + multipliers / penalty`. Every method works on one block `[begin, end)` of the variables.
#pragma once

#include <vector>

#include "kernels.hpp"
#include "resqtomo/solver/problem.hpp"

namespace resqtomo::solver {

/// What the terms add up while the KKT residual is formed. `z` is the feasible point that stands for `x`.
struct Tally {
  double objective = 0;  ///< The regularisers at `z`, and the first-order change of the data term from `x`.
  double distance = 0;   ///< `|x - z|^2`, weighted by the penalty.
  double gap = 0;        ///< `weight |Dz| - p'Dz` for total variation's multipliers `p`.
  double at_lower = 0;
  double at_upper = 0;
};

template <typename T>
struct Box {
  explicit Box(const Problem<T>& problem) : lower(view(problem.lower)), upper(view(problem.upper)) {}

  [[nodiscard]] bool fixed(Index i) const { return lower[i] == upper[i]; }
  [[nodiscard]] T project(Index i, T value) const { return std::clamp(value, lower[i], upper[i]); }

  /// Zeroes the entries of fixed variables.
  void mask(T* values, Index begin, Index end) const;

  /// `r` is the gradient at a feasible `x` less the multipliers that are valid there: those of the right
  /// sign, on variables that are on their bound. Counts those variables.
  void remove_multipliers(const T* x, const T* gradient, T* r, Index begin, Index end, Tally& tally) const;

  Broadcast<T> lower;
  Broadcast<T> upper;

 private:
  static Broadcast<T> view(const Bound<T>& bound) {
    return bound.uniform() ? Broadcast<T>(bound[0]) : Broadcast<T>(bound.values().data());
  }
};

/// `K = I`: the bounds, and the Tikhonov term.
template <typename T>
class BoxTerm {
 public:
  /// The penalty of variable `i` is `penalty * scales[i]`.
  BoxTerm(const Box<T>& box, Index variables, double tikhonov, const Broadcast<T>& scales, double penalty)
      : box_(box),
        scales_(scales),
        tikhonov_(static_cast<T>(tikhonov)),
        penalty_(static_cast<T>(penalty)),
        w_(variables) {}

  [[nodiscard]] double penalty() const { return penalty_; }
  void set_penalty(double penalty);

  void add_model(const T* x, const Columns<T>& v, const Coefficients& y, Index begin, Index end,
                 Model& model) const;

  /// `z = P(x + w)`, then `w += pace (x - z)`.
  void update(const T* x, T pace, T* z, Index begin, Index end);

  /// Adds the gradient to `r`, and zeroes `r` for fixed variables.
  void add_gradient(const T* x, const T* z, T* r, Index begin, Index end, Tally& tally) const;

 private:
  const Box<T>& box_;
  const Broadcast<T>& scales_;
  T tikhonov_;
  T penalty_;
  std::vector<T> w_;  // (mu - lambda) / penalty
};

/// `K = D`, the forward differences on a grid: total variation and smoothness. Blocks hold whole grid rows.
template <typename T>
class DifferenceTerm {
 public:
  DifferenceTerm(const Regularization& regularization, Index variables);

  [[nodiscard]] bool active() const { return smooth_ > 0 || weight_ > 0; }
  void set_penalty(double penalty) { penalty_ = static_cast<T>(penalty); }

  void add_model(const T* x, const Columns<T>& v, const Coefficients& y, Index begin, Index end,
                 Model& model) const;

  /// Moves `p` by `pace` towards the projection of `p + penalty Dx` on the discs of radius `weight`.
  void update(const T* x, T pace, Index begin, Index end);

  /// Adds the gradient at `x` to `r`: the augmented Lagrangian's, or else the one with `p` as it stands.
  void add_gradient(const T* x, const T* z, bool augmented, T* r, Index begin, Index end, Tally& tally) const;

 private:
  template <typename Body>
  void for_each_run(Index begin, Index end, Body body) const;
  [[nodiscard]] const T* multipliers(const std::vector<T>& p, Index first) const {
    return p.empty() ? zeros_.data() : &p[first];
  }

  Index variables_;
  Index columns_;
  T smooth_;
  T weight_;
  T penalty_ = 0;
  std::vector<T> px_;
  std::vector<T> py_;
  Chunk<T> zeros_{};
};

}  // namespace resqtomo::solver
