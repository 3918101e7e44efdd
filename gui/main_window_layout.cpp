#include <QLabel>
#include <QMenuBar>
#include <QMessageBox>
#include <QProgressBar>
#include <QPushButton>
#include <QScrollArea>
#include <QSettings>
#include <QSlider>
#include <QSpinBox>
#include <QSplitter>
#include <QStatusBar>
#include <QTextBrowser>
#include <QToolBar>
#include <QVBoxLayout>

#include "main_window.hpp"
#include "panels/settings_form.hpp"
#include "views/plots.hpp"
#include "views/viewer.hpp"

namespace resqtomo::gui {

void MainWindow::build_menus() {
  QMenu* menu = nullptr;
  const auto add = [&](const char* name, const QString& text, const QKeySequence& keys, auto job) {
    QAction* action = actions_[name] = menu->addAction(text, keys, this, job);
    action->setObjectName(name);
    action->setToolTip(keys.isEmpty() ? action->iconText()
                                      : QString("%1 (%2)").arg(action->iconText(), keys.toString()));
    return action;
  };
  const auto add_dialog = [&](const char* name, const QString& text, const QKeySequence& keys,
                              const QString& filter, const QString& suggestion, PathAction job) {
    add(name, text, keys, [=, this] { ask_path(actions_[name]->iconText(), filter, suggestion, job); });
  };

  menu = menuBar()->addMenu(tr("&File"));
  add_dialog("open", tr("&Open..."), tr("Ctrl+O"),
             tr("Scans (*.h5 *.hdf5 *.hdf *.nxs *.nx *.emd *.tif *.tiff *.mrc *.mrcs *.st *.ali *.nrrd "
                "*.nhdr *.mha *.mhd *.nii *.nii.gz);;All files (*)"),
             {}, &MainWindow::open);
  add_dialog("open-folder", tr("Open a &folder of TIFFs..."), {}, {}, {}, &MainWindow::open);
  recent_ = menu->addMenu(tr("Open &recent"));
  add("demo", tr("Open the &demo scan"), {}, &MainWindow::open_demo);
  add("datasets", tr("Choose data&sets..."), {}, &MainWindow::choose_datasets);
  menu->addSeparator();
  add_dialog("save", tr("&Save slice..."), tr("Ctrl+S"), volume_filter(), "slice.h5",
             &MainWindow::save_slice);
  add_dialog("picture", tr("Save &picture..."), {}, tr("PNG (*.png)"), "slice.png",
             &MainWindow::save_picture);
  add_dialog("csv", tr("Save &history..."), {}, tr("CSV (*.csv)"), "history.csv", &MainWindow::save_history);
  menu->addSeparator();
  add_dialog("load-settings", tr("&Load settings..."), {}, tr("Settings (*.toml);;All files (*)"), {},
             &MainWindow::load_settings);
  add_dialog("save-settings", tr("Save se&ttings..."), {}, tr("Settings (*.toml)"), "settings.toml",
             &MainWindow::save_settings);
  add("command", tr("&Copy the command line"), {}, &MainWindow::copy_command_line);
  menu->addSeparator();
  add("quit", tr("&Quit"), tr("Ctrl+Q"), &QWidget::close);

  menu = menuBar()->addMenu(tr("&Reconstruct"));
  add("run", tr("&Run"), tr("Ctrl+R"), [this] { run(false); });
  add("pause", tr("&Pause"), tr("Ctrl+P"), &MainWindow::toggle_pause)->setCheckable(true);
  add("stop", tr("&Stop and keep"), tr("Esc"), &MainWindow::stop);
  add("cancel", tr("&Cancel"), {}, &MainWindow::cancel);
  menu->addSeparator();
  add("write-volume", tr("Reconstruct &volume..."), tr("Ctrl+Shift+R"), &MainWindow::ask_volume);

  menu = menuBar()->addMenu(tr("&View"));
  add("clear-plots", tr("&Clear plots"), {}, [this] { plots_->clear(); });
  menu = menuBar()->addMenu(tr("&Help"));
  add("about", tr("&About ResQTomo"), {}, [this] {
    QMessageBox::about(this, tr("ResQTomo %1").arg(RESQTOMO_VERSION),
                       tr("Tomographic reconstruction by bounded least squares, with the ResQPASS method of "
                          "Symoens and Vanroose.\n\n"
                          "In an image, the wheel zooms, the left button pans, the right button sets window "
                          "and level, and a double click fits."));
  });

  QToolBar* bar = addToolBar(tr("Main"));
  bar->setMovable(false);
  bar->toggleViewAction()->setVisible(false);
  bar->setToolButtonStyle(Qt::ToolButtonTextOnly);
  bar->setStyleSheet("QToolButton { padding: 4px 10px }");
  for (const QStringList& group :
       {QStringList{"open"}, {"run", "pause", "stop", "cancel"}, {"save", "write-volume"}}) {
    for (const QString& name : group) bar->addAction(actions_[name]);
    bar->addSeparator();
  }
  bar->widgetForAction(actions_["run"])->setStyleSheet("font-weight: bold");
}

QWidget* MainWindow::build_welcome() {
  auto* page = new QWidget;
  auto* layout = new QVBoxLayout(page);
  layout->setSpacing(12);
  layout->addStretch();
  auto* words = new QLabel(tr(
      "<h1>ResQTomo</h1><p>Drop a scan here: an HDF5, NeXus, TIFF or MRC file, or a folder of TIFFs.</p>"));
  words->setAlignment(Qt::AlignCenter);
  layout->addWidget(words);
  for (const auto& [name, text] :
       {std::pair{"open", tr("Open a scan...")}, std::pair{"demo", tr("Try the demo scan")}}) {
    auto* button = new QPushButton(text);
    button->setObjectName(QString("welcome-") + name);
    button->setMinimumSize(220, 36);
    connect(button, &QPushButton::clicked, actions_[name], &QAction::trigger);
    layout->addWidget(button, 0, Qt::AlignCenter);
  }
  layout->addStretch();
  return page;
}

QWidget* MainWindow::build_middle() {
  slice_ = new QSlider(Qt::Horizontal);
  slice_number_ = new QSpinBox;
  slice_number_->setObjectName("slice");
  slice_number_->setKeyboardTracking(false);
  connect(slice_, &QSlider::valueChanged, slice_number_, &QSpinBox::setValue);
  connect(slice_number_, &QSpinBox::valueChanged, slice_, &QSlider::setValue);
  auto* selector = new QHBoxLayout;
  selector->addWidget(new QLabel(tr("Slice")));
  selector->addWidget(slice_number_);
  selector->addWidget(slice_, 1);

  notes_ = new QTextBrowser;
  notes_->setObjectName("notes");
  notes_->setFixedHeight(5 * fontMetrics().lineSpacing());
  viewer_ = new Viewer;
  auto* middle = new QWidget;
  auto* layout = new QVBoxLayout(middle);
  layout->setContentsMargins(0, 2, 0, 0);
  layout->setSpacing(2);
  layout->addWidget(viewer_, 1);
  layout->addLayout(selector);
  layout->addWidget(notes_);
  return middle;
}

QWidget* MainWindow::build_workspace() {
  auto* scroll = new QScrollArea;
  scroll->setWidget(form_ = new SettingsForm);
  scroll->setWidgetResizable(true);
  scroll->setFrameShape(QFrame::NoFrame);
  scroll->setMinimumWidth(24 * fontMetrics().height() - 40);
  splitter_ = new QSplitter;
  splitter_->addWidget(scroll);
  splitter_->addWidget(build_middle());
  splitter_->addWidget(plots_ = new Plots);
  splitter_->setStretchFactor(1, 1);
  splitter_->setCollapsible(1, false);
  splitter_->setSizes({320, 700, 280});
  return splitter_;
}

void MainWindow::build_status_bar() {
  status_ = new QLabel;
  status_->setObjectName("status");
  status_->setTextFormat(Qt::PlainText);
  status_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
  progress_ = new QProgressBar;
  progress_->setMaximumWidth(200);
  auto* cursor = new QLabel;
  cursor->setObjectName("cursor");
  connect(viewer_, &Viewer::hovered, cursor, &QLabel::setText);
  statusBar()->addWidget(status_, 1);
  statusBar()->addPermanentWidget(cursor);
  statusBar()->addPermanentWidget(progress_);
}

void MainWindow::restore_layout() {
  const QSettings stored;
  if (!restoreGeometry(stored.value("geometry").toByteArray())) resize(1300, 700);
  splitter_->restoreState(stored.value("splitter").toByteArray());
}

void MainWindow::save_layout() const {
  QSettings stored;
  stored.setValue("geometry", saveGeometry());
  if (state_ != State::empty) stored.setValue("splitter", splitter_->saveState());
}

}  // namespace resqtomo::gui
