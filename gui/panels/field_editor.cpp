#include "panels/field_editor.hpp"

#include <QPainter>

#include "panels/controls.hpp"
#include "session/labels.hpp"
#include "session/session.hpp"
#include "style/colours.hpp"
#include "style/widgets.hpp"

namespace resqtomo::gui {
namespace {

constexpr int kMarkWidth = 2;

}  // namespace

FieldEditor::FieldEditor(Session& session, const std::string& name)
    : session_(session), field_(app::field(name)), control_(make_control(field_)) {
  setObjectName(QString::fromStdString(name + "-editor"));
  setToolTip(QString("<p>%1.</p>").arg(help_of(field_).toHtmlEscaped()));
  setFocusProxy(control_);
  control_->focusProxy()->setAccessibleName(label_of(field_));
  row_of({control_}, this)->setContentsMargins(kMarkWidth, kMarkWidth, kMarkWidth, kMarkWidth);

  SettingsModel& settings = session.settings();
  connect(control_, &Control::entered, this, &FieldEditor::enter);
  connect(&settings, &SettingsModel::replaced, this, &FieldEditor::show_value);
  connect(&settings, &SettingsModel::changed, this, [this](const Fields& fields) {
    if (std::ranges::count(fields, &field_) > 0) show_value();
  });
  // A control keeps what was refused, so that the user can correct it.
  connect(&settings, &SettingsModel::entered, this, [this](const app::Field& entered, const QString& text) {
    if (&entered != &field_) return;
    control_->show_text(
        session_.settings().error(field_.name) ? text : text_of(session_.settings().values(), field_.name));
    show_error();
  });
  connect(&session.notices(), &Notices::error_changed, this, &FieldEditor::show_error);
  connect(&session.scan(), &ScanFile::path_changed, control_,
          [this] { control_->set_folder(session_.scan().folder().path()); });
  connect(&session.slice(), &SliceRun::previewed, this,
          [this](const Preview& preview) { show_effect(preview.effects); });
  connect(&session.slice(), &SliceRun::preview_dropped, this, [this] { show_effect({}); });
  show_value();
}

void FieldEditor::show_effect(const std::vector<Effect>& effects) {
  if (field_.group != app::Group::corrections || field_.get({}) != app::Value("auto")) return;
  const auto own = std::ranges::find(effects, field_.name, &Effect::setting);
  const bool is_automatic = text_of(session_.settings().values(), field_.name) == "auto";
  show_found(own != effects.end() && is_automatic ? own->amount : QString());
}

void FieldEditor::enter(const QString& text) { session_.settings().enter(field_.name, text); }

void FieldEditor::show_found(const QString& value) { control_->show_found(value); }

QLabel* FieldEditor::make_label() {
  auto* label = new QLabel(label_of(field_));
  label->setToolTip(toolTip());
  label->setBuddy(this);
  return label;
}

void FieldEditor::show_value() {
  control_->show_text(text_of(session_.settings().values(), field_.name));
  show_error();
}

void FieldEditor::show_error() {
  const bool is_cause =
      session_.settings().error(field_.name) || session_.notices().error().setting == field_.name;
  if (std::exchange(marked_, is_cause) == is_cause) return;
  update();
  if (marked_) Q_EMIT marked();
}

void FieldEditor::paintEvent(QPaintEvent* /*event*/) {
  if (marked_) QPainter(this).fillRect(rect(), kErrorColour.lighter(120));
}

}  // namespace resqtomo::gui
