#include "box_term.hpp"

#include <cmath>
#include <limits>

namespace resqtomo::solver {
namespace {

// By value and without references, unlike their namesakes in std, so that loops over them vectorise.
template <typename T>
inline T larger(T a, T b) {
  return a < b ? b : a;
}

template <typename T>
inline T clamp(T value, T lower, T upper) {
  const T raised = larger(value, lower);
  return upper < raised ? upper : raised;
}

/// The factor that brings `(a, b)` into the disc of that radius.
template <typename T>
inline T shrink(T a, T b, T radius) {
  return radius / larger(std::sqrt(a * a + b * b), larger(radius, std::numeric_limits<T>::min()));
}

}  // namespace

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
RESQTOMO_VECTORIZED void BoxTerm<T>::add_model(const T* x, const Columns<T>& v, const Coefficients& y,
                                               Index begin, Index end, Model& model) const {
  // A trace of curvature where no bound acts keeps steps in the null space of A finite.
  constexpr auto kDamping = static_cast<T>(1e-7);
  const auto coefficient = rounded<T>(y);
  const T tikhonov = tikhonov_;
  const T penalty = penalty_;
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
      for (int j = 0; j < kColumns; ++j) trial += coefficient[j] * columns[j][i];
      const T excess = trial + w[i] - clamp(trial + w[i], l[i], u[i]);
      const T rho = penalty * scale[i];
      force[i] = rho * excess + tikhonov * trial;
      weight[i] = tikhonov + rho * (excess != 0 ? T{1} : kDamping);
    }
    Kernels<T>::accumulate(columns, weight.data(), force.data(), count, model);
  });
}

