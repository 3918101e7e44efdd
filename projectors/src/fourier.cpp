// The Fourier pair. By the slice theorem a view's spectrum is a line through the image's, so `forward` is one
// 2-D FFT on an oversampled grid, interpolation onto the lines, and one 1-D FFT for each view. `backward` is
// the transpose of each step in turn.
//
// The 2-D spectrum is never held whole: a strip of its columns is transformed and interpolated while it is in
// the cache. Strips also make `backward` free of races, since each adds only to columns of its own.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "factories.hpp"
#include "fourier_kernels.hpp"
#include "padded_fft.hpp"

namespace resqtomo::projectors {
namespace {

using std::numbers::pi;
constexpr Index kBand = PaddedFft::kBand;
constexpr Index kStrip = 4 * kBand;
constexpr Index kHalo = kTaps - 1;
constexpr Fixed kHalfPhase = Fixed{1} << (31 - kPhaseBits);  // Rounds a position to the nearest in the table.

/// The Kaiser-Bessel window, with the shape that Beatty, Nishimura and Pauly (2005) give for the
/// oversampling.
class Window {
 public:
  explicit Window(double oversampling)
      : beta_(pi * std::sqrt(std::pow(kTaps / oversampling * (oversampling - 0.5), 2) - 0.8)) {}

  /// At `distance` grid points from its middle, over its integral.
  [[nodiscard]] double operator()(double distance) const {
    const double quarter_square = 0.25 * beta_ * beta_ * std::max(0.0, 1 - std::pow(2 * distance / kTaps, 2));
    double bessel = 1;
    double term = 1;
    for (int k = 1; k < 30; ++k) bessel += term *= quarter_square / (k * k);
    return bessel * beta_ / (kTaps * std::sinh(beta_));
  }

  /// Its Fourier transform, by which interpolation dims the image, at `place` periods from the middle.
  [[nodiscard]] double taper(double place) const {
    const double root = std::sqrt(beta_ * beta_ - std::pow(pi * kTaps * place, 2));
    return std::sinh(root) / root * beta_ / std::sinh(beta_);
  }

 private:
  double beta_;
};

/// A view's line. Only the half plane `kx >= 0` is stored; a line in the other half is its conjugate.
struct Line {
  Fixed du;
  Fixed dv;
  Modulation modulation;
};

/// The sinogram comes out periodic, and no copy of the image's shadow may reach the detector.
Index period_for(const Geometry& g) {
  const double radius =
      0.5 * static_cast<double>(g.size()) * (g.support() == Support::disc ? 1 : std::numbers::sqrt2);
  const double farther_edge = std::max(g.center(), static_cast<double>(g.columns() - 1) - g.center());
  return fast_fft_length(std::max(g.columns(), static_cast<Index>(radius + farther_edge) + 8));
}

class Fourier final : public Projector {
 public:
  explicit Fourier(Geometry g)
      : Projector(std::move(g)),
        kernels_(fourier_kernels()),
        size_(geometry().size()),
        grid_(fast_fft_length(size_ + size_ / 2)),
        period_(period_for(geometry())),
        samples_(period_ / 2),
        sample_stride_(((samples_ / kBand + 1) | 1) * kBand),
        rows_(size_, grid_, size_ / 2, true),
        columns_(grid_),
        views_(period_) {
    const auto grid = static_cast<double>(grid_);
    const auto period = static_cast<double>(period_);
    const Window window(grid / static_cast<double>(size_));
    for (std::size_t phase = 0; phase < taps_.weights.size(); ++phase) {
      const double fraction = static_cast<double>(phase) / static_cast<double>(taps_.weights.size());
      for (int tap = 0; tap < kTaps; ++tap)
        taps_.weights[phase][tap] = static_cast<float>(window(tap - 1 - fraction));
    }
    const Index origin = size_ / 2;
    for (Index i = 0; i < size_; ++i) {
      untaper_.push_back(static_cast<float>(1 / window.taper(static_cast<double>(i - origin) / grid)));
      support_.push_back(geometry().support_of_row(i));
    }
    const double off_middle = static_cast<double>(origin) - 0.5 * static_cast<double>(size_ - 1);
    for (const double theta : geometry().angles_radians()) {
      const double cos = std::cos(theta);
      const double sin = std::sin(theta);
      const double side = cos < 0 ? -1 : 1;
      lines_.push_back(
          {.du = to_fixed(side * cos * grid / period),
           .dv = to_fixed(-side * sin * grid / period),
           .modulation = {.turn = -2 * pi * (geometry().center() + off_middle * (cos - sin)) / period,
                          .kx = static_cast<float>(cos / period),
                          .ky = static_cast<float>(sin / period),
                          .scale = static_cast<float>(1 / period),
                          .conjugate_before = cos < 0,
                          .conjugate_after = false}});
    }
  }

