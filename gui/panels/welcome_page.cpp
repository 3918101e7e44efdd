#include "panels/welcome_page.hpp"

#include <QAction>
#include <QLabel>
#include <QPushButton>
#include <QVBoxLayout>

namespace resqtomo::gui {
namespace {

/// Larger than a usual button, since these are all that the page offers.
constexpr QSize kWelcomeButtonSize(220, 36);

}  // namespace

WelcomePage::WelcomePage(QAction* open, QAction* demo) {
  auto* layout = new QVBoxLayout(this);
  layout->setSpacing(12);
  layout->addStretch();
  auto* words = new QLabel(tr(
      "<h1>ResQTomo</h1><p>Drop a scan here: an HDF5, NeXus, TIFF or MRC file, or a folder of TIFFs.</p>"));
  words->setAlignment(Qt::AlignCenter);
  layout->addWidget(words);
  for (const auto& [action, text] :
       {std::pair{open, tr("Open a scan...")}, std::pair{demo, tr("Try the demo scan")}}) {
    auto* button = new QPushButton(text);
    button->setObjectName("welcome-" + action->objectName());
    button->setMinimumSize(kWelcomeButtonSize);
    connect(button, &QPushButton::clicked, action, &QAction::trigger);
    layout->addWidget(button, 0, Qt::AlignCenter);
  }
  layout->addStretch();
}

}  // namespace resqtomo::gui
