#pragma once

#include <QObject>
#include <map>

#include "resqtomo/app/settings.hpp"
#include "session/error.hpp"

namespace resqtomo::gui {

/// The settings as the user edits them: the last valid value of each, and an error for each that was refused.
class SettingsModel : public QObject {
  Q_OBJECT

 public:
  [[nodiscard]] const app::Settings& values() const { return values_; }

  /// Why the text last entered for this setting was refused, if it was.
  [[nodiscard]] Error error(const std::string& name) const;
  [[nodiscard]] bool valid() const { return errors_.empty(); }

  /// Sets one setting from the text that its flag would take. Invalid text leaves the value as it was.
  void enter(const std::string& name, const QString& text);

  /// Replaces every value, and forgets the errors. It does not emit `changed`.
  void replace(const app::Settings& settings);

 Q_SIGNALS:
  /// Text was entered, whether it was accepted or not.
  void entered(const resqtomo::app::Field& field, const QString& text);

  /// It was accepted, and gave the setting a new value.
  void changed(const resqtomo::app::Field& field);
  void replaced();

 private:
  app::Settings values_;
  std::map<std::string, Error> errors_;
};

}  // namespace resqtomo::gui
