#include "panels/welcome_page.hpp"

#include "session/session.hpp"
#include "style/widgets.hpp"

namespace resqtomo::gui {
namespace {

/// Larger than a usual button, since these are all that the page offers.
constexpr QSize kWelcomeButtonSize(220, 36);

}  // namespace

WelcomePage::WelcomePage(Session& session) {
  auto* layout = new QVBoxLayout(this);
  layout->setSpacing(12);
  layout->addStretch();
  auto* words = new QLabel(tr(
      "<h1>ResQTomo</h1><p>Drop a scan or a finished volume here: HDF5, NeXus, TIFF, FITS, MRC and more.<br>"
      "For a folder with one file for each view, open any one of the files.</p>"
      "<p>Then follow the steps above, from left to right. F1 gives help.</p>"));
  words->setWordWrap(true);
  words->setAlignment(Qt::AlignCenter);
  layout->addWidget(words);
  const auto add = [&](const char* name, const QString& text, void (WelcomePage::*signal)()) {
    QPushButton* button = text_button(name, text);
    button->setMinimumSize(kWelcomeButtonSize);
    connect(button, &QPushButton::clicked, this, signal);
    layout->addWidget(button, 0, Qt::AlignCenter);
  };
  add("welcome-open", tr("Open a scan..."), &WelcomePage::open_wanted);
  add("welcome-demo", tr("Try the demo scan"), &WelcomePage::demo_wanted);
  QPushButton* back = text_button("welcome-back", {});
  back->setMinimumSize(kWelcomeButtonSize);
  layout->addWidget(back, 0, Qt::AlignCenter);
  back->hide();
  connect(back, &QPushButton::clicked, &session, &Session::go_back_to_previous_scan);
  connect(&session, &Session::changed, back, [back, &session] {
    const std::optional<Work>& work = session.previous_work();
    back->setVisible(work.has_value());
    if (work) back->setText(tr("Go back to %1").arg(QDir(work->scan).dirName().replace('&', "&&")));
  });
  layout->addStretch();
}

}  // namespace resqtomo::gui
