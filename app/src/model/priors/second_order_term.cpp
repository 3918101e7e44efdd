#include "model/priors/second_order_term.hpp"

#include <cmath>
#include <stdexcept>
#include <vector>

#include "resqtomo/solver/chunks.hpp"

namespace resqtomo::app {
namespace {

using solver::Index;
using solver::kChunk;

/// The quadratic that touches the root from above is safe but gives short steps, and the true curvature,
/// which is nearly zero along an edge's own gradient, overshoots. Halfway between takes the fewest
/// iterations.
constexpr float kTrueCurvatureShare = 0.5F;

/// Pixels of one row whose neighbours are at the same distances. At the grid's edge a distance is 0.
struct PixelRun {
  Index first;
  Index count;
  Index left;
  Index right;
  Index up;
  Index down;
};

template <typename Body>
inline void for_each_pixel_run(Index width, Index begin, Index end, Body body) {
  for (Index row = begin; row < end; row += width) {
    const Index up = row > 0 ? -width : 0;
    const Index down = row + width < width * width ? width : 0;
    const Index last = row + width - 1;
    for (Index first = row; first <= last;) {
      const Index count = first == row ? 1 : std::clamp<Index>(last - first, 1, kChunk);
      body(PixelRun{first, count, first > row ? -1 : 0, first < last ? 1 : 0, up, down});
      first += count;
    }
  }
}

/// A vector loop. The body is a function because GCC does not vectorise such a loop if it declares an array.
template <typename Body>
[[gnu::always_inline]] inline void for_each_pixel(const PixelRun& run, Body body) {
#pragma omp simd
  for (Index i = 0; i < run.count; ++i) body(i);
}

/// The differences at a pixel, each times the root of its factor, so that the sum of their squares is what
/// stands under the root. They are `x`, `y`, `xx`, `yy`, `xy` and, across slices, the value itself.
struct Stencil {
  float slope;
  float bend;
  float twist;
  float value;

  template <int Parts>
  [[gnu::always_inline]] void apply(const float* at, const PixelRun& run, float (&parts)[Parts]) const {
    const float here = *at;
    const float right = at[run.right];
    const float down = at[run.down];
    parts[0] = slope * (right - here);
    parts[1] = slope * (down - here);
    parts[2] = bend * (right + at[run.left] - 2 * here);
    parts[3] = bend * (down + at[run.up] - 2 * here);
    parts[4] = twist * (at[run.right + run.down] - right - down + here);
    if constexpr (Parts > 5) parts[5] = value * here;
  }
};

/// `|Dx|^2 + c |D(x - m)|^2` is `(1 + c) |Dx - c/(1 + c) Dm|^2` plus a constant, so the neighbours cost only
/// one more difference. `floor_` holds all that does not depend on `x`.
template <bool Across>
class SecondOrderTerm final : public solver::Term<float> {
  static constexpr int kParts = Across ? 6 : 5;
  static constexpr float kCoupling = Across ? SecondOrderParameters::kCoupling : 0;
  static constexpr float kFollowed = kCoupling / (1 + kCoupling);

 public:
  explicit SecondOrderTerm(const SecondOrderParameters& given)
      : width_(given.width),
        weight_(given.weight),
        stencil_{std::sqrt(1 + kCoupling), std::sqrt(given.bending), std::sqrt(2 * given.bending),
                 std::sqrt(kCoupling)},
        relief_(given.relief) {
    ones_.fill(1);
    knees_.fill(given.knee * given.knee);
    if constexpr (Across) take_neighbours(given);
  }

  [[nodiscard]] std::unique_ptr<solver::TermState<float>> start(Index variables) const override {
    if (variables != width_ * width_) throw std::invalid_argument("the prior's grid does not fit the image");
    return std::make_unique<State>(*this);
  }

 private:
  struct State final : solver::TermState<float> {
    explicit State(const SecondOrderTerm& own) : term(own) {}

