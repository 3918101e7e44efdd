#pragma once

#include <vector>

#include "kernels.hpp"
#include "resqtomo/solver/problem.hpp"

namespace resqtomo::solver {

/// Total variation and smoothness, which are both functions of the forward differences `Dx` on a grid. Total
/// variation has multipliers `p`, and its gap is `weight |Dz| - p'Dz`.
template <typename T>
class DifferenceTerm final : public TermState<T> {
 public:
  DifferenceTerm(const Regularization& regularization, Index variables, std::optional<double> penalty);

  [[nodiscard]] Index block_unit() const override { return columns_; }
  [[nodiscard]] bool needs_penalty() const override { return weight_ > 0 && penalty_ == 0; }

  void choose_penalty(double data_curvature) override {
    constexpr double kStiffness = 4;  // Flat regions settle sooner under a penalty stiffer than the data.
    penalty_ = static_cast<T>(kStiffness * data_curvature);
  }

  void add_model(const T* x, const Columns<T>& v, const Coefficients& y, Index begin, Index end,
                 Model& model) override {
    add_model_simd(x, v, y, begin, end, model);
  }

  /// Moves `p` by `pace` towards the projection of `p + penalty Dx` on the discs of radius `weight`.
  void update(const T* x, T pace, Index begin, Index end) override { update_simd(x, pace, begin, end); }

  void add_gradient(const T* x, const T* z, T* r, Index begin, Index end, Tally& tally) override {
    add_gradient_simd(x, z, true, r, begin, end, tally);
  }
  void assess(const T* z, T* r, Index begin, Index end, Tally& tally) override {
    add_gradient_simd(z, z, false, r, begin, end, tally);
  }

 private:
  // A virtual function cannot be compiled for several instruction sets, so each calls one of these.
  void add_model_simd(const T* x, const Columns<T>& v, const Coefficients& y, Index begin, Index end,
                      Model& model) const;
  void update_simd(const T* x, T pace, Index begin, Index end);
  void add_gradient_simd(const T* x, const T* z, bool augmented, T* r, Index begin, Index end,
                         Tally& tally) const;

  template <typename Body>
  void for_each_run(Index begin, Index end, Body body) const;
  [[nodiscard]] const T* multipliers(const std::vector<T>& p, Index first) const {
    return p.empty() ? zeros_.data() : &p[first];
  }

  Index variables_;
  Index columns_;
  T smooth_;
  T weight_;
  T penalty_;
  std::vector<T> px_;
  std::vector<T> py_;
  Chunk<T> zeros_{};
};

}  // namespace resqtomo::solver
