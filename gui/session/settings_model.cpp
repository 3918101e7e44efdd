#include "session/settings_model.hpp"

namespace resqtomo::gui {

Error SettingsModel::error(const std::string& name) const {
  const auto found = errors_.find(name);
  return found != errors_.end() ? found->second : Error();
}

void SettingsModel::enter(const std::string& name, const QString& text) {
  const app::Field& field = app::field(name);
  app::Settings candidate = values_;
  try {
    field.set(candidate, text.toStdString());
    // Some corrections need several settings, which can only be typed one at a time. The run checks those.
    if (field.group != app::Group::corrections) app::validate(candidate);
  } catch (const std::invalid_argument& exception) {
    errors_[field.name] = to_error(exception);
    Q_EMIT entered(field, text);
    return;
  }
  errors_.erase(field.name);
  const bool same = field.get(candidate) == field.get(values_);
  values_ = std::move(candidate);
  Q_EMIT entered(field, text);
  if (!same) Q_EMIT changed(field);
}

void SettingsModel::replace(const app::Settings& settings) {
  values_ = settings;
  errors_.clear();
  Q_EMIT replaced();
}

}  // namespace resqtomo::gui
