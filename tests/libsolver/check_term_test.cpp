// The checker passes the built-in terms, and names each fault that is planted in a term.
#include "resqtomo/solver/check_term.hpp"

#include <gtest/gtest.h>

#include "box_term.hpp"
#include "resqtomo/solver/eigen.hpp"
#include "support/arrays.hpp"
#include "support/errors.hpp"

namespace resqtomo::solver {
namespace {

/// `sum sqrt(1 + x^2)`, with factors that spoil its derivatives.
template <typename T>
struct Hyperbola final : SmoothTerm<T> {
  double evaluate(std::span<const T> x, std::span<T> gradient) const override {
    const Eigen::ArrayX<T> roots = (1 + as_vector(x).array().square()).sqrt();
    as_vector(gradient) = gradient_factor * as_vector(x).array() / roots;
    gradient.back() *= last_factor;
    return roots.template cast<double>().sum();
  }
  void curvature(std::span<const T> x, std::span<const T> direction, std::span<T> product) const override {
    as_vector(product) =
        curvature_factor * as_vector(direction).array() / (1 + as_vector(x).array().square()).sqrt().cube();
  }

  T gradient_factor = 1;
  T last_factor = 1;
  T curvature_factor = 1;
};

/// `3 sum |Kx|`, whose proximal step may be that of another weight.
template <typename T>
struct Lasso final : ProximalTerm<T> {
  [[nodiscard]] double value(std::span<const T> u) const override {
    return 3 * as_vector(u).template cast<double>().template lpNorm<1>();
  }
  void proximal_step(std::span<T> u, double step) const override {
    const auto reach = static_cast<T>(step * weight_of_step);
    for (T& entry : u) entry -= std::clamp(entry, -reach, reach);
  }
  [[nodiscard]] const LinearOperator<T>* map() const override { return k; }

  double weight_of_step = 3;
  const LinearOperator<T>* k = nullptr;
};

enum class Fault {
  none,
  ignores_y,
  ignores_block,
  overwrites,
  writes_next_block,
  wrong_assessment,
  gives_nan
};

/// `1/2 sum (x[i+1] - x[i])^2` as a tuned term.
template <typename T>
class Chain final : public Term<T> {
 public:
  explicit Chain(Fault fault) : fault_(fault) {}
  [[nodiscard]] std::unique_ptr<TermState<T>> start(Index variables) const override {
    return std::make_unique<State>(fault_, variables);
  }

 private:
  struct State final : TermState<T> {
    State(Fault planted, Index variables) : fault(planted), n(variables) {}

    [[nodiscard]] T rise(const T* x, Index i) const { return i >= 0 && i + 1 < n ? x[i + 1] - x[i] : 0; }

    void add_model(const T* x, const Columns<T>& v, const Coefficients& y, Index begin, Index end,
                   Model& model) override {
      for (Index i = fault == Fault::ignores_block ? 0 : begin; i < end; ++i) {
        double trial = rise(x, i);
        for (int j = 0; j < kColumns && fault != Fault::ignores_y; ++j) trial += y[j] * rise(v[j], i);
        for (int j = 0; j < kColumns; ++j) {
          model.slope[j] += trial * rise(v[j], i);
          for (int k = 0; k <= j; ++k) model.curvature[j][k] += rise(v[j], i) * rise(v[k], i);
        }
      }
    }
    void add_gradient(const T* x, const T* z, T* gradient, Index begin, Index end, Tally& tally) override {
      for (Index i = begin; i < end; ++i) {
        tally.objective += std::pow(rise(z, i), 2) / 2;
        if (fault == Fault::overwrites) gradient[i] = 0;
        gradient[i] -= fault == Fault::gives_nan ? NAN : rise(x, i);
        if (fault != Fault::writes_next_block) {
          gradient[i] += rise(x, i - 1);
        } else if (i + 1 < n) {
          gradient[i + 1] += rise(x, i);  // The right sum, and a race.
        }
      }
    }
    void assess(const T* z, T* gradient, Index begin, Index end, Tally& tally) override {
      add_gradient(z, z, gradient, begin, end, tally);
      if (fault == Fault::wrong_assessment) gradient[begin] += 10;
    }

