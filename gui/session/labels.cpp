#include "session/labels.hpp"

#include <QRegularExpression>

namespace resqtomo::gui {

// The window has its own ways to choose slices and to write files.
bool has_control(const app::Field& field) { return field.group != app::Group::run && field.name != "slices"; }

QString label_of(const app::Field& field) { return QString::fromStdString(field.label); }

QString with_labels(QString message) {
  for (const app::Field& field : app::fields()) {
    const QString flag = "--" + QString::fromStdString(field.name);
    if (!has_control(field) || !message.contains(flag)) continue;
    // Dashes within a file's name are no flag.
    message.replace(QRegularExpression(QString(R"((?<![^\s(])%1(?![\w-]))").arg(flag)),
                    QString("\u201C%1\u201D").arg(label_of(field)));
  }
  return message.replace("pass \u201C", "set \u201C");
}

}  // namespace resqtomo::gui