template <typename T>
RESQTOMO_VECTORIZED void BoxTerm<T>::update(const T* x, T pace, T* z, Index begin, Index end) {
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
RESQTOMO_VECTORIZED void BoxTerm<T>::add_gradient(const T* x, const T* z, T* r, Index begin, Index end,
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

template <typename T>
DifferenceTerm<T>::DifferenceTerm(const Regularization& regularization, Index variables)
    : variables_(variables),
      columns_(variables / regularization.grid_rows),
      smooth_(static_cast<T>(regularization.smooth)),
      weight_(static_cast<T>(regularization.total_variation)),
      px_(weight_ > 0 ? variables : 0),
      py_(px_.size()) {}

/// Calls `body(first, count, right, down)` on runs of points whose neighbours are `right` and `down` further
/// on. At the last column and row that distance is 0, which makes the difference 0.
template <typename T>
template <typename Body>
inline void DifferenceTerm<T>::for_each_run(Index begin, Index end, Body body) const {
  for (Index row = begin; row < end; row += columns_) {
    const Index down = row + columns_ < variables_ ? columns_ : 0;
    const Index last = row + columns_ - 1;
    for (Index first = row; first <= last;) {
      const Index count = std::clamp<Index>(last - first, 1, kChunk);
      body(first, count, first < last ? Index{1} : Index{0}, down);
      first += count;
    }
  }
}

template <typename T>
RESQTOMO_VECTORIZED void DifferenceTerm<T>::add_model(const T* x, const Columns<T>& v, const Coefficients& y,
                                                      Index begin, Index end, Model& model) const {
  const auto coefficient = rounded<T>(y);
  const T smooth = smooth_;
  const T radius = weight_;
  const T rho = penalty_;
  for_each_run(begin, end, [&](Index first, Index count, Index right, Index down) {
    const Columns<T> columns = offset(v, first);
    const T* px = multipliers(px_, first);
    const T* py = multipliers(py_, first);
    const T* here = x + first;
    // The odd cache line between the rows keeps them out of each other's cache sets.
    alignas(64) T along[2][kColumns + 1][kChunk + 16];
    Chunk<T> weight;
#pragma omp simd
    for (Index i = 0; i < count; ++i) {
      T dx = here[i + right] - here[i];
      T dy = here[i + down] - here[i];
      for (int j = 0; j < kColumns; ++j) {
        const T vx = columns[j][i + right] - columns[j][i];
        const T vy = columns[j][i + down] - columns[j][i];
        along[0][j][i] = vx;
        along[1][j][i] = vy;
        dx += coefficient[j] * vx;
        dy += coefficient[j] * vy;
      }
      const T ax = px[i] + rho * dx;
      const T ay = py[i] + rho * dy;
      const T s = shrink(ax, ay, radius);
      along[0][kColumns][i] = s * ax + smooth * dx;
      along[1][kColumns][i] = s * ay + smooth * dy;
      // The envelope is Huber's function. Its curvature is replaced by that of the quadratic that touches it
      // from above, which never overshoots.
      weight[i] = s * rho + smooth;
    }
    for (auto& axis : along) {
      Columns<T> differences;
      for (int j = 0; j < kColumns; ++j) differences[j] = axis[j];
      Kernels<T>::accumulate(differences, weight.data(), axis[kColumns], count, model);
    }
  });
}

template <typename T>
RESQTOMO_VECTORIZED void DifferenceTerm<T>::update(const T* x, T pace, Index begin, Index end) {
  if (px_.empty()) return;
  const T radius = weight_;
  const T rho = penalty_;
  T* px = px_.data();
  T* py = py_.data();
  for_each_run(begin, end, [&](Index first, Index count, Index right, Index down) {
#pragma omp simd
    for (Index i = first; i < first + count; ++i) {
      const T ax = px[i] + rho * (x[i + right] - x[i]);
      const T ay = py[i] + rho * (x[i + down] - x[i]);
      const T s = shrink(ax, ay, radius);
      px[i] += pace * (s * ax - px[i]);
      py[i] += pace * (s * ay - py[i]);
    }
  });
}

template <typename T>
RESQTOMO_VECTORIZED void DifferenceTerm<T>::add_gradient(const T* x, const T* z, bool augmented, T* r,
                                                         Index begin, Index end, Tally& tally) const {
  const T smooth = smooth_;
  const T radius = weight_;
  const T rho = augmented ? penalty_ : 0;
  // The row above the block is visited too, for what it adds to the block's first row.
  for_each_run(std::max<Index>(0, begin - columns_), end,
               [&](Index first, Index count, Index right, Index down) {
                 const T* px = multipliers(px_, first);
                 const T* py = multipliers(py_, first);
                 Chunk<T> fx;
                 Chunk<T> fy;
                 T objective = 0;
                 T gap = 0;
#pragma omp simd reduction(+ : objective, gap)
                 for (Index i = 0; i < count; ++i) {
                   const Index at = first + i;
                   const T dx = x[at + right] - x[at];
                   const T dy = x[at + down] - x[at];
                   const T ax = px[i] + rho * dx;
                   const T ay = py[i] + rho * dy;
                   const T s = shrink(ax, ay, radius);
                   fx[i] = s * ax + smooth * dx;
                   fy[i] = s * ay + smooth * dy;

                   const T zx = z[at + right] - z[at];
                   const T zy = z[at + down] - z[at];
                   const T variation = radius * std::sqrt(zx * zx + zy * zy);
                   objective += variation + T{0.5} * smooth * (zx * zx + zy * zy);
                   gap += variation - s * (ax * zx + ay * zy);
                 }
                 if (first + down < end) {
                   for (Index i = 0; i < count; ++i) r[first + i + down] += fy[i];
                 }
                 if (first < begin) return;
                 for (Index i = 0; i < count; ++i) r[first + i] -= fx[i] + fy[i];
                 for (Index i = 0; i < count; ++i) r[first + i + right] += fx[i];
                 tally.objective += objective;
                 tally.gap += gap;
               });
}

template struct Box<float>;
template struct Box<double>;
template class BoxTerm<float>;
template class BoxTerm<double>;
template class DifferenceTerm<float>;
template class DifferenceTerm<double>;

}  // namespace resqtomo::solver
