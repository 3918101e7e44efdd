#include "box_term.hpp"

#include <cmath>
#include <limits>

namespace resqtomo::solver {

template <typename T>
RESQTOMO_VECTORIZED void Box<T>::mask(T* values, Index begin, Index end) const {
  for_each_chunk(begin, end, [&](Index first, Index count) {
    const T* l = lower.chunk(first);
    const T* u = upper.chunk(first);
    T* chunk = values + first;
#pragma omp simd
    for (Index i = 0; i < count; ++i) {
      const T value = chunk[i];
      chunk[i] = l[i] == u[i] ? T{0} : value;
    }
  });
}

template <typename T>
RESQTOMO_VECTORIZED void Box<T>::remove_multipliers(const T* x, const T* gradient, T* r, Index begin,
                                                    Index end, Tally& tally) const {
  constexpr T kInfinity = std::numeric_limits<T>::infinity();
  for_each_chunk(begin, end, [&](Index first, Index count) {
    const T* l = lower.chunk(first);
    const T* u = upper.chunk(first);
    T at_lower = 0;
    T at_upper = 0;
#pragma omp simd reduction(+ : at_lower, at_upper)
    for (Index i = 0; i < count; ++i) {
      const T xi = x[first + i];
      const T free = l[i] == u[i] ? T{0} : T{1};
      r[first + i] =
          clamp(gradient[first + i], xi == u[i] ? T{0} : -kInfinity, xi == l[i] ? T{0} : kInfinity);
      at_lower += xi == l[i] ? free : T{0};
      at_upper += xi == u[i] ? free : T{0};
    }
    tally.at_lower += at_lower;
    tally.at_upper += at_upper;
  });
}

template <typename T>
void BoxTerm<T>::set_penalty(double penalty) {
  const T ratio = penalty_ / static_cast<T>(penalty);
  for (T& w : w_) w *= ratio;
  penalty_ = static_cast<T>(penalty);
}

template <typename T>
RESQTOMO_VECTORIZED void BoxTerm<T>::add_model_simd(const T* x, const Columns<T>& v, const Coefficients& y,
                                                    Index begin, Index end, Model& model) const {
  // A trace of curvature where no bound acts keeps steps in the null space of A finite.
  constexpr auto kDamping = static_cast<T>(1e-7);
  const auto coefficient = rounded<T>(y);
  const T tikhonov = tikhonov_;
  const T penalty = penalty_;
  with_used_columns(v, [&](auto used) {
    for_each_chunk(begin, end, [&](Index first, Index count) {
      const Columns<T> columns = offset(v, first);
      const T* l = box_.lower.chunk(first);
      const T* u = box_.upper.chunk(first);
      const T* scale = scales_.chunk(first);
      const T* w = &w_[first];
      Chunk<T> force;
      Chunk<T> weight;
#pragma omp simd
      for (Index i = 0; i < count; ++i) {
        T trial = x[first + i];
        for (int j = 0; j < used; ++j) trial += coefficient[j] * columns[j][i];
        const T excess = trial + w[i] - clamp(trial + w[i], l[i], u[i]);
        const T rho = penalty * scale[i];
        force[i] = rho * excess + tikhonov * trial;
        weight[i] = tikhonov + rho * (excess != 0 ? T{1} : kDamping);
      }
      accumulate<T>(columns, weight.data(), force.data(), count, model);
    });
  });
}

template <typename T>
RESQTOMO_VECTORIZED void BoxTerm<T>::update_simd(const T* x, T pace, T* z, Index begin, Index end) {
  for_each_chunk(begin, end, [&](Index first, Index count) {
    const T* l = box_.lower.chunk(first);
    const T* u = box_.upper.chunk(first);
    T* w = &w_[first];
#pragma omp simd
    for (Index i = 0; i < count; ++i) {
      const T feasible = clamp(x[first + i] + w[i], l[i], u[i]);
      w[i] += pace * (x[first + i] - feasible);
      z[first + i] = feasible;
    }
  });
}

template <typename T>
RESQTOMO_VECTORIZED void BoxTerm<T>::add_gradient_simd(const T* x, const T* z, T* r, Index begin, Index end,
                                                       Tally& tally) const {
  const T tikhonov = tikhonov_;
  const T penalty = penalty_;
  for_each_chunk(begin, end, [&](Index first, Index count) {
    const T* l = box_.lower.chunk(first);
    const T* u = box_.upper.chunk(first);
    const T* scale = scales_.chunk(first);
    const T* w = &w_[first];
    T objective = 0;
    T distance = 0;
    T at_lower = 0;
    T at_upper = 0;
#pragma omp simd reduction(+ : objective, distance, at_lower, at_upper)
    for (Index i = 0; i < count; ++i) {
      const T xi = x[first + i];
      const T zi = z[first + i];
      const T gradient = r[first + i];
      const T rho = penalty * scale[i];
      const T free = l[i] == u[i] ? T{0} : T{1};
      objective += gradient * (zi - xi) + T{0.5} * tikhonov * zi * zi;
      distance += rho * (zi - xi) * (zi - xi);
      at_lower += zi == l[i] ? free : T{0};
      at_upper += zi == u[i] ? free : T{0};
      r[first + i] = free * (gradient + tikhonov * xi + rho * (xi + w[i] - clamp(xi + w[i], l[i], u[i])));
    }
    tally.objective += objective;
    tally.distance += distance;
    tally.at_lower += at_lower;
    tally.at_upper += at_upper;
  });
}

template struct Box<float>;
template struct Box<double>;
template class BoxTerm<float>;
template class BoxTerm<double>;

}  // namespace resqtomo::solver
