#include "panels/controls.hpp"

#include <QMessageBox>

#include "dialogs/file_dialogs.hpp"
#include "session/labels.hpp"

namespace resqtomo::gui {

void Control::ask_for_file(const app::Field& field) {
  ask_files(window(), label_of(field), folder_, [this](const QString& path) {
    if (!path.isEmpty()) {
      Q_EMIT entered(path);
      return;
    }
    QMessageBox::warning(this, tr("These files cannot be told from the others"),
                         tr("Choose all the files whose names begin alike, or put those that you want in a "
                            "folder of their own."));
  });
}

Control* make_control(const app::Field& field) {
  if (field.name == "order") return make_direction_list(field);
  if (field.name == "angles") return make_angles_list(field);
  if (field.name == "skip-views") return make_views_line(field);
  if (field.name != "channels" && field.form.starts_with("A:B")) return make_range(field);
  if (field.form.ends_with("LENGTH")) return make_length(field);
  if (field.form.empty()) return make_switch(field);
  return field.choices.empty() ? make_line(field) : make_list(field);
}

}  // namespace resqtomo::gui
