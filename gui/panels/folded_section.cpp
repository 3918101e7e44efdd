#include "panels/folded_section.hpp"

#include <QFormLayout>

#include "panels/field_editor.hpp"
#include "session/session.hpp"
#include "style/widgets.hpp"

namespace resqtomo::gui {

FoldedSection::FoldedSection(Session& session, const QString& title, const std::vector<std::string>& settings)
    : header_(new QToolButton), content_(new QWidget) {
  auto* form = new QFormLayout(content_);
  form->setContentsMargins({});
  form->setVerticalSpacing(1);
  for (const std::string& setting : settings) {
    auto* editor = new FieldEditor(session, setting);
    form->addRow(editor->make_label(), editor);
    connect(editor, &FieldEditor::marked, this, [this] { unfold(true); });
  }
  header_->setText(title);
  header_->setAutoRaise(true);
  header_->setToolButtonStyle(Qt::ToolButtonTextBesideIcon);
  column_of({header_, content_}, this);
  unfold(false);
  connect(header_, &QToolButton::clicked, this, [this] { unfold(content_->isHidden()); });
  connect(&session, &Session::changed, this, [this, &session, title, settings] {
    const auto changed = std::ranges::count_if(settings, [&](const std::string& setting) {
      return text_of(session.settings().values(), setting) != text_of({}, setting);
    });
    header_->setText(changed == 0 ? title : tr("%1 (%2 set)").arg(title).arg(changed));
  });
}

void FoldedSection::unfold(bool open) {
  header_->setIcon(icon(open ? Symbol::menu : Symbol::right));
  content_->setVisible(open);
}

}  // namespace resqtomo::gui
