#include "session/findings.hpp"

#include <QFileInfo>
#include <QObject>

#include "session/labels.hpp"

namespace resqtomo::gui {
namespace {

QString translated(const char* text) { return QObject::tr(text); }

Finding references_found(const datasets::Stack& frames) {
  if (!frames) return {Source::absent, translated("none")};
  const Index count = frames->shape().frames;
  return {Source::read, count == 1 ? translated("1 frame") : translated("%1 frames").arg(count)};
}

Finding angles_found(const datasets::Scan& scan) {
  const auto [least, most] = std::ranges::minmax(scan.angles_radians);
  const auto degrees = [](double radians) {
    return std::round(10 * datasets::to_degrees(radians)) / 10 + 0.0;
  };
  return {scan.angles_assumed ? Source::guessed : Source::read,
          translated("%1\u00B0 to %2\u00B0").arg(degrees(least)).arg(degrees(most))};
}

Finding views_left_out(const app::Input& input, const app::Settings& settings) {
  const Index all = settings.frame_views ? settings.frame_views->count : input.scan().views->shape().frames;
  const Index count = all - input.views() + std::ssize(input.reading().bad.views);
  if (count == 0) return {Source::absent, translated("none")};
  return {Source::guessed, translated("%1 of %2").arg(count).arg(all)};
}

/// As if the user had stated nothing.
Finding found(const Preview& preview, const std::string& setting) {
  const app::Input& input = *preview.input;
  const datasets::Scan& scan = input.scan();
  const app::Settings used = app::resolved(preview.settings, preview.plan);
  if (setting == "angles") return angles_found(scan);
  if (setting == "flats") return references_found(scan.flats);
  if (setting == "darks") return references_found(scan.darks);
  if (setting == "skip-views") return views_left_out(input, preview.settings);
  if (setting == "kind") {
    return {scan.stated_kind == input.kind() || scan.flats ? Source::read : Source::guessed,
            label_of_choice(app::field(setting), std::string(to_string(input.kind()))).toLower()};
  }
  if (setting == "order")
    return {Source::guessed,
            used.request.order == "theta:x:y" ? translated("horizontal") : translated("vertical")};
  if (setting == "center") {
    const double center = used.center.number.value_or(preview.plan.detector_center(preview.row));
    return {preview.plan.axis.source == app::AxisSource::file ? Source::read : Source::guessed,
            QString::number(center, 'f', 2)};
  }
  if (setting == "tilt")
    return {Source::guessed, QString("%1\u00B0").arg(used.tilt_degrees.value_or(0), 0, 'g', 3)};
  if (setting == "pixel-size") {
    return used.pixel_size_m ? Finding{Source::read, length_text(*used.pixel_size_m)}
                             : Finding{Source::absent, translated("unknown")};
  }
  if (setting == "frame-views") {
    const app::Members& members = preview.members();
    if (members.empty()) return {Source::absent, translated("one scan")};
    const QString held = QString("%1 %2s").arg(members.count()).arg(members.noun());
    return {Source::read,
            members.kind == app::Members::Kind::frames ? held : translated("no frames, but %1").arg(held)};
  }
  if (setting == "crop") {
    const auto [first, count] = input.crop();
    if (count == scan.views->shape().columns) return {Source::absent, translated("all")};
    return {Source::guessed, translated("%1 to %2").arg(first).arg(first + count - 1)};
  }
  throw std::logic_error("nothing is found for " + setting);
}

}  // namespace

Finding finding(const Preview& preview, const std::string& setting) {
  Finding result = found(preview, setting);
  const app::Field& field = app::field(setting);
  if (field.get(preview.settings) != field.get({})) result.source = Source::stated;
  for (const app::Note& note : preview.input->notes()) {
    if (note.names(setting)) result.reasons << with_labels(note.text);
  }
  return result;
}

QString scan_summary(const app::Input& input) {
  const datasets::Scan& scan = input.scan();
  const auto [views, rows, columns] = scan.views->shape();
  return translated("%1: %2 views of %3 \u00D7 %4 pixels")
      .arg(QString::fromStdString(scan.format))
      .arg(views)
      .arg(columns)
      .arg(rows);
}

QString with_view_left_out(const app::Settings& settings, Index recorded_view) {
  const QString before = QString::fromStdString(settings.skip_views);
  return (before.isEmpty() ? before : before + ',') + QString::number(recorded_view);
}

}  // namespace resqtomo::gui
