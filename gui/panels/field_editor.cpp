#include "panels/field_editor.hpp"

#include <QAction>
#include <QCheckBox>
#include <QComboBox>
#include <QFileDialog>
#include <QLabel>
#include <QLineEdit>
#include <QStyle>
#include <QVBoxLayout>
#include <algorithm>

#include "session/labels.hpp"
#include "views/colours.hpp"

namespace resqtomo::gui {

FieldEditor::FieldEditor(SettingsModel& settings, const std::string& name)
    : settings_(settings), field_(app::field(name)), error_(new QLabel) {
  QWidget* control = make_control();
  control->setObjectName(QString::fromStdString(name));
  control->setAccessibleName(label_of(field_));
  setToolTip(QString("<p>%1.</p><code>--%2 %3</code>")
                 .arg(QString::fromStdString(field_.help).toHtmlEscaped(), control->objectName(),
                      QString::fromStdString(field_.form)));
  setFocusProxy(control);

  error_->setObjectName(control->objectName() + "-error");
  error_->setWordWrap(true);
  error_->setTextFormat(Qt::PlainText);
  error_->setStyleSheet(QString("color: white; background: %1; padding: 2px").arg(kErrorColour.name()));
  error_->hide();
  auto* layout = new QVBoxLayout(this);
  layout->setContentsMargins({});
  layout->setSpacing(1);
  layout->addWidget(control);
  layout->addWidget(error_);

  connect(&settings, &SettingsModel::replaced, this, &FieldEditor::show_value);
  connect(&settings, &SettingsModel::entered, this, [this](const app::Field& entered, const QString& text) {
    if (entered.name == field_.name) show_entered(text);
  });
  show_value();
}

QWidget* FieldEditor::make_control() {
  if (!field_.choices.empty()) {
    choices_ = new QComboBox;
    for (const std::string& choice : field_.choices) choices_->addItem(QString::fromStdString(choice));
    connect(choices_, &QComboBox::textActivated, this, &FieldEditor::enter);
    return choices_;
  }
  if (field_.form.empty()) {
    switch_ = new QCheckBox;
    connect(switch_, &QCheckBox::clicked, this, [this](bool on) { enter(on ? "true" : "false"); });
    return switch_;
  }
  make_line();
  return line_;
}

void FieldEditor::make_line() {
  line_ = new QLineEdit;
  // An empty line means the default if that is one of these words, and otherwise the last that the setting
  // takes.
  for (const char* word : {"off", "none", "auto"}) {
    if (std::ranges::count(field_.keywords, word) > 0) blank_ = word;
    if (app::to_text(field_.get({})) == word) break;
  }
  if (app::to_text(field_.get({})).empty()) blank_.clear();
  line_->setPlaceholderText(blank_.isEmpty() ? QString::fromStdString(field_.form) : blank_);
  connect(line_, &QLineEdit::editingFinished, this, [this] { enter(line_->text()); });
  if (field_.takes_file) {
    QAction* action =
        line_->addAction(style()->standardIcon(QStyle::SP_DirOpenIcon), QLineEdit::TrailingPosition);
    action->setToolTip(tr("Take it from a file"));
    connect(action, &QAction::triggered, this, &FieldEditor::browse);
  }
}

void FieldEditor::enter(const QString& text) {
  settings_.enter(field_.name, text.trimmed().isEmpty() ? blank_ : text);
}

void FieldEditor::show_value() {
  const QString text = QString::fromStdString(app::to_text(field_.get(settings_.values())));
  if (choices_ != nullptr) choices_->setCurrentText(text);
  if (switch_ != nullptr) switch_->setChecked(text == "true");
  if (line_ != nullptr) line_->setText(text == blank_ ? QString() : text);
  show_error();
}

/// A control keeps what was entered even if it was refused, so that the user can correct it.
void FieldEditor::show_entered(const QString& text) {
  if (choices_ != nullptr) choices_->setCurrentText(text);
  if (switch_ != nullptr) switch_->setChecked(text == "true");
  if (line_ != nullptr && line_->text() != text) line_->setText(text == blank_ ? QString() : text);
  show_error();
}

void FieldEditor::show_error() {
  const Error error = settings_.error(field_.name);
  error_->setText(with_labels(error.message));
  error_->setVisible(static_cast<bool>(error));
  if (line_ != nullptr)
    line_->setStyleSheet(error ? QString("QLineEdit { border: 2px solid %1 }").arg(kErrorColour.name())
                               : QString());
}

void FieldEditor::show_automatic(const QString& value) {
  line_->setPlaceholderText(tr("auto: %1").arg(value));
}

void FieldEditor::browse() {
  auto* dialog = new QFileDialog(this, label_of(field_));
  dialog->setFileMode(QFileDialog::ExistingFile);
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  connect(dialog, &QFileDialog::fileSelected, this, &FieldEditor::enter);
  dialog->open();
}

}  // namespace resqtomo::gui
