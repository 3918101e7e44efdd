#include <fmt/format.h>

#include "diagnosis/quick_fit.hpp"
#include "resqtomo/app/diagnosis.hpp"

namespace resqtomo::app {
namespace {

/// Two axes that are this many columns apart give visibly different images.
constexpr double kVisibleOffset = 0.5;

class AxisJudge {
 public:
  AxisJudge(const Input& input, const Survey& survey, const StatedAxis& stated, bool non_negative,
            const Poll& poll)
      : input_(input), survey_(survey), stated_(stated), non_negative_(non_negative), poll_(poll) {}

  ChosenAxis choose() {
    const std::vector<Axis> found = candidates();
    return stated_.center.number ? judge_stated(found) : choose_among(found);
  }

 private:
  [[nodiscard]] double rotation() const { return input_.reading().alignment.rotation_degrees; }

  /// The axis through a detector column of some row, which is tilted as stated or else as the views show.
  [[nodiscard]] Axis through(AxisSource source, double column, double row, double slope) const {
    Axis axis{source, column,
              stated_.tilt_degrees.value_or(rotation() + datasets::to_degrees(std::atan(slope)))};
    axis.center += column - input_.to_detector(column_at(axis, input_, row));
    return axis;
  }

  /// From the most trusted to the least. Some files record only a guess, so views that are sure overrule
  /// them.
  [[nodiscard]] std::vector<Axis> candidates() const {
    const AxisLine& line = survey_.axis;
    const Reading& reading = input_.reading();
    const double middle_row = 0.5 * static_cast<double>(input_.rows() - 1);
    Axis shown = through(AxisSource::views, input_.to_detector(line.center + line.slope * middle_row),
                         middle_row, line.slope);
    shown.error = line.error * static_cast<double>(input_.column_bin());
    std::vector<Axis> found;
    if (const std::optional<double> stored = recorded();
        stored && (!line.sure || std::abs(*stored - shown.center) <= kVisibleOffset))
      found.push_back(through(AxisSource::file, *stored, middle_row, line.slope));
    if (reading.center && !line.sure)
      found.push_back(through(AxisSource::fit, *reading.center, static_cast<double>(reading.center_row), 0));
    found.push_back(shown);
    std::erase_if(found, [&](const Axis& axis) {
      const auto is_off = [&](Index row) {
        return !is_on_detector(column_at(axis, input_, static_cast<double>(row)), input_.columns());
      };
      return !stated_.tilt_degrees &&
             (is_off(survey_.shadows.begin()->first) || is_off(survey_.shadows.rbegin()->first));
    });
    if (found.empty()) {
      found.push_back(through(AxisSource::middle,
                              input_.to_detector(0.5 * static_cast<double>(input_.columns() - 1)), middle_row,
                              0));
    }
    return found;
  }

  /// The column that the file records, unless the views have been moved since.
  [[nodiscard]] std::optional<double> recorded() const {
    const Reading& reading = input_.reading();
    return reading.alignment.empty() && !reading.transposed ? input_.scan().stored_center : std::nullopt;
  }

  Fit fit_with(const Axis& axis) {
    const Index row = survey_.deepest_row();
    if (!sinogram_) sinogram_ = input_.read_moved_back(row, poll_);
    if (poll_) poll_();
    return quick_fit(*sinogram_, input_.angles_radians(), column_at(axis, input_, static_cast<double>(row)),
                     non_negative_, kCheckedWidth);
  }

  struct Verdict {
    const Axis* better = nullptr;  ///< The best rival, if it fits clearly better.
    double unexplained = 0;        ///< Of the axis that was judged.
    bool is_poor = false;
  };

  Verdict compare(const Axis& used, std::span<const Axis> rivals) {
    Verdict verdict;
    std::optional<Fit> own;
    double least = HUGE_VAL;
    for (const Axis& rival : rivals) {
      if (std::abs(rival.center - used.center) <= kVisibleOffset * static_cast<double>(input_.column_bin()))
        continue;
      if (!own) own = fit_with(used);
      verdict.unexplained = own->unexplained();
      verdict.is_poor = own->is_poor();
      const Fit fit = fit_with(rival);
      if (fit.unexplained() >= least || !is_clearly_better(fit.unexplained(), own->unexplained())) continue;
      least = fit.unexplained();
      verdict.better = &rival;
    }
    return verdict;
  }

  /// The user's word stands, but not in silence if another axis fits far better.
  ChosenAxis judge_stated(const std::vector<Axis>& found) {
    ChosenAxis chosen{
        {AxisSource::stated, stated_.center.number.value_or(0), stated_.tilt_degrees.value_or(rotation())}};
    // Without a tilt, the centre may have been found for any one row of an axis that is tilted.
    Axis judged = chosen.axis;
    if (const Axis& best = found.front(); !stated_.tilt_degrees && survey_.axis.sure) {
      const double reach = std::abs(input_.to_detector(column_at(best, input_, 0)) - best.center);
      judged = best;
      judged.center +=
          chosen.axis.center - std::clamp(chosen.axis.center, best.center - reach, best.center + reach);
    }
    // An axis off the detector is refused later, and one that nothing else can fit has its own doubt.
    if (!is_on_detector(input_.from_detector(judged.center), input_.columns())) return chosen;
    if (const Verdict verdict = compare(judged, found); verdict.better != nullptr) {
      const std::string center = fmt::format("{:.2f}", verdict.better->center);
      Note& note = chosen.notes.doubt(
          "A coarse reconstruction misses the views by {:.1f}%. They fit far better with the axis elsewhere "
          "({}).",
          100 * verdict.unexplained, Message::stating("center", center));
      note.size = std::abs(verdict.better->center - judged.center);
      // Less than a pixel of the diagnosis's image blurs the result, but does not falsify it.
      if (note.size < static_cast<double>(input_.crop().count) / kQuickWidth)
        note.severity = Severity::warning;
      note.cures = {{"center", "auto", fmt::format("with the axis that was found, at column {}", center)}};
    }
    return chosen;
  }

  ChosenAxis choose_among(const std::vector<Axis>& found) {
    const Verdict verdict = compare(found.front(), std::span(found).subspan(1));
    ChosenAxis chosen{verdict.better != nullptr ? *verdict.better : found.front()};
    const Axis& axis = chosen.axis;
    if (const std::optional<double> stored = recorded(); stored && axis.source != AxisSource::file) {
      chosen.notes
          .warn("The file records the axis at column {:.2f}, but {} {:.2f}, which is used (--center).",
                *stored,
                axis.source == AxisSource::middle ? "that is not among the columns in use. Their middle is"
                                                  : "the views show it at",
                axis.center)
          .size = std::abs(*stored - axis.center);
    }
    const bool is_sure = axis.source == AxisSource::file
                             ? !verdict.is_poor
                             : axis.source == AxisSource::views && survey_.axis.sure;
    if (!is_sure) {
      chosen.notes
          .doubt("The rotation axis is unsure, and was taken as column {:.2f}. {}.", axis.center,
                 Message::Action::compare_axes)
          .setting = "center";
    }
    return chosen;
  }

  const Input& input_;
  const Survey& survey_;
  const StatedAxis& stated_;
  bool non_negative_;
  const Poll& poll_;
  std::optional<Sinogram> sinogram_;
};

}  // namespace

ChosenAxis choose_axis(const Input& input, const Survey& survey, const StatedAxis& stated, bool non_negative,
                       const Poll& poll) {
  if (!stated.center.file.empty()) return {{.source = AxisSource::stated, .list = stated.center.file}};
  return AxisJudge(input, survey, stated, non_negative, poll).choose();
}

}  // namespace resqtomo::app
