#pragma once

#include <QDir>
#include <QObject>
#include <map>

#include "resqtomo/app/plan.hpp"
#include "session/error.hpp"

namespace resqtomo::gui {

using Fields = std::vector<const app::Field*>;

/// The settings whose values differ.
Fields differing(const app::Settings& a, const app::Settings& b);

/// The text that the setting's flag would take.
QString text_of(const app::Settings& settings, const std::string& name);

/// The settings as the user edits them: the last valid value of each, and an error for each that was refused.
class SettingsModel : public QObject {
  Q_OBJECT

 public:
  [[nodiscard]] const app::Settings& values() const { return values_; }

  /// Why the text last entered for this setting was refused, if it was.
  [[nodiscard]] Error error(const std::string& name) const;

  /// One of those errors, or none.
  [[nodiscard]] Error any_error() const { return valid() ? Error() : errors_.begin()->second; }
  [[nodiscard]] bool valid() const { return errors_.empty(); }

  /// Sets one setting from the text that its flag would take. Invalid text leaves the value as it was. The
  /// bounds follow a change of the units or the binning.
  void enter(const std::string& name, const QString& text);

  /// Changes any number of settings in one step, and forgets the errors.
  void assign(const app::Settings& settings);

  /// The same for a new scan. It does not emit `changed`. Names of files are then sought in `folder` first.
  void start_over(const app::Settings& settings, const QDir& folder);

  /// Tells it what was found in the scan. Stating the axis ends the search for its direction and its tilt, so
  /// the edit that does so also states those, as they were found.
  void set_found(const app::Plan& plan);

 Q_SIGNALS:
  /// Text was entered, whether it was accepted or not.
  void entered(const resqtomo::app::Field& field, const QString& text);

  /// These settings have new values.
  void changed(const resqtomo::gui::Fields& fields);

  /// Any value may be new, and no error holds.
  void replaced();

 private:
  [[nodiscard]] QString located(const app::Field& field, const QString& text) const;
  void keep_what_was_found(app::Settings& edited) const;
  void convert_bounds(app::Settings& edited) const;

  app::Settings values_;
  std::map<std::string, Error> errors_;
  QDir folder_;
  std::string found_order_;
  double found_tilt_degrees_ = 0;
  std::optional<double> found_pixel_size_m_;
};

}  // namespace resqtomo::gui