  [[nodiscard]] std::string_view name() const override { return "fourier"; }

 private:
  /// Alternating the rows' signs moves frequency 0 to the middle of each column, so no line wraps around.
  [[nodiscard]] float row_factor(Index row) const {
    return (row - size_ / 2) % 2 == 0 ? untaper_[row] : -untaper_[row];
  }

  [[nodiscard]] WorkspacePool::Lease borrow_samples() const {
    return sample_pool_.borrow(2 * geometry().views() * sample_stride_);
  }

  /// Calls `visit(segment, first sample)` for each view's samples whose first tap is in columns `[begin,
  /// end)`. The segment counts columns from `begin`.
  template <typename Visit>
  void for_each_segment(Index begin, Index end, Complex* samples, Visit visit) const {
    const auto first_from = [&](const Line& line, Index column) {
      const Fixed distance = column * (Fixed{1} << 32) - kHalfPhase;
      if (distance <= 0) return Index{0};
      return distance > line.du * samples_ ? samples_ : ceil_div(distance, line.du);
    };
    for (const Line& line : lines_) {
      const Index first = first_from(line, begin);
      const Index count = first_from(line, end) - first;
      // The next views need nearly the same samples of their own lines.
      for (Index ahead = 0; ahead < std::min<Index>(count, 64); ahead += kBand) {
        __builtin_prefetch(samples + (&line == &lines_.back() ? 0 : sample_stride_) + first + ahead);
      }
      visit(Segment{.u = first * line.du + kHalfPhase - begin * (Fixed{1} << 32),
                    .v = first * line.dv + kHalfPhase + ((grid_ / 2 - 1) << 32),
                    .du = line.du,
                    .dv = line.dv,
                    .count = count},
            samples + first);
      samples += sample_stride_;
    }
  }

  /// Calls `body(first column, lines, strip)`: `kBand` lines for the row spectra, and the strip with its
  /// halo.
  template <typename Body>
  void for_each_strip(Body body) const {
    const Index stride = rows_.line_stride();
    parallel_for(ceil_div(rows_.columns(), kStrip), 1, strip_pool_,
                 2 * (kBand + kStrip + 2 * kHalo + 1) * stride, [&](Index strip, float* scratch) {
                   body(strip * kStrip, as_complex(scratch), as_complex(scratch) + kBand * stride + kBand);
                 });
  }

  template <typename Body>
  void for_each_view(Complex* samples, Body body) const {
    parallel_for(geometry().views(), 16, view_pool_, period_,
                 [&](Index view, float* line) { body(view, samples + view * sample_stride_, line); });
  }

