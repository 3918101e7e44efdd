#pragma once

#include <QTextBrowser>

namespace resqtomo::gui {

class SliceRun;
struct Preview;

/// Says what was read, what was corrected and what had to be assumed, with the warnings first.
class NotesPanel : public QTextBrowser {
  Q_OBJECT

 public:
  explicit NotesPanel(const SliceRun& slice);

 private:
  void show_preview(const Preview& preview);
};

}  // namespace resqtomo::gui
