#pragma once

#include <QWidget>

namespace resqtomo::gui {

class Session;

/// A number and a slider that choose the slice.
class SliceSelector : public QWidget {
  Q_OBJECT

 public:
  explicit SliceSelector(Session& session);
};

}  // namespace resqtomo::gui