  void forward_slice(const float* image, float* sinogram) const override {
    auto spectra_lease = rows_.borrow_spectra();
    auto sample_lease = borrow_samples();
    Complex* spectra = as_complex(spectra_lease.data());
    Complex* samples = as_complex(sample_lease.data());
    rows_.transform_rows([&](Index row, float* values) { untaper_row(row, image + row * size_, values); },
                         spectra);

    const Index stride = rows_.line_stride();
    for_each_strip([&](Index first, Complex* lines, Complex* strip) {
      const Index end = std::min(first + kStrip + kHalo, rows_.columns());
      for (Index column = first; column < end; ++column) {
        if (column % kBand == 0) rows_.gather(spectra, column / kBand, std::min(kBand, end - column), lines);
        Complex* spectrum = strip + (column - first) * stride;
        columns_.forward(lines + column % kBand * stride, spectrum);
        spectrum[-1] = spectrum[grid_ - 1];
        std::copy_n(spectrum, 2, spectrum + grid_);
      }
      for_each_segment(first, first + kStrip, samples, [&](const Segment& segment, Complex* out) {
        kernels_.interpolate(taps_, segment, strip, stride, out);
      });
    });

    for_each_view(samples, [&](Index view, Complex* spectrum, float* line) {
      kernels_.modulate(lines_[view].modulation, samples_, spectrum);
      spectrum[samples_] = 0;
      views_.inverse(spectrum, line);
      std::copy_n(line, geometry().columns(), sinogram + view * geometry().columns());
    });
  }

  void backward_slice(const float* sinogram, float* image) const override {
    auto spectra_lease = rows_.borrow_spectra();
    auto sample_lease = borrow_samples();
    Complex* spectra = as_complex(spectra_lease.data());
    Complex* samples = as_complex(sample_lease.data());
    for_each_view(samples, [&](Index view, Complex* spectrum, float* line) {
      std::fill(std::copy_n(sinogram + view * geometry().columns(), geometry().columns(), line),
                line + period_, 0.0F);
      views_.forward(line, spectrum);
      Modulation transposed = lines_[view].modulation;
      transposed.turn = -transposed.turn;
      std::swap(transposed.conjugate_before, transposed.conjugate_after);
      kernels_.modulate(transposed, samples_, spectrum);
      spectrum[0] *= 0.5F;  // Every other frequency also stands for its negative.
    });

    const Index stride = rows_.line_stride();
    for_each_strip([&](Index first, Complex* lines, Complex* strip) {
      std::fill_n(strip - kBand, (kStrip + 2 * kHalo) * stride, Complex{});
      for_each_segment(first - kHalo, first + kStrip, samples,
                       [&](const Segment& segment, const Complex* in) {
                         kernels_.spread(taps_, segment, in, strip, stride);
                       });
      const Index end = std::min(first + kStrip, rows_.columns());
      for (Index column = first; column < end; ++column) {
        Complex* spectrum = strip + (column - first + kHalo) * stride;
        spectrum[grid_ - 1] += spectrum[-1];
        spectrum[0] += spectrum[grid_];
        spectrum[1] += spectrum[grid_ + 1];
        columns_.inverse(spectrum, lines + column % kBand * stride);
        if (column % kBand == kBand - 1 || column == end - 1) rows_.scatter(lines, column / kBand, spectra);
      }
    });

    rows_.invert_rows(spectra,
                      [&](Index row, const float* values) { untaper_row(row, values, image + row * size_); });
  }

  /// Undoes the dimming by interpolation, and applies the support.
  void untaper_row(Index row, const float* in, float* out) const {
    const auto [begin, end] = support_[row];
    const float factor = row_factor(row);
    std::fill_n(out, begin, 0.0F);
    for (Index column = begin; column < end; ++column) out[column] = factor * untaper_[column] * in[column];
    std::fill(out + end, out + size_, 0.0F);
  }

  TapTable taps_{};
  FourierKernels kernels_;
  Index size_;
  Index grid_;
  Index period_;
  Index samples_;  // On each line; the frequency 1/2 is left out.
  Index sample_stride_;
  PaddedFft rows_;
  ComplexFft columns_;
  RealFft views_;
  std::vector<float> untaper_;
  std::vector<Range> support_;
  std::vector<Line> lines_;
  WorkspacePool sample_pool_;
  WorkspacePool strip_pool_;
  WorkspacePool view_pool_;
};

}  // namespace

std::unique_ptr<Projector> make_fourier(Geometry geometry) {
  return std::make_unique<Fourier>(std::move(geometry));
}

}  // namespace resqtomo::projectors
