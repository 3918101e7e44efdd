#include "kernels.hpp"

namespace resqtomo::solver {

template <typename T>
RESQTOMO_VECTORIZED double Kernels<T>::dot(const T* a, const T* b, Index begin, Index end) {
  double total = 0;
  for_each_chunk(begin, end, [&](Index first, Index count) {
    T sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Index i = first; i < first + count; ++i) sum += a[i] * b[i];
    total += sum;
  });
  return total;
}

template <int Used, typename T>
RESQTOMO_VECTORIZED static void accumulate_packs(const Columns<T>& columns, const T* weight, const T* force,
                                                 Index count, Model& model) {
  // Explicit vectors keep all the sums in registers, which a reduction over an array does not.
  using Pack [[gnu::vector_size(32), gnu::aligned(alignof(T)), gnu::may_alias]] = T;
  constexpr Index kLanes = sizeof(Pack) / sizeof(T);
  Pack slope[Used] = {};
  Pack curvature[Used][Used] = {};
  const Index whole = count / kLanes * kLanes;
  for (Index at = 0; at < whole; at += kLanes) {
#pragma GCC unroll 8
    for (int i = 0; i < Used; ++i) {
      const Pack column = *reinterpret_cast<const Pack*>(columns[i] + at);
      const Pack weighted = column * *reinterpret_cast<const Pack*>(weight + at);
      slope[i] += column * *reinterpret_cast<const Pack*>(force + at);
#pragma GCC unroll 8
      for (int j = 0; j <= i; ++j)
        curvature[i][j] += weighted * *reinterpret_cast<const Pack*>(columns[j] + at);
    }
  }
  const auto total = [&](const Pack& lanes, const auto& term) {
    T sum = 0;
    for (Index lane = 0; lane < kLanes; ++lane) sum += lanes[lane];
    for (Index at = whole; at < count; ++at) sum += term(at);
    return sum;
  };
#pragma GCC unroll 8
  for (int i = 0; i < Used; ++i) {
    model.slope[i] += total(slope[i], [&](Index at) { return columns[i][at] * force[at]; });
#pragma GCC unroll 8
    for (int j = 0; j <= i; ++j) {
      model.curvature[i][j] +=
          total(curvature[i][j], [&](Index at) { return columns[i][at] * weight[at] * columns[j][at]; });
    }
  }
}

template <typename T>
void accumulate(const Columns<T>& columns, const T* weight, const T* force, Index count, Model& model) {
  if (is_short(columns)) {
    accumulate_packs<kShortColumns>(columns, weight, force, count, model);
  } else {
    accumulate_packs<kColumns>(columns, weight, force, count, model);
  }
}

template <typename T>
RESQTOMO_VECTORIZED void Kernels<T>::step(const Columns<T>& columns, const Coefficients& y, double scale,
                                          T* x, Index begin, Index end) {
  const Columns<T> v = columns;
  const auto coefficient = rounded<T>(y);
  const auto factor = static_cast<T>(scale);
  with_used_columns(v, [&](auto used) {
#pragma omp simd
    for (Index i = begin; i < end; ++i) {
      T step = 0;
      for (int j = 0; j < used; ++j) step += coefficient[j] * v[j][i];
      x[i] += step;
      v[used - 1][i] = factor * step;
    }
  });
}

template void accumulate(const Columns<float>&, const float*, const float*, Index, Model&);
template void accumulate(const Columns<double>&, const double*, const double*, Index, Model&);
template struct Kernels<float>;
template struct Kernels<double>;

}  // namespace resqtomo::solver
