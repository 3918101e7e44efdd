#include "difference_term.hpp"

#include <cmath>
#include <limits>

namespace resqtomo::solver {
namespace {

/// The factor that brings `(a, b)` into the disc of that radius.
template <typename T>
inline T shrink(T a, T b, T radius) {
  return radius / larger(std::sqrt(a * a + b * b), larger(radius, std::numeric_limits<T>::min()));
}

}  // namespace

template <typename T>
DifferenceTerm<T>::DifferenceTerm(const Regularization& regularization, Index variables,
                                  std::optional<double> penalty)
    : variables_(variables),
      columns_(variables / regularization.grid_rows),
      smooth_(static_cast<T>(regularization.smooth)),
      weight_(static_cast<T>(regularization.total_variation)),
      penalty_(static_cast<T>(penalty.value_or(0))),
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
RESQTOMO_VECTORIZED void DifferenceTerm<T>::add_model_simd(const T* x, const Columns<T>& v,
                                                           const Coefficients& y, Index begin, Index end,
                                                           Model& model) const {
  const auto coefficient = rounded<T>(y);
  const T smooth = smooth_;
  const T radius = weight_;
  const T rho = penalty_;
  with_used_columns(v, [&](auto used) {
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
        for (int j = 0; j < used; ++j) {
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
        // The envelope is Huber's function. Its curvature is replaced by that of the quadratic that touches
        // it from above, which never overshoots.
        weight[i] = s * rho + smooth;
      }
      for (auto& axis : along)
        accumulate<T>(as_columns(axis, used), weight.data(), axis[kColumns], count, model);
    });
  });
}

template <typename T>
RESQTOMO_VECTORIZED void DifferenceTerm<T>::update_simd(const T* x, T pace, Index begin, Index end) {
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
RESQTOMO_VECTORIZED void DifferenceTerm<T>::add_gradient_simd(const T* x, const T* z, bool augmented, T* r,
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
                 // At the last column `fx` is zero.
                 r[first] -= fx[0] + fy[0];
                 for (Index i = 1; i < count; ++i) r[first + i] += fx[i - 1] - fx[i] - fy[i];
                 r[first + count - 1 + right] += fx[count - 1];
                 tally.objective += objective;
                 tally.gap += gap;
               });
}

template class DifferenceTerm<float>;
template class DifferenceTerm<double>;

}  // namespace resqtomo::solver
