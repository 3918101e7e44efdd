#pragma once

#include <QWidget>
#include <vector>

#include "session/preview.hpp"

class QGridLayout;
class QLabel;

namespace resqtomo::gui {

class FieldEditor;
class Session;

/// What the scan was taken to be, and whether that was read or guessed. Each can be changed where it stands.
class ScanPanel : public QWidget {
  Q_OBJECT

 public:
  explicit ScanPanel(Session& session);

 private:
  struct Row {
    FieldEditor* editor;
    QLabel* source;
  };

  void add_row(const std::string& setting);
  QWidget* axis_buttons();
  void show_findings();

  Session& session_;
  QLabel* summary_;
  QGridLayout* grid_;
  std::vector<Row> rows_;
};

}  // namespace resqtomo::gui
