#include "panels/scan_panel.hpp"

#include <QGridLayout>

#include "panels/field_editor.hpp"
#include "panels/folded_section.hpp"
#include "session/findings.hpp"
#include "session/session.hpp"
#include "style/colours.hpp"
#include "style/widgets.hpp"

namespace resqtomo::gui {
namespace {

/// An axis that is half a column off blurs edges visibly, so a nudge is finer than that.
constexpr double kNudgeColumns = 0.25;

void show_source(QLabel& label, const Finding& found) {
  const std::array words{"", "read", "guess", "yours"};
  const std::array tips{"", "The scan's files say so.", "It was worked out from the values. Check it.",
                        "You have set it."};
  const auto index = static_cast<std::size_t>(found.source);
  label.setText(ScanPanel::tr(words.at(index)));
  label.setToolTip(
      QString("<p>%1 %2</p>").arg(ScanPanel::tr(tips.at(index)), found.reasons.join(' ').toHtmlEscaped()));
  label.setStyleSheet(
      found.source == Source::guessed
          ? QString("QLabel { color: black; background: %1; border-radius: 3px }").arg(kDoubtColour.name())
          : QString());
}

}  // namespace

ScanPanel::ScanPanel(Session& session)
    : session_(session), summary_(note_label("summary")), grid_(new QGridLayout) {
  grid_->setHorizontalSpacing(3);
  grid_->setVerticalSpacing(1);
  grid_->setColumnStretch(1, 1);
  for (const char* setting : {"angles", "flats", "darks", "kind", "pixel-size", "order", "center"})
    add_row(setting);
  grid_->addWidget(axis_buttons(), grid_->rowCount(), 1);
  for (const char* setting : {"tilt", "crop", "skip-views", "frame-views"}) add_row(setting);

  auto* layout = new QVBoxLayout(this);
  layout->addWidget(heading(tr("Is this what you scanned?")));
  layout->addWidget(summary_);
  layout->addLayout(grid_);
  layout->addWidget(new FoldedSection(session, tr("More about the scan"),
                                      {"bin", "views", "frames", "channels", "angle-unit", "dataset", "mask",
                                       "saturation", "align", "shifts", "bad-frames"}));
  layout->addStretch();
  connect(&session.slice(), &SliceRun::previewed, this, &ScanPanel::show_findings);
  connect(&session.slice(), &SliceRun::opened, this, &ScanPanel::show_findings);
  connect(&session.slice(), &SliceRun::preview_dropped, this, &ScanPanel::show_findings);
}

void ScanPanel::add_row(const std::string& setting) {
  const Row row{new FieldEditor(session_, setting), new QLabel};
  row.source->setObjectName(QString::fromStdString(setting + "-source"));
  row.source->setAlignment(Qt::AlignCenter);
  row.source->setFixedSize(fontMetrics().horizontalAdvance(tr("guess")) + 6, fontMetrics().height() + 2);
  const int line = grid_->rowCount();
  grid_->addWidget(row.editor->make_label(), line, 0);
  grid_->addWidget(row.editor, line, 1);
  grid_->addWidget(row.source, line, 2);
  rows_.push_back(row);
}

QWidget* ScanPanel::axis_buttons() {
  const auto nudger = [this](const char* name, Symbol symbol, double by) {
    QToolButton* button = symbol_button(
        name, symbol, tr("Move the axis by %1 columns. Clear the number to find it again.").arg(by));
    button->setAutoRaise(false);
    button->setAutoRepeat(true);
    connect(button, &QToolButton::clicked, this, [this, by] {
      const std::optional<Preview>& preview = session_.slice().preview();
      std::optional<double> center = session_.settings().values().center.number;
      if (!center && preview && preview->plan.axis.list.empty()) center = preview->plan.axis.center;
      if (center) session_.settings().enter("center", QString::number(*center + by, 'f', 2));
    });
    return button;
  };
  QPushButton* sweep =
      text_button("try-axes", tr("Try axes"), tr("Show the slice at several axes, and choose by eye"));
  connect(sweep, &QPushButton::clicked, this, [this] { session_.start_sweep(Sweep::Kind::axis); });
  connect(&session_, &Session::changed, sweep, [this, sweep] { sweep->setEnabled(session_.is_previewed()); });
  auto* buttons = new QWidget;
  row_of({nudger("center-left", Symbol::left, -kNudgeColumns),
          nudger("center-right", Symbol::right, kNudgeColumns), sweep},
         buttons)
      ->setContentsMargins(2, 0, 2, 2);
  return buttons;
}

void ScanPanel::show_findings() {
  const std::optional<Preview>& preview = session_.slice().preview();
  const std::optional<Unchecked>& unchecked = session_.slice().unchecked();
  summary_->setText(preview ? scan_summary(*preview->input)
                            : (unchecked ? scan_summary(*unchecked->input) : QString(" ")));
  for (const auto& [editor, source] : rows_) {
    const Finding found = preview ? finding(*preview, editor->field().name) : Finding();
    editor->show_found(found.source == Source::stated ? QString() : found.value);
    show_source(*source, found);
  }
}

}  // namespace resqtomo::gui
