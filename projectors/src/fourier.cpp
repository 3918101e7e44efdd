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
constexpr Index kBand = kLanes;
constexpr Index kStrip = 6 * kBand;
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
  const ColumnSpan centers = g.center_span();
  const double farther_edge =
      std::max(centers.greatest, static_cast<double>(g.columns() - 1) - centers.least);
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
        column_stride_(grid_ + 3 * kBand),
        fft_(size_, grid_, size_ / 2, true),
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
    for (Index view = 0; view < geometry().views(); ++view) {
      const double theta = geometry().angles_radians()[view];
      const double cos = std::cos(theta);
      const double sin = std::sin(theta);
      const double side = cos < 0 ? -1 : 1;
      // The column on which the grid's origin lands. Moving the view there is a phase ramp on its spectrum.
      const double landing = geometry().center_of(view) + off_middle * (cos - sin);
      lines_.push_back({.du = to_fixed(side * cos * grid / period),
                        .dv = to_fixed(-side * sin * grid / period),
                        .modulation = {.turn = -2 * pi * landing / period,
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
    return sample_pool_.borrow(2 * round_up(geometry().views(), kRealLines) * sample_stride_);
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

  /// Calls `body(first column, columns, strip)`: room for the transforms of one band, and the strip with its
  /// halo.
  template <typename Body>
  void for_each_strip(Body body) const {
    parallel_for(
        ceil_div(fft_.bands() * kBand, kStrip), 1, strip_pool_,
        kFloatsInLanes * grid_ + 2 * (kStrip + kBand + 1) * column_stride_, [&](Index strip, float* scratch) {
          body(strip * kStrip, as_lanes(scratch), as_complex(scratch + kFloatsInLanes * grid_) + kBand);
        });
  }

  /// The places that the lines reach in the columns from this one on. They stay within a disc.
  [[nodiscard]] Range reach_from(Index column) const {
    const auto inner = static_cast<double>(std::max<Index>(0, column - kTaps));
    const double radius = 0.5 * static_cast<double>(grid_);
    const Index half =
        round_up<Index>(std::lround(std::sqrt(radius * radius - inner * inner)) + 2 * kTaps, 4);
    return {std::max<Index>(0, grid_ / 2 - half), std::min(grid_, grid_ / 2 + half)};
  }

  /// Calls `body(first view, their samples, room for their transform, a spare view)` on groups of views.
  template <typename Body>
  void for_each_group_of_views(Complex* samples, Body body) const {
    parallel_for(ceil_div(geometry().views(), kRealLines), 1, view_pool_, (kFloatsInLanes + 1) * period_,
                 [&](Index group, float* scratch) {
                   body(group * kRealLines, samples + group * kRealLines * sample_stride_, as_lanes(scratch),
                        scratch + kFloatsInLanes * period_);
                 });
  }

  /// Lines beyond the last view become zero.
  void modulate_group(Index first, bool transposed, Complex* samples) const {
    for (Index view = first; view < first + kRealLines; ++view, samples += sample_stride_) {
      if (view >= geometry().views()) {
        std::fill_n(samples, samples_, Complex{});
        continue;
      }
      Modulation modulation = lines_[view].modulation;
      if (transposed) {
        modulation.turn = -modulation.turn;
        std::swap(modulation.conjugate_before, modulation.conjugate_after);
      }
      kernels_.modulate(modulation, samples_, samples);
      samples[0] *= 0.5F;  // Every other frequency also stands for its negative.
    }
  }

  /// Undoes the dimming by interpolation, and applies the support.
  template <typename Float>
  void untaper_rows(Index first, RealLines<Float>& rows) const {
    rows.multipliers.fill(untaper_.data());
    for (Index i = 0; i < std::min(kRealLines, size_ - first); ++i) {
      rows.factors[i] = row_factor(first + i);
      rows.ranges[i] = support_[first + i];
    }
  }

  void forward_slice(const float* image, float* sinogram) const override {
    auto spectra_lease = fft_.borrow_spectra();
    auto sample_lease = borrow_samples();
    Lanes* spectra = as_lanes(spectra_lease.data());
    Complex* samples = as_complex(sample_lease.data());
    const LaneKernels& lanes = fft_.kernels();
    fft_.transform_rows(image, [&](Index first, auto& rows) { untaper_rows(first, rows); }, spectra);

    for_each_strip([&](Index first, Lanes* columns, Complex* strip) {
      for (Index column = first; column < std::min(first + kStrip + kHalo, fft_.bands() * kBand);
           column += kBand) {
        Complex* band = strip + (column - first) * column_stride_;
        const auto [begin, end] = reach_from(column);
        fft_.transform_columns(spectra, column / kBand, columns);
        lanes.to_lines(fft_.plan(), columns, begin, end, band, column_stride_);
        for (Complex* spectrum = band; spectrum < band + kBand * column_stride_; spectrum += column_stride_) {
          spectrum[-1] = spectrum[grid_ - 1];
          std::copy_n(spectrum, 2, spectrum + grid_);
        }
      }
      for_each_segment(first, first + kStrip, samples, [&](const Segment& segment, Complex* out) {
        kernels_.interpolate(taps_, segment, strip, column_stride_, out);
      });
    });

    const Index width = geometry().columns();
    for_each_group_of_views(samples, [&](Index first, Complex* group, Lanes* views, float* spare) {
      modulate_group(first, false, group);
      lanes.from_half_lines(views_, group, sample_stride_, views);
      lanes.inverse(views_, views);
      lanes.store_real(views, 0, width, lines_from(sinogram, width, geometry().views(), first, spare));
    });
  }

  void backward_slice(const float* sinogram, float* image) const override {
    auto spectra_lease = fft_.borrow_spectra();
    auto sample_lease = borrow_samples();
    Lanes* spectra = as_lanes(spectra_lease.data());
    Complex* samples = as_complex(sample_lease.data());
    const LaneKernels& lanes = fft_.kernels();
    const Index width = geometry().columns();
    for_each_group_of_views(samples, [&](Index first, Complex* group, Lanes* views, const float* spare) {
      lanes.load_real(lines_from(sinogram, width, geometry().views(), first, spare), 0, width, views);
      std::fill(views + width, views + period_, Lanes{});
      lanes.forward(views_, views);
      lanes.to_half_lines(views_, views, group, sample_stride_);
      modulate_group(first, true, group);
    });

    for_each_strip([&](Index first, Lanes* columns, Complex* strip) {
      const Range reach = reach_from(first);
      for (Index column = 0; column < kStrip + 2 * kHalo; ++column)
        std::fill_n(strip + column * column_stride_ + reach.begin - kBand,
                    reach.end - reach.begin + 2 * kBand, Complex{});
      for_each_segment(first - kHalo, first + kStrip, samples,
                       [&](const Segment& segment, const Complex* in) {
                         kernels_.spread(taps_, segment, in, strip, column_stride_);
                       });
      for (Index column = first; column < std::min(first + kStrip, fft_.bands() * kBand); column += kBand) {
        Complex* band = strip + (column - first + kHalo) * column_stride_;
        for (Complex* spectrum = band; reach.begin == 0 && spectrum < band + kBand * column_stride_;
             spectrum += column_stride_) {
          spectrum[grid_ - 1] += spectrum[-1];
          spectrum[0] += spectrum[grid_];
          spectrum[1] += spectrum[grid_ + 1];
        }
        lanes.from_lines(fft_.plan(), band, column_stride_, reach.begin, reach.end, columns);
        fft_.invert_columns(columns, column / kBand, spectra);
      }
    });

    fft_.invert_rows(spectra, [&](Index first, auto& rows) { untaper_rows(first, rows); }, image);
  }

  TapTable taps_{};
  FourierKernels kernels_;
  Index size_;
  Index grid_;
  Index period_;
  Index samples_;  // On each line; the frequency 1/2 is left out.
  Index sample_stride_;
  Index column_stride_;  // In a strip. It leaves room at both ends, and is an odd number of cache lines.
  PaddedFft fft_;
  LanePlan views_;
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
