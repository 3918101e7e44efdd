#pragma once

#include <QSplitter>

class QStackedWidget;

namespace resqtomo::gui {

class Banners;
class CheckView;
class ImageView;
class Session;
class Viewer;
class VolumeView;

/// The steps of the work, in order.
enum class Page { welcome, check, tune, look };

/// The pages. Each has its settings on the left, its images in the middle, and its plots on the right.
class Workspace : public QSplitter {
  Q_OBJECT

 public:
  enum class Side { left, right };

  explicit Workspace(Session& session);

  [[nodiscard]] Page page() const { return page_; }
  void show_page(Page page);

  [[nodiscard]] bool shows(Side side) const { return side == Side::left ? shows_left_ : shows_right_; }
  void set_shows(Side side, bool shown);

  /// The images that are in sight, for a saved picture.
  [[nodiscard]] std::vector<const ImageView*> pictured() const;

  /// Puts away any region or line that is drawn in an image in sight. Returns whether there was one.
  bool clear_drawings();

  /// Goes to the page where the slice is tuned, and solves it.
  void run();

 Q_SIGNALS:
  void page_changed();
  void open_wanted();
  void open_volume_wanted();
  void volume_wanted();

 private:
  void add_middle();
  void add_left();
  void add_right();

  Session& session_;
  Page page_ = Page::welcome;
  bool shows_left_ = true;
  bool shows_right_ = true;
  QStackedWidget* left_;  // These three have a widget for each page.
  QStackedWidget* middle_;
  QStackedWidget* right_;
  Banners* banners_ = nullptr;
  QWidget* slice_controls_ = nullptr;
  CheckView* check_ = nullptr;
  Viewer* viewer_ = nullptr;
  VolumeView* volume_ = nullptr;
};

}  // namespace resqtomo::gui