    Fault fault;
    Index n;
  };

  Fault fault_;
};

/// The solver's own term for the bounds from -1/2 to 1.
template <typename T>
class Walls final : public Term<T> {
 public:
  explicit Walls(Index variables) : feasible_(variables) {}
  [[nodiscard]] std::unique_ptr<TermState<T>> start(Index /*variables*/) const override {
    return std::make_unique<BoxTerm<T>>(box_, feasible_, 0.3, scales_, 2);
  }

 private:
  Problem<T> problem_{.lower = -0.5, .upper = 1};
  Box<T> box_{problem_};
  Broadcast<T> scales_{T{1.5}};
  mutable std::vector<T> feasible_;
};

template <typename T>
class CheckTerm : public ::testing::Test {
 protected:
  static constexpr double kSound = std::is_same_v<T, float> ? 1e-2 : 1e-6;
  static constexpr Index kRows = 9;
  static constexpr Index kVariables = kRows * 23;

  /// Neither an entry nor the difference between neighbours is near zero, where terms have corners.
  static std::vector<T> point(std::uint64_t seed, double size = 1) {
    std::vector<T> x = testing::gaussian<T>(kVariables, seed);
    for (Index i = 0; i < kVariables; ++i)
      x[i] = static_cast<T>((i % 2 == 0 ? size : -size) * (0.02 + std::abs(x[i])));
    return x;
  }

