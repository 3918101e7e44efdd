#pragma once

#include <QWidget>
#include <functional>

#include "session/measures.hpp"
#include "views/image_view.hpp"

class QLabel;
class QMenu;
class QToolButton;

namespace resqtomo::gui {

/// The mean and the deviation of the region that is drawn in a view, and a menu of what it can set. It is
/// hidden while there is none.
class RegionBar : public QWidget {
  Q_OBJECT

 public:
  using Use = std::function<void(const QRect& region, const RegionStatistics& statistics)>;

  explicit RegionBar(ImageView& view);

  void add_use(const QString& name, const QString& label, Use use);

 private:
  void measure();

  ImageView& view_;
  QLabel* text_;
  QToolButton* button_;
  QMenu* uses_;
};

/// One button for each tool, of which the first is chosen. `on_choice` is called with each later choice.
QWidget* tool_buttons(const QString& name, std::initializer_list<ImageView::Tool> tools,
                      const std::function<void(ImageView::Tool)>& on_choice);

}  // namespace resqtomo::gui