    [[nodiscard]] Index block_unit() const override { return term.width_; }
    void add_model(const float* x, const solver::Columns<float>& v, const solver::Coefficients& y,
                   Index begin, Index end, solver::Model& model) override {
      solver::with_used_columns(
          v, [&](auto used) { term.template add_model<used>(x, v, y, begin, end, model); });
    }
    void add_gradient(const float* x, const float* z, float* gradient, Index begin, Index end,
                      solver::Tally& tally) override {
      term.add_gradient(x, gradient, begin, end);
      tally.objective += term.value(z, begin, end);
    }

    const SecondOrderTerm& term;
  };

  void take_neighbours(const SecondOrderParameters& given) {
    mean_.resize(width_ * width_);
    floor_.resize(mean_.size());
    for (std::size_t i = 0; i < mean_.size(); ++i) mean_[i] = (given.above[i] + given.below[i]) / 2;
    const Stencil plain{1, stencil_.bend, stencil_.twist, 0};
    for_each_pixel_run(width_, 0, width_ * width_, [&](const PixelRun& run) {
      for (Index i = run.first; i < run.first + run.count; ++i) {
        float d[5];
        plain.apply(&mean_[i], run, d);
        const float slope = d[0] * d[0] + d[1] * d[1];
        const float change = given.above[i] - given.below[i];
        floor_[i] = knees_[0] + change * change / 2 + (2 + kFollowed) * slope +
                    2 * (d[2] * d[2] + d[3] * d[3] + d[4] * d[4]);
      }
    });
  }

  [[nodiscard]] const float* floor_at(Index first) const { return Across ? &floor_[first] : knees_.data(); }
  [[nodiscard]] const float* relief_at(Index first) const {
    return relief_.empty() ? ones_.data() : &relief_[first];
  }

  /// Fills `parts` for the image `x` at a pixel, and returns the sum of their squares.
  [[gnu::always_inline]] static float differences(const Stencil& stencil, const float* x, const float* mean,
                                                  Index at, const PixelRun& run, float (&parts)[kParts]) {
    stencil.apply(x + at, run, parts);
    if constexpr (Across) {
      parts[0] -= kFollowed * stencil.slope * (mean[at + run.right] - mean[at]);
      parts[1] -= kFollowed * stencil.slope * (mean[at + run.down] - mean[at]);
      parts[5] -= stencil.value * mean[at];
    }
    float sum = 0;
    for (const float part : parts) sum += part * part;
    return sum;
  }

  RESQTOMO_VECTORIZED double value(const float* x, Index begin, Index end) const {
    const Stencil stencil = stencil_;
    const float* mean = mean_.data();
    double total = 0;
    for_each_pixel_run(width_, begin, end, [&](const PixelRun run) {
      const float* floor = floor_at(run.first);
      const float* relief = relief_at(run.first);
      const auto value_at = [&](Index i) {
        float parts[kParts];
        const float energy = differences(stencil, x, mean, run.first + i, run, parts);
        // This is the difference of two roots, without the rounding of a subtraction.
        return relief[i] * energy / (std::sqrt(energy + floor[i]) + std::sqrt(floor[i]));
      };
      float sum = 0;
#pragma omp simd reduction(+ : sum)
      for (Index i = 0; i < run.count; ++i) sum += value_at(i);
      total += sum;
    });
    return weight_ * total;
  }

