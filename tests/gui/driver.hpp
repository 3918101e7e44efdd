// Works the real window as a user does: with keys, the mouse and its dialogs.
#pragma once

#include <QAction>
#include <QApplication>
#include <QFileDialog>
#include <QLineEdit>
#include <QPushButton>
#include <QSettings>
#include <QStandardPaths>
#include <QTest>

#include "main_window.hpp"
#include "resqtomo/datasets/simulate.hpp"
#include "resqtomo/projectors/geometry.hpp"
#include "session/session.hpp"
#include "views/viewer.hpp"

namespace resqtomo::gui {

/// An application whose settings and files are kept out of the user's own.
class Sandbox {
 public:
  Sandbox() {
    for (const char* name : {"XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_RUNTIME_DIR"})
      qputenv(name, home_.path().toUtf8());
    if (qEnvironmentVariableIsEmpty("QT_QPA_PLATFORM")) qputenv("QT_QPA_PLATFORM", "offscreen");
    QApplication::setAttribute(Qt::AA_DontUseNativeDialogs);
    QApplication::setOrganizationName("ResQTomo");
    application_.emplace(argc_, argv_.data());
  }

 private:
  QTemporaryDir home_;
  int argc_ = 1;
  std::string name_ = "test";
  std::array<char*, 2> argv_{name_.data(), nullptr};
  std::optional<QApplication> application_;
};

class Driver {
 public:
  Driver() { show(); }

  void show() const {
    if (QApplication::platformName() == "offscreen")
      window->resize(1340, 700);  // Its screen is smaller than a laptop's.
    window->show();
    static_cast<void>(QTest::qWaitForWindowActive(window.get()));
  }

  template <typename Widget = QWidget>
  [[nodiscard]] Widget& find(const QString& name = {}) const {
    auto* found = window->findChild<Widget*>(name);
    if (found == nullptr) throw std::logic_error("the window has nothing named " + name.toStdString());
    return *found;
  }

  template <typename Condition>
  static bool wait(Condition condition) {
    return QTest::qWaitFor(condition, 120'000);
  }

  /// Waits until the background is done and its last word has arrived.
  [[nodiscard]] State settle() const {
    for (int round = 0; round < 5; ++round) {
      if (!wait([&] { return session->idle(); })) throw std::runtime_error("the session's work does not end");
      QTest::qWait(1);
    }
    return session->state();
  }

  void press(Qt::Key key, Qt::KeyboardModifiers modifiers = Qt::ControlModifier) const {
    window->activateWindow();
    static_cast<void>(QTest::qWaitForWindowActive(window.get()));
    QTest::keyClick(window.get(), key, modifiers);
  }

  void click(const char* button) const {
    auto& found = find<QAbstractButton>(button);
    QTest::mouseClick(&found, Qt::LeftButton, {},
                      {8, found.height() / 2});  // A check box ends with its text.
    QApplication::sendPostedEvents(nullptr, QEvent::DeferredDelete);
  }

  /// Drags between two places in a view's frame.
  static void drag_in(ImageView& view, QPointF from, QPointF to) {
    drag(view, view.to_view().map(from).toPoint(), view.to_view().map(to).toPoint());
  }

  void trigger(const char* action) const { find<QAction>(action).trigger(); }

  void type(const char* name, const QString& text) const {
    auto& line = find<QLineEdit>(name);
    line.clear();
    QTest::keyClicks(&line, text);
    QTest::keyClick(&line, Qt::Key_Return);
  }

  /// The line has the focus afterwards, and nothing is entered.
  void start_typing(const char* name, const QString& text) const {
    auto& line = find<QLineEdit>(name);
    line.setFocus();
    line.selectAll();
    QTest::keyClicks(&line, text);
  }

  static void drag(QWidget& widget, QPoint from, QPoint to, Qt::MouseButton button = Qt::LeftButton) {
    QTest::mousePress(&widget, button, {}, from);
    QMouseEvent move(QEvent::MouseMove, to, widget.mapToGlobal(to), Qt::NoButton, button, {});
    QApplication::sendEvent(&widget, &move);
    QTest::mouseRelease(&widget, button, {}, to);
  }

  /// Types a path into the file dialog that is open.
  void answer(const QString& path) const {
    auto& dialog = find<QFileDialog>();
    dialog.findChild<QLineEdit*>("fileNameEdit")->setText(path);
    static_cast<QDialog&>(dialog).accept();
    QApplication::sendPostedEvents(nullptr, QEvent::DeferredDelete);
  }

  [[nodiscard]] QString simulate(const char* name, Index columns, Index views, Index rows = 1) const {
    const datasets::Simulation simulation{
        .columns = columns, .rows = rows, .angles_radians = projectors::even_angles(views)};
    datasets::write_scan(folder.filePath(name).toStdString(), true, datasets::simulate(simulation).scan);
    return folder.filePath(name);
  }

  /// Ends the program and starts it again. With `recovers` it starts as the real program does.
  void restart(bool recovers = false, const QString& wanted = {}) {
    window.reset();
    session.reset();
    session = std::make_unique<Session>();
    window = std::make_unique<MainWindow>(*session);
    show();
    if (recovers) session->keeper().recover(wanted);
  }

  [[nodiscard]] const std::vector<Snapshot>& snapshots() const {
    return session->slice().iterates().snapshots();
  }
  [[nodiscard]] const std::vector<History::Run>& runs() const { return session->slice().history().runs(); }
  [[nodiscard]] Viewer& viewer() const { return find<Viewer>(); }
  [[nodiscard]] std::vector<float> image() const {
    const std::span<const float> values = viewer().image().frame().values();
    return {values.begin(), values.end()};
  }

  QTemporaryDir folder;
  std::unique_ptr<Session> session = std::make_unique<Session>();
  std::unique_ptr<MainWindow> window = std::make_unique<MainWindow>(*session);
};

}  // namespace resqtomo::gui
