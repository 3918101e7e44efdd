// Turns a `SmoothTerm` or a `ProximalTerm`, which works on whole vectors, into the state that the solver
// drives.
#include <cmath>
#include <vector>

#include "kernels.hpp"
#include "random.hpp"
#include "validate.hpp"

namespace resqtomo::solver {
namespace {

template <typename T>
double inner(const std::vector<T>& a, const T* b) {
  return Kernels<T>::dot(a.data(), b, 0, std::ssize(a));
}

/// `point = x + Vy`
template <typename T>
void form_trial(const T* x, const Columns<T>& v, const Coefficients& y, std::vector<T>& point) {
  const auto coefficient = rounded<T>(y);
  for (Index i = 0; i < std::ssize(point); ++i) {
    point[i] = x[i];
    for (int j = 0; j < kColumns; ++j) point[i] += coefficient[j] * v[j][i];
  }
}

template <typename T>
class SmoothState final : public TermState<T> {
 public:
  SmoothState(const SmoothTerm<T>& term, Index variables)
      : term_(term), trial_(variables), work_(variables) {}

  [[nodiscard]] Index block_unit() const override { return 0; }

  void add_model(const T* x, const Columns<T>& v, const Coefficients& y, Index /*begin*/, Index /*end*/,
                 Model& model) override {
    form_trial(x, v, y, trial_);
    evaluate(trial_.data());
    for (int i = 0; i < kColumns; ++i) model.slope[i] += inner(work_, v[i]);
    for (int i = 0; i < kColumns; ++i) {
      term_.curvature(trial_, {v[i], work_.size()}, work_);
      require_finite<T>("a term's curvature", work_);
      for (int j = 0; j <= i; ++j) model.curvature[i][j] += inner(work_, v[j]);
    }
  }

  void add_gradient(const T* x, const T* z, T* gradient, Index begin, Index end, Tally& tally) override {
    const double value = evaluate(x);
    for (Index i = begin; i < end; ++i) gradient[i] += work_[i];
    tally.objective += x == z ? value : evaluate(z);
  }

 private:
  double evaluate(const T* point) {
    const double value = term_.evaluate({point, work_.size()}, work_);
    if (!std::isfinite(value)) reject("a smooth term's value", value, "it must be finite everywhere");
    require_finite<T>("a term's gradient", work_);
    return value;
  }

  const SmoothTerm<T>& term_;
  std::vector<T> trial_;
  std::vector<T> work_;
};

/// With `u = Kx + p / rho` and `w` the proximal point of `u`, the envelope's gradient is `K'q`, where
/// `q = rho (u - w)` is a subgradient of `f` at `w`. So `x` is optimal once `q` balances the other gradients
/// and `Kx = w`.
template <typename T>
class ProximalState final : public TermState<T> {
 public:
  ProximalState(const ProximalTerm<T>& term, Index variables)
      : term_(term),
        map_(term.map()),
        penalty_(term.penalty().value_or(1)),
        work_(variables),
        mapped_(map_ != nullptr ? map_->rows() : variables),
        p_(mapped_.size()),
        q_(mapped_.size()),
        w_(mapped_.size()) {
    if (map_ != nullptr && map_->columns() != variables)
      reject("the number of columns of a term's map", static_cast<double>(map_->columns()),
             "it must be that of the matrix, " + std::to_string(variables));
    if (!(std::isfinite(penalty_) && penalty_ > 0))
      reject("a term's penalty", penalty_, "it must be finite and positive");
    for (std::vector<T>& column : mapped_columns_) column.resize(mapped_.size());
  }

  [[nodiscard]] Index block_unit() const override { return 0; }
  [[nodiscard]] bool needs_penalty() const override { return !term_.penalty(); }

