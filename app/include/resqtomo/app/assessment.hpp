// What one slice resolves and how uncertain its values are, measured on the scan itself. docs/assessment.md
// gives the methods. Values are in the plan's units, and lengths in pixels of the written image.
#pragma once

#include <string>
#include <vector>

#include "resqtomo/app/report.hpp"
#include "resqtomo/datasets/pending_file.hpp"

namespace resqtomo::app {

/// A region's mean. Each `sd` is the standard deviation that noise gives the figure before it.
struct RegionMean {
  Region region;
  double mean = 0;
  double sd = 0;
  double fbp_mean = 0;  ///< In a back-projection of the same corrected data.
  double fbp_sd = 0;
  double bias_sd = 0;   ///< That of `mean - fbp_mean`.
  double on_bound = 0;  ///< The share of its pixels.
};

/// A pore is a sphere. A crack runs through all rows, and is a thin ellipse in each.
enum class Shape { pore, crack };

/// Where a pore or a crack was inserted.
struct Insertion {
  Index column = 0;
  Index row = 0;
  double degrees = 0;  ///< A crack's direction, anticlockwise from the image's rows.
  Index trial = 0;     ///< Those of one trial were in the image together.
};

/// What comes back of the pores or cracks of one size and contrast.
struct Recovery {
  Shape shape = Shape::pore;
  double diameter = 0;           ///< A crack's width.
  double length = 0;             ///< A pore's diameter.
  double relative_contrast = 0;  ///< Over the material's value; 1 is empty.
  double contrast = 0;
  double share = 0;  ///< Of the contrast, in the inner 70% of its width.
  double fbp_share = 0;
  double signal_to_noise = 0;
  std::vector<Insertion> places{};

  [[nodiscard]] bool stands_out() const;
};

/// The least diameter of this kind from which all stand out, if the greatest does.
std::optional<double> smallest_seen(std::span<const Recovery> all, Shape shape, double relative_contrast);

/// The Fourier ring correlation of the images from the even and from the odd views.
struct RingCorrelation {
  std::vector<double> frequencies{};  ///< In cycles per pixel.
  std::vector<double> correlation{};
  std::vector<double> threshold{};  ///< The half-bit curve.
  double period = 2;                ///< Where it first falls below that; 2 if it never does.
};

struct Assessment {
  Report report;  ///< That of the one slice.
  std::vector<RegionMean> regions{};
  double material = 0;  ///< The median value of the object's solid part.
  std::vector<Recovery> recovery{};
  RingCorrelation frc{};
  RingCorrelation fbp_frc{};
  double on_bound = 0;  ///< The share of the object, with its pores.

  // Each of these has the plan's size.
  std::vector<float> image{};
  std::vector<float> fbp{};
  std::vector<float> sd{};
  std::vector<float> unexplained{};
  std::vector<float> with_insertions{};
};

/// Solves a slice and draws its noise once, and then measures any regions in it. One thread at a time may use
/// it.
class Assessor {
 public:
  /// Throws InputError if the scan has too few views to show its noise.
  Assessor(Preparation& preparation, Index row, Watcher& watcher);
  ~Assessor();

  /// The regions must lie in the image.
  [[nodiscard]] std::vector<RegionMean> measure(const std::vector<Region>& regions, Watcher& watcher);

  /// With the resolution, which takes several more solves. Without `regions` it is as `assess`.
  [[nodiscard]] Assessment assess(const std::vector<Region>& regions, Watcher& watcher);

 private:
  class Solved;
  std::unique_ptr<Solved> solved_;
};

/// Assesses the middle one of the chosen slices. Without `regions` it takes squares of 1, 8 and 32 pixels in
/// an even part of the object.
Assessment assess(Preparation& preparation, const std::vector<std::string>& regions, Watcher& watcher);

/// The settings without those that name outputs of a volume's run, and without `--quick`.
Settings for_assessment(Settings settings);

/// The run's report, with the assessment's fields added.
std::string to_json(const Assessment& assessment, const datasets::Wording& wording = &Message::text);

/// The figures as lines of text, with at most so many of the regions.
std::vector<std::string> summary_of(const Assessment& assessment, std::size_t most_regions = SIZE_MAX);

/// Writes the images, the curves and that text as one PNG.
void write_sheet(const Assessment& assessment, const std::filesystem::path& path);

/// The report and the sheet that the settings ask for. A name that cannot be written is refused at once.
class AssessmentFiles {
 public:
  AssessmentFiles(const Settings& settings, const datasets::Scan& scan, const std::filesystem::path& config);
  void write(const Assessment& assessment);

 private:
  std::optional<datasets::PendingFile> report_;
  std::optional<datasets::PendingFile> sheet_;
};

}  // namespace resqtomo::app
