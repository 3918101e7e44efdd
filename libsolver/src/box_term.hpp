// The bounds: as a set, and as a term of the augmented Lagrangian.
#pragma once

#include <vector>

#include "kernels.hpp"
#include "resqtomo/solver/problem.hpp"

namespace resqtomo::solver {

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
    // Every pass reads the bounds, so an array of one value is not read at all.
    const std::vector<T>& values = bound.values();
    return std::ranges::adjacent_find(values, std::not_equal_to()) == values.end()
               ? Broadcast<T>(bound[0])
               : Broadcast<T>(values.data());
  }
};

/// The bounds, with the Tikhonov term, which shares their pass. It must be the first term of a pass: it finds
/// the point within the bounds at which the others take their value, and it needs the data's gradient alone.
template <typename T>
class BoxTerm final : public TermState<T> {
 public:
  /// The penalty of variable `i` is `penalty * scales[i]`. `update` writes the feasible point to `z`.
  BoxTerm(const Box<T>& box, std::vector<T>& z, double tikhonov, const Broadcast<T>& scales, double penalty)
      : box_(box),
        z_(z),
        scales_(scales),
        tikhonov_(static_cast<T>(tikhonov)),
        penalty_(static_cast<T>(penalty)),
        w_(z.size()) {}

  void set_penalty(double penalty);

  void add_model(const T* x, const Columns<T>& v, const Coefficients& y, Index begin, Index end,
                 Model& model) override {
    add_model_simd(x, v, y, begin, end, model);
  }

  /// With `P` the projection on the box: `z = P(x + w)`, then `w += pace (x - z)`.
  void update(const T* x, T pace, Index begin, Index end) override {
    update_simd(x, pace, z_.data(), begin, end);
  }

  /// It also tallies the first-order change of the data term from `x` to `z`.
  void add_gradient(const T* x, const T* z, T* r, Index begin, Index end, Tally& tally) override {
    add_gradient_simd(x, z, r, begin, end, tally);
  }

 private:
  // A virtual function cannot be compiled for several instruction sets, so each calls one of these.
  void add_model_simd(const T* x, const Columns<T>& v, const Coefficients& y, Index begin, Index end,
                      Model& model) const;
  void update_simd(const T* x, T pace, T* z, Index begin, Index end);
  void add_gradient_simd(const T* x, const T* z, T* r, Index begin, Index end, Tally& tally) const;

  const Box<T>& box_;
  std::vector<T>& z_;
  const Broadcast<T>& scales_;
  T tikhonov_;
  T penalty_;
  std::vector<T> w_;  // (mu - lambda) / penalty
};

}  // namespace resqtomo::solver
