// What a few rows show of a scan: its kind, borders, span, axis and bad frames, and whether any image fits
// it.
#pragma once

#include "diagnosis/readings.hpp"

namespace resqtomo::app {

/// A narrower scan has too few samples for any fit to fail.
inline constexpr Index kLeastDiagnosedWidth = 16;

/// Rows are sampled at this width.
inline constexpr Index kSampledColumns = 256;

/// Views may be displaced if shifts would explain this share of the residual.
inline constexpr double kShiftsExplain = 0.2;

/// As the notes give a share.
std::string as_percentage(double share);

inline Index recorded_views(const Input& input) { return input.scan().views->shape().frames; }

/// Holds the best reading so far. Each step may replace it with one that fits better, and then says so in its
/// notes. All that it is given must outlive it.
class RowDiagnosis {
 public:
  RowDiagnosis(const Input& input, const std::vector<Index>& rows, const DiagnosisOptions& options,
               const Poll& poll);

  /// Chooses the kind, the borders and the span, and finds the bad frames. Returns false if nothing can be
  /// read. It comes before every other step.
  bool explain(std::optional<double> center = {});

  /// Explains the rows again with this axis, unless that fits worse.
  void try_center(double center);
  void try_negative_values();
  void check_sign_of_shifts();
  void adopt(Alignment alignment);
  void seek_fringes();

  /// A change of something stated that is known to fit far better.
  void add_cure(Cure cure) { cures_.push_back(std::move(cure)); }

  /// Warns if the best reading fits badly, and names the cures.
  void judge();

  [[nodiscard]] const Sample& sample() const { return sample_; }
  [[nodiscard]] const Outcome& best() const { return best_; }
  [[nodiscard]] Reading& reading() { return reading_; }

  /// The input as it is read so far.
  [[nodiscard]] Input current() const { return input_.with(reading_); }
  [[nodiscard]] bool shows_axis() const;
  [[nodiscard]] bool is_kind_open() const;

 private:
  [[nodiscard]] std::optional<Outcome> attempt(const Guess& guess) const;
  [[nodiscard]] std::vector<Guess> other_kinds(bool any_kind) const;
  void choose_kind();
  void seek_axis();
  void describe_span();
  void seek_cures();

  const Input& input_;
  const std::vector<Index>& rows_;
  const DiagnosisOptions& options_;
  const Poll& poll_;
  Sample sample_;
  Outcome best_;
  Reading reading_;
  std::vector<Cure> cures_;
};

}  // namespace resqtomo::app