  RESQTOMO_VECTORIZED void add_gradient(const float* x, float* gradient, Index begin, Index end) const {
    const Stencil stencil = stencil_;
    const float* mean = mean_.data();
    const float weight = weight_;
    // The rows above and below the block are visited too, for what they add to its first and last row.
    const Index last = std::min(width_ * width_, end + width_);
    for_each_pixel_run(width_, std::max<Index>(0, begin - width_), last, [&](const PixelRun run) {
      const float* floor = floor_at(run.first);
      const float* relief = relief_at(run.first);
      float force[kParts][kChunk];
      for_each_pixel(run, [&](Index i) {
        float parts[kParts];
        const float energy = differences(stencil, x, mean, run.first + i, run, parts);
        const float scale = weight * relief[i] / std::sqrt(energy + floor[i]);
        force[0][i] = scale * stencil.slope * parts[0];
        force[1][i] = scale * stencil.slope * parts[1];
        force[2][i] = scale * stencil.bend * parts[2];
        force[3][i] = scale * stencil.bend * parts[3];
        force[4][i] = scale * stencil.twist * parts[4];
        if constexpr (Across) force[5][i] = scale * stencil.value * parts[5];
      });
      // The transpose of the stencil, one neighbour at a time.
      const auto add = [&](Index down, Index right, auto share) {
        if (run.first + down < begin || run.first + down >= end) return;
        float* target = gradient + run.first + down + right;
#pragma omp simd
        for (Index i = 0; i < run.count; ++i) target[i] += share(i);
      };
      add(0, 0, [&](Index i) {
        return (Across ? force[kParts - 1][i] : 0) + force[4][i] - force[0][i] - force[1][i] -
               2 * (force[2][i] + force[3][i]);
      });
      add(0, run.right, [&](Index i) { return force[0][i] + force[2][i] - force[4][i]; });
      add(0, run.left, [&](Index i) { return force[2][i]; });
      add(run.up, 0, [&](Index i) { return force[3][i]; });
      add(run.down, 0, [&](Index i) { return force[1][i] + force[3][i] - force[4][i]; });
      add(run.down, run.right, [&](Index i) { return force[4][i]; });
    });
  }

  template <int Used>
  RESQTOMO_VECTORIZED void add_model(const float* x, const solver::Columns<float>& v,
                                     const solver::Coefficients& y, Index begin, Index end,
                                     solver::Model& model) const {
    const Stencil stencil = stencil_;
    const float* mean = mean_.data();
    const float weight = weight_;
    for_each_pixel_run(width_, begin, end, [&](const PixelRun run) {
      // For each part, that of each column of V and then that of the trial point. One more row holds the
      // columns' components along the trial point. The odd cache line keeps rows in different cache sets.
      alignas(64) float table[kParts + 1][Used + 1][kChunk + 16];
      for_each_pixel(run, [&](Index i) {
        float parts[kParts];
        differences(stencil, x, mean, run.first + i, run, parts);
        for (int k = 0; k < kParts; ++k) table[k][Used][i] = parts[k];
      });
      for (int j = 0; j < Used; ++j) {
        const float* column = v[j] + run.first;
        const auto coefficient = static_cast<float>(y[j]);
        for_each_pixel(run, [&](Index i) {
          float parts[kParts];
          stencil.apply(column + i, run, parts);
          for (int k = 0; k < kParts; ++k) {
            table[k][j][i] = parts[k];
            table[k][Used][i] += coefficient * parts[k];
          }
        });
      }
      const float* floor = floor_at(run.first);
      const float* relief = relief_at(run.first);
      solver::Chunk<float> curvature;
      solver::Chunk<float> discount;
#pragma omp simd
      for (Index i = 0; i < run.count; ++i) {
        float energy = floor[i];
        for (int k = 0; k < kParts; ++k) energy += table[k][Used][i] * table[k][Used][i];
        const float inverse_root = 1 / std::sqrt(energy);
        curvature[i] = weight * relief[i] * inverse_root;
        discount[i] = -kTrueCurvatureShare * curvature[i];
        for (int j = 0; j < Used; ++j) {
          float along = 0;
          for (int k = 0; k < kParts; ++k) along += table[k][Used][i] * table[k][j][i];
          table[kParts][j][i] = along * inverse_root;
        }
        for (int k = 0; k < kParts; ++k) table[k][Used][i] *= curvature[i];
        table[kParts][Used][i] = 0;
      }
      for (int k = 0; k <= kParts; ++k) {
        solver::accumulate(solver::as_columns(table[k], Used), (k < kParts ? curvature : discount).data(),
                           table[k][Used], run.count, model);
      }
    });
  }

  Index width_;
  float weight_;
  Stencil stencil_;
  std::span<const float> relief_;
  std::vector<float> mean_;
  std::vector<float> floor_;
  solver::Chunk<float> ones_{};
  solver::Chunk<float> knees_{};
};

}  // namespace

std::shared_ptr<const solver::Term<float>> make_second_order_term(const SecondOrderParameters& parameters) {
  if (parameters.above.empty()) return std::make_shared<SecondOrderTerm<false>>(parameters);
  return std::make_shared<SecondOrderTerm<true>>(parameters);
}

}  // namespace resqtomo::app
