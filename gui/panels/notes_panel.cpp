#include "panels/notes_panel.hpp"

#include <algorithm>

#include "session/labels.hpp"
#include "session/slice_run.hpp"

namespace resqtomo::gui {
namespace {

/// Enough for a warning and the usual notes. More would take height from the image.
constexpr int kNoteLines = 5;

QString note_html(const std::string& words) {
  return with_labels(QString::fromStdString(words)).toHtmlEscaped();
}

}  // namespace

NotesPanel::NotesPanel(const SliceRun& slice) {
  setObjectName("notes");
  setFixedHeight(kNoteLines * fontMetrics().lineSpacing());
  connect(&slice, &SliceRun::previewed, this, &NotesPanel::show_preview);
  connect(&slice, &SliceRun::preview_dropped, this, &QTextBrowser::clear);
}

void NotesPanel::show_preview(const Preview& preview) {
  const app::Input& input = *preview.input;
  QStringList lines;
  for (const std::string& warning : preview.warnings)
    lines << tr("<b>Warning:</b> %1").arg(note_html(warning));
  QStringList corrections;
  for (const std::string& name : preview.corrections) corrections << note_html(name);
  lines << tr("%1: %2 views of %3 \u00D7 %4. Corrections: %5.")
               .arg(note_html(input.scan().format))
               .arg(input.views())
               .arg(input.rows())
               .arg(input.columns())
               .arg(corrections.empty() ? tr("none") : corrections.join(", "));
  for (const std::string& assumption : input.assumptions()) {
    if (std::ranges::count(preview.warnings, assumption) == 0) lines << note_html(assumption);
  }
  setHtml(lines.join("<br>"));
}

}  // namespace resqtomo::gui
