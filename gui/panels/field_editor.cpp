#include "panels/field_editor.hpp"

#include <QAction>
#include <QCheckBox>
#include <QComboBox>
#include <QFileDialog>
#include <QLabel>
#include <QLineEdit>
#include <QStyle>
#include <QVBoxLayout>

#include "session/labels.hpp"

namespace resqtomo::gui {

FieldEditor::FieldEditor(const std::string& name) : field_(app::field(name)), error_(new QLabel) {
  const QString form = QString::fromStdString(field_.form);
  QWidget* control = nullptr;
  if (!field_.choices.empty()) {
    control = choices_ = new QComboBox;
    for (const std::string& choice : field_.choices) choices_->addItem(QString::fromStdString(choice));
    connect(choices_, &QComboBox::textActivated, this, &FieldEditor::edited);
  } else if (form.isEmpty()) {
    control = switch_ = new QCheckBox;
    connect(switch_, &QCheckBox::clicked, this, [this](bool on) { Q_EMIT edited(on ? "true" : "false"); });
  } else {
    control = line_ = new QLineEdit;
    for (const char* word : {"off", "none", "auto"}) {
      if (form.split('|').contains(word)) blank_ = word;
    }
    line_->setPlaceholderText(blank_.isEmpty() ? form : blank_);
    connect(line_, &QLineEdit::editingFinished, this, [this] { enter(line_->text()); });
    if (form.contains("FILE")) {
      QAction* action =
          line_->addAction(style()->standardIcon(QStyle::SP_DirOpenIcon), QLineEdit::TrailingPosition);
      action->setToolTip(tr("Take it from a file"));
      connect(action, &QAction::triggered, this, &FieldEditor::browse);
    }
  }
  control->setObjectName(QString::fromStdString(name));
  control->setAccessibleName(label_of(field_));
  setToolTip(QString("<p>%1.</p><code>--%2 %3</code>")
                 .arg(QString::fromStdString(field_.help).toHtmlEscaped(), control->objectName(), form));
  setFocusProxy(control);

  error_->setObjectName(control->objectName() + "-error");
  error_->setWordWrap(true);
  error_->setTextFormat(Qt::PlainText);
  error_->setStyleSheet("color: white; background: #C0392B; padding: 2px");
  error_->hide();
  auto* layout = new QVBoxLayout(this);
  layout->setContentsMargins({});
  layout->setSpacing(1);
  layout->addWidget(control);
  layout->addWidget(error_);
}

bool FieldEditor::valid() const { return error_->isHidden(); }

void FieldEditor::display(const app::Settings& settings) {
  const QString text = QString::fromStdString(app::to_text(field_.get(settings)));
  if (choices_ != nullptr) choices_->setCurrentText(text);
  if (switch_ != nullptr) switch_->setChecked(text == "true");
  if (line_ != nullptr) line_->setText(text == blank_ ? QString() : text);
  show_error({});
}

void FieldEditor::enter(const QString& text) {
  if (line_ != nullptr && line_->text() != text) line_->setText(text == blank_ ? QString() : text);
  Q_EMIT edited(text.trimmed().isEmpty() ? blank_ : text);
}

void FieldEditor::show_error(const QString& message) {
  error_->setText(with_labels(message));
  error_->setVisible(!message.isEmpty());
  if (line_ != nullptr)
    line_->setStyleSheet(message.isEmpty() ? "" : "QLineEdit { border: 2px solid #C0392B }");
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
