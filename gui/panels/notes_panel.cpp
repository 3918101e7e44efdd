#include "panels/notes_panel.hpp"

#include "session/labels.hpp"
#include "session/slice_run.hpp"

namespace resqtomo::gui {
namespace {

QString note_html(const app::Note& note) { return with_labels(note.text).toHtmlEscaped(); }

}  // namespace

NotesPanel::NotesPanel(const SliceRun& slice) {
  setObjectName("notes");
  setFrameShape(QFrame::NoFrame);
  setMinimumHeight(2 * fontMetrics().lineSpacing());
  connect(&slice, &SliceRun::previewed, this, &NotesPanel::show_preview);
  connect(&slice, &SliceRun::preview_dropped, this, &QTextBrowser::clear);
}

void NotesPanel::show_preview(const Preview& preview) {
  QStringList lines;
  for (const app::Note& warning : preview.notes.warnings())
    lines << tr("<b>Warning:</b> %1").arg(note_html(warning));
  QStringList corrections;
  for (const Effect& effect : preview.effects) {
    if (effect.state == Effect::State::acted)
      corrections << QString("%1 (%2)").arg(label_of(app::field(effect.setting)).toLower(),
                                            effect.amount.toHtmlEscaped());
  }
  lines << (corrections.empty() ? tr("<b>Corrections:</b> none acted.")
                                : tr("<b>Corrections:</b> %1. The page Tune shows each, before and after.")
                                      .arg(corrections.join(", ")));
  for (const app::Note& assumption : preview.notes.assumptions()) lines << note_html(assumption);
  setHtml("<p>" + lines.join("</p><p>") + "</p>");
}

}  // namespace resqtomo::gui