  std::vector<T> x_ = point(1);
};

using Precisions = ::testing::Types<float, double>;
TYPED_TEST_SUITE(CheckTerm, Precisions, );

TYPED_TEST(CheckTerm, PassesTheBuiltInRegularisersAtAnyScale) {
  for (const double size : {1e-4, 1.0, 1e4}) {
    for (std::uint64_t seed = 0; seed < 2; ++seed) {
      const std::vector<TypeParam> x = this->point(seed, size);
      for (Regularization terms :
           {Regularization{.tikhonov = 2}, {.smooth = 3}, {.total_variation = 40}, {2, 3, 5 * size}}) {
        for (const Index rows : {Index{1}, this->kRows, this->kVariables}) {
          terms.grid_rows = rows;
          const TermErrors errors = check_term<TypeParam>(terms, x, seed);
          EXPECT_LT(errors.worst(), this->kSound)
              << "size " << size << ", seed " << seed << ", rows " << rows;
          // Total variation takes the quadratic that touches it from above.
          EXPECT_EQ(errors.excess_curvature > this->kSound, terms.total_variation > 0);
        }
      }
    }
  }
}

TEST(CheckRegularization, PassesRowsThatAreLongerThanAChunk) {
  const std::vector<double> x = testing::gaussian<double>(3 * (2 * kChunk + 5), 1);
  EXPECT_LT(check_term<double>(Regularization{2, 3, 5, 3}, x).worst(), 1e-6);
}

TYPED_TEST(CheckTerm, PassesTheModelOfTheBounds) {
  // The point is beyond the bounds, where the term has no value to check the gradient by.
  const TermErrors errors = check_term(Walls<TypeParam>(this->kVariables), this->x_);
  EXPECT_LT(std::max({errors.slope, errors.missing_curvature, errors.excess_curvature, errors.blocks}),
            this->kSound);
}

TYPED_TEST(CheckTerm, PassesSoundTermsOfEachKind) {
  using Matrix = Eigen::MatrixX<TypeParam>;
  const std::vector<TypeParam> entries = testing::gaussian<TypeParam>(30 * this->kVariables, 2);
  const Matrix matrix = as_vector(entries).reshaped(30, this->kVariables);
  const MatrixOperator<Matrix> k(matrix);
  Lasso<TypeParam> mapped;
  mapped.k = &k;
  for (std::uint64_t seed = 0; seed < 2; ++seed) {
    const std::vector<TypeParam> x = this->point(seed);
    EXPECT_LT(check_term(Hyperbola<TypeParam>(), x, seed).worst(), this->kSound);
    EXPECT_LT(check_term(Hyperbola<TypeParam>(), x, seed).excess_curvature, this->kSound);
    EXPECT_LT(check_term(Lasso<TypeParam>(), x, seed).worst(), this->kSound);
    EXPECT_LT(check_term(mapped, x, seed).worst(), this->kSound);
    EXPECT_LT(check_term(Chain<TypeParam>(Fault::none), x, seed).worst(), this->kSound);
  }
  EXPECT_EQ(check_term<TypeParam>(Regularization{}, this->x_).worst(), 0);
  EXPECT_LT(check_term(Hyperbola<TypeParam>(), std::vector<TypeParam>{2}).worst(), this->kSound);
}

TYPED_TEST(CheckTerm, MeasuresAWrongGradient) {
  Hyperbola<TypeParam> scaled;
  scaled.gradient_factor = 0.95F;
  EXPECT_NEAR(check_term(scaled, this->x_).gradient, 0.05, 0.002);

  Hyperbola<TypeParam> one_entry;
  one_entry.last_factor = -1;
  this->x_.back() = 1;
  EXPECT_GT(check_term(one_entry, this->x_).gradient, 0.05);

  Lasso<TypeParam> lasso;
  lasso.weight_of_step = 1.5;
  EXPECT_NEAR(check_term(lasso, this->x_).gradient, 0.5, 0.01);
  EXPECT_GT(check_term(Chain<TypeParam>(Fault::wrong_assessment), this->x_).gradient, 0.05);
  EXPECT_EQ(check_term(Chain<TypeParam>(Fault::gives_nan), this->x_).worst(), HUGE_VAL);
}

TYPED_TEST(CheckTerm, TellsMissingCurvatureFromExcess) {
  Hyperbola<TypeParam> term;
  term.curvature_factor = 0.8F;
  const TermErrors low = check_term(term, this->x_);
  EXPECT_NEAR(low.missing_curvature, 0.2, 0.002);
  EXPECT_EQ(low.worst(), low.missing_curvature);
  EXPECT_LT(std::max(low.gradient, low.excess_curvature), this->kSound);

  term.curvature_factor = 2;
  const TermErrors high = check_term(term, this->x_);
  EXPECT_NEAR(high.excess_curvature, 0.5, 0.002);
  EXPECT_LT(high.worst(), this->kSound);
}

TYPED_TEST(CheckTerm, FindsTheFaultsOfATunedTerm) {
  EXPECT_GT(check_term(Chain<TypeParam>(Fault::ignores_y), this->x_).slope, 0.1);
  for (const Fault fault : {Fault::ignores_block, Fault::overwrites, Fault::writes_next_block}) {
    const TermErrors errors = check_term(Chain<TypeParam>(fault), this->x_);
    EXPECT_GT(errors.blocks, 2e-2) << static_cast<int>(fault);
    EXPECT_LT(std::max(errors.gradient, errors.slope), this->kSound);
  }
}

TYPED_TEST(CheckTerm, RefusesAPointThatDoesNotFit) {
  EXPECT_REFUSED(check_term(Hyperbola<TypeParam>(), {}), "x is empty");
  EXPECT_REFUSED(check_term<TypeParam>(Regularization{.smooth = 1, .grid_rows = 2}, this->x_),
                 "grid_rows is 2");
  this->x_[3] = NAN;
  EXPECT_REFUSED(check_term(Hyperbola<TypeParam>(), this->x_), "x[3] is nan");
}

}  // namespace
}  // namespace resqtomo::solver
