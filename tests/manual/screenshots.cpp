// Takes the window through a simulated scan, and saves a screenshot of each step in the folder that is given.
// With a second argument, "light" or "dark", it saves every other state too, to be looked over.
#include <QComboBox>
#include <QDialog>
#include <QProcess>
#include <cstdio>

#include "gui/driver.hpp"
#include "style/theme.hpp"

namespace {

namespace gui = resqtomo::gui;

class Tour : public gui::Driver {
 public:
  Tour(const QDir& target, bool all) : target_(target), all_(all) {}

  void run() {
    const QString scan = folder.filePath("scan.h5");
    const QString flags =
        "--phantom textured --size 256 --rows 96 --views 200 --center 131.5 --stripes 0.01 --pixel-size 2um";
    QProcess::execute(QApplication::applicationDirPath() + "/resqtomo",
                      QStringList{"simulate", "--quiet", "-o", scan} + flags.split(' '));
    aside("welcome");
    session->open(scan);
    static_cast<void>(settle());
    click("try-axes");
    save("window-check");
    click("close-sweep");
    if (all_) show_mistakes();
    click("next-tune");
    wait([&] { return session->slice().trials().size() > 2; });
    if (all_) show_trials();
    static_cast<void>(settle());
    click("draw-region");
    drag_in(viewer().image(), {150, 60}, {170, 80});
    press(Qt::Key_Escape, {});
    save("window");
    viewer().setCurrentIndex(2);
    save("window-corrections");
    viewer().setCurrentIndex(0);
    if (all_) show_choices();
    click("next-volume");
    if (all_) find<QComboBox>("bit-depth").setCurrentIndex(2);
    aside("volume-dialog");
    find<QComboBox>("bit-depth").setCurrentIndex(0);
    type("output", folder.filePath("volume.h5"));
    if (all_) show_stopping();
    static_cast<void>(settle());
    session->notices().set_status({});  // It names a temporary folder.
    save("window-look");
    if (all_) show_measuring();
    if (all_) trigger("help");
    aside("help");
  }

 private:
  void show_trials() {
    trigger("pause");
    grab("trials");
    trigger("pause");
  }

  void show_mistakes() {
    session->settings().enter("angles", "0:360");
    aside("doubt");
    click("doubts-0");
    type("center", "900");
    aside("error");
    type("center", "");
    static_cast<void>(settle());
  }

  void show_choices() {
    click("try-strengths");
    static_cast<void>(settle());
    click("choose-5");
    click("image-region");
    drag_in(viewer().image(), {90, 90}, {130, 120});
    aside("strengths");
    click("close-sweep");
    click("compare");
    for (const char* mode : {"Side by side", "Wipe", "Difference"}) {
      find<QComboBox>("compare-mode").setCurrentText(mode);
      aside(QString("compare-") + mode[0]);
    }
    const int compared = viewer().currentIndex();
    viewer().setCurrentIndex(compared + 2);
    aside("residual");
    viewer().setCurrentIndex(0);
    click("show-unexplained");
    aside("unexplained");
    click("show-unexplained");
    click("assess");
    aside("assessment");
    click("close-sheet");
    for (const char* job : {"alike", "stitch"}) {
      trigger(job);
      aside(job);
      click("cancel-scans");
    }
  }

  void show_stopping() {
    wait([&] { return session->queue().entries().front().done > 20; });
    grab("writing");
    click("queue-stop");
    aside("stopped");
    click("advice-0");
  }

  void show_measuring() {
    click("volume-profile");
    drag_in(find<gui::ImageView>("volume"), {40, 100}, {200, 140});
    click("maximum-projection");
    aside("measuring");
  }

  void grab(const QString& name) const {
    QTest::qWait(200);
    QWidget* front = window.get();
    for (QDialog* dialog : window->findChildren<QDialog*>()) front = dialog->isVisible() ? dialog : front;
    front->grab().save(target_.filePath(name + ".png"));
  }

  void save(const QString& name) const {
    static_cast<void>(settle());
    grab(name);
  }

  void aside(const QString& name) const {
    if (all_) save(name);
  }

  QDir target_;
  bool all_;
};

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc < 2) throw std::invalid_argument("usage: screenshots FOLDER [light|dark]");
    const gui::Sandbox sandbox;
    gui::use_theme(argc > 2 && std::string_view(argv[2]) == "dark" ? gui::Theme::dark : gui::Theme::light);
    Tour tour(QDir(argv[1]), argc > 2);
    tour.run();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