  /// `rho K'K` gets the data's curvature along a random direction in the range of `K'`.
  void choose_penalty(double data_curvature) override {
    std::mt19937_64 engine(0);  // A fixed seed, so that results repeat.
    fill_random<T>(mapped_, engine);
    pull_back(mapped_);
    const double gain = inner(work_, work_.data()) / inner(mapped_, mapped_.data());
    penalty_ = std::isnormal(gain) ? data_curvature / gain : data_curvature;
  }

  /// The envelope's curvature is at most `rho K'K`.
  void add_model(const T* x, const Columns<T>& v, const Coefficients& y, Index /*begin*/, Index /*end*/,
                 Model& model) override {
    form_trial(x, v, y, work_);
    split(work_.data());
    for (int i = 0; i < kColumns; ++i) {
      apply_map(v[i], mapped_columns_[i]);
      model.slope[i] += inner(mapped_columns_[i], q_.data());
      for (int j = 0; j <= i; ++j)
        model.curvature[i][j] += penalty_ * inner(mapped_columns_[i], mapped_columns_[j].data());
    }
  }

  void update(const T* x, T pace, Index /*begin*/, Index /*end*/) override {
    split(x);
    for (std::size_t i = 0; i < p_.size(); ++i) p_[i] += pace * (q_[i] - p_[i]);
  }

  void add_gradient(const T* x, const T* z, T* gradient, Index begin, Index end, Tally& tally) override {
    split(x);
    assess(z, gradient, begin, end, tally);
  }

  void assess(const T* z, T* gradient, Index begin, Index end, Tally& tally) override {
    if (!has_split_) split(z);
    pull_back(q_);
    for (Index i = begin; i < end; ++i) gradient[i] += work_[i];
    apply_map(z, mapped_);
    // A constraint holds only in the limit, and until then counts as its value at the nearest allowed point.
    const double value = term_.value(mapped_);
    tally.objective += std::isfinite(value) ? value : finite_or_zero(term_.value(w_));
    for (std::size_t i = 0; i < w_.size(); ++i) mapped_[i] -= w_[i];
    tally.gap += 0.5 * penalty_ * inner(mapped_, mapped_.data());
  }

 private:
  /// Rounding can leave even a projected point just outside a constraint.
  static double finite_or_zero(double value) { return std::isfinite(value) ? value : 0; }

  void apply_map(const T* x, std::vector<T>& result) const {
    if (map_ != nullptr) return map_->forward({x, work_.size()}, result);
    std::copy_n(x, result.size(), result.begin());
  }

  /// `work = K' values`
  void pull_back(const std::vector<T>& values) {
    if (map_ != nullptr) return map_->adjoint(values, work_);
    work_ = values;
  }

  /// Finds `w` and `q` for the point `x`.
  void split(const T* x) {
    const auto rho = static_cast<T>(penalty_);
    apply_map(x, q_);
    for (std::size_t i = 0; i < q_.size(); ++i) w_[i] = q_[i] += p_[i] / rho;
    term_.proximal_step(w_, 1 / penalty_);
    require_finite<T>("a term's proximal step", w_);
    for (std::size_t i = 0; i < q_.size(); ++i) q_[i] = rho * (q_[i] - w_[i]);
    has_split_ = true;
  }

  const ProximalTerm<T>& term_;
  const LinearOperator<T>* map_;
  double penalty_;
  std::vector<T> work_;
  std::vector<T> mapped_;
  std::vector<T> p_;
  std::vector<T> q_;
  std::vector<T> w_;
  std::array<std::vector<T>, kColumns> mapped_columns_;
  bool has_split_ = false;
};

}  // namespace

template <typename T>
std::unique_ptr<TermState<T>> SmoothTerm<T>::start(Index variables) const {
  return std::make_unique<SmoothState<T>>(*this, variables);
}

template <typename T>
std::unique_ptr<TermState<T>> ProximalTerm<T>::start(Index variables) const {
  return std::make_unique<ProximalState<T>>(*this, variables);
}

template class SmoothTerm<float>;
template class SmoothTerm<double>;
template class ProximalTerm<float>;
template class ProximalTerm<double>;

}  // namespace resqtomo::solver
