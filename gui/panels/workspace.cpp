#include "panels/workspace.hpp"

#include <QStackedWidget>

#include "panels/banners.hpp"
#include "panels/field_editor.hpp"
#include "panels/notes_panel.hpp"
#include "panels/phase_bar.hpp"
#include "panels/regions_panel.hpp"
#include "panels/results_panel.hpp"
#include "panels/scan_panel.hpp"
#include "panels/settings_form.hpp"
#include "panels/slice_selector.hpp"
#include "panels/volumes_panel.hpp"
#include "panels/welcome_page.hpp"
#include "session/session.hpp"
#include "style/widgets.hpp"
#include "views/check_view.hpp"
#include "views/plots.hpp"
#include "views/sweep_strip.hpp"
#include "views/view_plots.hpp"
#include "views/viewer.hpp"
#include "views/volume_plots.hpp"
#include "views/volume_view.hpp"

namespace resqtomo::gui {
namespace {

/// The first widths of the side panels, in lines of text. They leave the images over half of a laptop's
/// screen.
constexpr int kLeftLines = 23;
constexpr int kRightLines = 19;

QSplitter* stacked(QWidget* top, QWidget* bottom, int top_share) {
  auto* splitter = new QSplitter(Qt::Vertical);
  splitter->addWidget(top);
  splitter->addWidget(bottom);
  splitter->setSizes({10 * top_share, 10 * (100 - top_share)});
  return splitter;
}

}  // namespace

Workspace::Workspace(Session& session)
    : session_(session), left_(new QStackedWidget), middle_(new QStackedWidget), right_(new QStackedWidget) {
  addWidget(left_);
  add_middle();
  addWidget(right_);
  add_left();
  add_right();
  setChildrenCollapsible(false);
  setStretchFactor(1, 1);
  const int line = fontMetrics().height();
  left_->setMinimumWidth((kLeftLines - 3) * line);
  setSizes({kLeftLines * line, 1, kRightLines * line});

  connect(&session, &Session::scan_opened, this,
          [this] { show_page(session_.results().all().empty() ? Page::check : Page::tune); });
  connect(&session, &Session::volume_opened, this, [this] { show_page(Page::look); });
  for (const Page page : {Page::check, Page::tune}) {
    for (const FieldEditor* editor : left_->widget(static_cast<int>(page))->findChildren<FieldEditor*>()) {
      connect(editor, &FieldEditor::marked, this, [this, page] {
        shows_left_ = true;
        show_page(page);
      });
    }
  }
  show_page(Page::welcome);
}

void Workspace::add_middle() {
  auto* contrast = new Contrast(this);
  auto* viewport = new Viewport(this);
  auto* welcome = new WelcomePage(session_);
  middle_->addWidget(welcome);
  middle_->addWidget(check_ = new CheckView(session_, contrast, viewport));
  middle_->addWidget(viewer_ = new Viewer(session_, contrast, viewport));
  middle_->addWidget(volume_ = new VolumeView(session_));
  connect(welcome, &WelcomePage::open_wanted, this, &Workspace::open_wanted);
  connect(welcome, &WelcomePage::demo_wanted, &session_, &Session::open_demo);

  slice_controls_ = new QWidget;
  auto* sweep = new SweepStrip(session_, contrast, viewport);
  sweep->follow(viewer_->image());
  sweep->follow(*check_->findChild<ImageView*>("preview"));
  column_of({sweep, new SliceSelector(session_), new PhaseBar(session_.slice().phases())}, slice_controls_)
      ->setSpacing(0);
  auto* column = new QWidget;
  QVBoxLayout* layout = column_of({banners_ = new Banners(session_), middle_, slice_controls_}, column);
  layout->setStretch(1, 1);
  layout->setContentsMargins(2, 0, 2, 0);
  addWidget(column);
}

void Workspace::add_left() {
  const auto footer = [this](const char* name, const QString& text, Symbol symbol, auto job) {
    QPushButton* button = text_button(name, text);
    button->setIcon(icon(symbol));
    connect(button, &QPushButton::clicked, this, job);
    return button;
  };
  QPushButton* to_tune = footer("next-tune", tr("Next: solve this slice"), Symbol::run, [this] {
    if (session_.state() == State::ready || session_.state() == State::previewing) session_.slice().run();
    show_page(Page::tune);
  });
  QPushButton* to_volume =
      footer("next-volume", tr("Next: write the volume..."), Symbol::volume, &Workspace::volume_wanted);
  connect(&session_, &Session::changed, this, [this, to_tune, to_volume] {
    to_tune->setEnabled(session_.can_run());
    to_volume->setEnabled(session_.is_previewed());
  });

  auto* scan = new ScanPanel(session_);
  left_->addWidget(new QWidget);
  left_->addWidget(scrolled(scan, to_tune));
  left_->addWidget(scrolled(new SettingsForm(session_, *scan), to_volume));
  left_->addWidget(
      scrolled(new VolumesPanel(session_),
               footer("look-open", tr("Open a volume..."), Symbol::open, &Workspace::open_volume_wanted)));
}

void Workspace::add_right() {
  auto* by_view = new ViewPlots(session_);
  connect(by_view, &ViewPlots::picked, this, [this, by_view](Index view) {
    check_->show_view(view);
    by_view->mark(view);
  });
  connect(&check_->projections(), &ProjectionView::view_shown, by_view, &ViewPlots::mark);

  auto* plots = new Plots(session_.slice());
  auto* results = new ResultsPanel(session_);
  connect(viewer_, &Viewer::profile_changed, plots, &Plots::show_profile);
  connect(results, &ResultsPanel::comparison_wanted, viewer_, &Viewer::show_comparison);
  connect(results, &ResultsPanel::result_chosen, viewer_, &Viewer::show_image);

  auto* regions = new RegionsPanel(session_);
  auto* lists = new QTabWidget;
  lists->setDocumentMode(true);
  lists->addTab(results, tr("Results"));
  lists->addTab(regions, tr("Measure"));
  connect(regions, &RegionsPanel::tool_wanted, viewer_, &Viewer::choose_region_tool);
  connect(&viewer_->image(), &ImageView::region_drawn, lists,
          [lists, regions] { lists->setCurrentWidget(regions); });

  auto* of_volume = new VolumePlots(session_);
  connect(volume_, &VolumeView::profile_changed, of_volume, &VolumePlots::show_profile);

  right_->addWidget(new QWidget);
  right_->addWidget(stacked(by_view, new NotesPanel(session_.slice()), 65));
  right_->addWidget(stacked(plots, lists, 50));
  right_->addWidget(of_volume);
}

void Workspace::show_page(Page page) {
  if (std::exchange(page_, page) != page) session_.sweep().close();
  const bool has_slice = page == Page::check || page == Page::tune;
  for (QStackedWidget* stack : {left_, middle_, right_}) stack->setCurrentIndex(static_cast<int>(page));
  left_->setVisible(shows_left_ && page != Page::welcome);
  right_->setVisible(shows_right_ && page != Page::welcome);
  slice_controls_->setVisible(has_slice);
  banners_->set_shows_doubts(has_slice);
  Q_EMIT page_changed();
}

void Workspace::set_shows(Side side, bool shown) {
  (side == Side::left ? shows_left_ : shows_right_) = shown;
  show_page(page_);
}

std::vector<const ImageView*> Workspace::pictured() const {
  std::vector<const ImageView*> views;
  for (const ImageView* view : middle_->currentWidget()->findChildren<ImageView*>()) {
    if (view->isVisible() && view->frame()) views.push_back(view);
  }
  return views;
}

bool Workspace::clear_drawings() {
  bool cleared = false;
  for (ImageView* view : middle_->currentWidget()->findChildren<ImageView*>()) {
    if (!view->isVisible() || (view->region().isNull() && view->profile().isNull())) continue;
    view->clear_region();
    view->clear_profile();
    cleared = true;
  }
  return cleared;
}

void Workspace::run() {
  show_page(Page::tune);
  viewer_->show_image();
  session_.slice().run();
}

}  // namespace resqtomo::gui
