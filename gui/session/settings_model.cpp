#include "session/settings_model.hpp"

#include <cmath>

namespace resqtomo::gui {

Fields differing(const app::Settings& a, const app::Settings& b) {
  Fields fields;
  for (const app::Field& field : app::fields()) {
    if (field.get(a) != field.get(b)) fields.push_back(&field);
  }
  return fields;
}

QString text_of(const app::Settings& settings, const std::string& name) {
  return QString::fromStdString(app::to_text(app::field(name).get(settings)));
}

Error SettingsModel::error(const std::string& name) const {
  const auto found = errors_.find(name);
  return found != errors_.end() ? found->second : Error();
}

QString SettingsModel::located(const app::Field& field, const QString& text) const {
  if (!field.is_path(text.toStdString()) || QDir::isAbsolutePath(text)) return text;
  const QFileInfo file(folder_.filePath(text));
  const bool is_there = file.exists() || !file.dir().entryList({file.fileName()}, QDir::Files).empty();
  return is_there ? QDir::cleanPath(file.absoluteFilePath()) : text;
}

void SettingsModel::keep_what_was_found(app::Settings& edited) const {
  const bool states_axis = edited.center.given() && !values_.center.given();
  const bool states_columns =
      (!edited.crop.empty() && values_.crop.empty()) || (!edited.mask.empty() && values_.mask.empty());
  if ((states_axis || states_columns) && edited.request.order.empty()) edited.request.order = found_order_;
  if (states_axis && edited.center.number && !edited.tilt_degrees && found_tilt_degrees_ != 0)
    edited.tilt_degrees = found_tilt_degrees_;
}

void SettingsModel::convert_bounds(app::Settings& edited) const {
  const auto has_unit = [](const app::NumberOrFile& bound) { return bound.number.value_or(0) != 0; };
  if ((edited.units == values_.units && edited.bin == values_.bin) ||
      !(has_unit(edited.lower) || has_unit(edited.upper)))
    return;
  const std::optional<double> pixel_m = edited.pixel_size_m ? edited.pixel_size_m : found_pixel_size_m_;
  if (!pixel_m && (edited.units == app::Units::pixel) != (values_.units == app::Units::pixel))
    throw datasets::InputError(
        "the bounds cannot be converted, since the scan gives no pixel size; set --pixel-size first");
  const auto metres = [&](const app::Settings& settings) {
    if (settings.units == app::Units::pixel) return pixel_m.value_or(1) * static_cast<double>(settings.bin);
    return settings.units == app::Units::mm ? 1e-3 : 1e-2;
  };
  for (app::NumberOrFile* bound : {&edited.lower, &edited.upper}) {
    if (has_unit(*bound))
      bound->number =
          QString::number(bound->number.value() * metres(edited) / metres(values_), 'g', 6).toDouble();
  }
}

void SettingsModel::enter(const std::string& name, const QString& text) {
  const app::Field& field = app::field(name);
  app::Settings candidate = values_;
  try {
    field.set(candidate, located(field, text).toStdString());
    keep_what_was_found(candidate);
    convert_bounds(candidate);
    // Some corrections need several settings, which can only be typed one at a time. The run checks those.
    if (field.group != app::Group::corrections) app::validate(candidate);
  } catch (const std::invalid_argument& exception) {
    errors_[field.name] = {to_error(exception).message, field.name};
    Q_EMIT entered(field, text);
    return;
  }
  errors_.erase(field.name);
  const Fields fields = differing(candidate, values_);
  values_ = std::move(candidate);
  Q_EMIT entered(field, text);
  if (!fields.empty()) Q_EMIT changed(fields);
}

void SettingsModel::assign(const app::Settings& settings) {
  const Fields fields = differing(settings, values_);
  values_ = settings;
  errors_.clear();
  Q_EMIT replaced();
  if (!fields.empty()) Q_EMIT changed(fields);
}

void SettingsModel::start_over(const app::Settings& settings, const QDir& folder) {
  values_ = settings;
  folder_ = folder;
  errors_.clear();
  found_order_.clear();
  found_tilt_degrees_ = 0;
  found_pixel_size_m_.reset();
  Q_EMIT replaced();
}

void SettingsModel::set_found(const app::Plan& plan) {
  constexpr double kStepsPerDegree = 1000;  // A step moves the ends of 2048 rows by a fiftieth of a pixel.
  found_order_ = plan.reading.transposed ? "theta:x:y" : "";
  if (!values_.pixel_size_m && plan.pixel_size_m)
    found_pixel_size_m_ = *plan.pixel_size_m / static_cast<double>(plan.bin);
  if (!values_.center.given() && !values_.tilt_degrees)
    found_tilt_degrees_ = std::round(plan.axis.tilt_degrees * kStepsPerDegree) / kStepsPerDegree;
}

}  // namespace resqtomo::gui
