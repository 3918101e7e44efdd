#pragma once

#include <QWidget>
#include <string>
#include <vector>

class QToolButton;

namespace resqtomo::gui {

class Session;

/// Settings that are seldom needed, under a title that unfolds them. It unfolds itself when one of them is
/// the cause of an error, and its title counts those that are not at their default.
class FoldedSection : public QWidget {
  Q_OBJECT

 public:
  FoldedSection(Session& session, const QString& title, const std::vector<std::string>& settings);

 private:
  void unfold(bool open);

  QToolButton* header_;
  QWidget* content_;
};

}  // namespace resqtomo::gui
