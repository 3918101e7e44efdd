// The controls in which a value is typed.
#include <QComboBox>
#include <QKeyEvent>
#include <QLineEdit>
#include <QMenu>
#include <QRegularExpression>

#include "panels/controls.hpp"
#include "resqtomo/datasets/text.hpp"
#include "session/labels.hpp"
#include "style/widgets.hpp"

namespace resqtomo::gui {
namespace {

/// What an empty line stands for: the default if that is empty or one of these words, and otherwise the last
/// of them that the setting takes.
QString blank_of(const app::Field& field) {
  const std::string usual = app::to_text(field.get({}));
  QString blank;
  for (const char* word : {"off", "none", "auto"}) {
    if (std::ranges::count(field.keywords, word) > 0) blank = word;
    if (usual == word) break;
  }
  return usual.empty() ? QString() : blank;
}

/// Undo takes back typing only until it is entered. After that it is the session's, which takes back the
/// value too.
class SettingLine final : public QLineEdit {
 protected:
  bool event(QEvent* event) override {
    const bool is_key = event->type() == QEvent::ShortcutOverride || event->type() == QEvent::KeyPress;
    const auto* key = is_key ? static_cast<QKeyEvent*>(event) : nullptr;
    if (key == nullptr || isModified() ||
        !(key->matches(QKeySequence::Undo) || key->matches(QKeySequence::Redo)))
      return QLineEdit::event(event);
    event->ignore();
    return false;
  }
};

QLineEdit* new_line(const QString& name) {
  auto* line = new SettingLine;
  line->setObjectName(name);
  line->setMinimumWidth(2 * line->fontMetrics().height());
  line->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
  return line;
}

/// A line, with a menu of the words and the files that the setting takes, if there are several.
class LineControl : public Control {
 public:
  explicit LineControl(const app::Field& field)
      : line_(new_line(QString::fromStdString(field.name))), blank_(blank_of(field)) {
    const bool is_sought = field.name == "flats" || field.name == "darks" || field.name == "dataset";
    unset_ = blank_ == "auto" || is_sought ? tr("automatic") : (blank_.isEmpty() ? tr("none") : blank_);
    if (field.name == "roi") unset_ = tr("all; draw one on the slice");
    line_->setPlaceholderText(unset_);
    row_of({line_}, this)->setStretch(0, 1);
    setFocusProxy(line_);
    connect(line_, &QLineEdit::editingFinished, this, &LineControl::enter_line);
    if (field.takes_file || field.keywords.size() > 1) add_menu(field);
  }

  void show_text(const QString& text) override {
    const QString typed = line_->text().trimmed();
    const bool is_as_typed = line_->isModified() && !typed.isEmpty() && to_setting(typed) == text;
    line_->setText(is_as_typed ? typed : (text == blank_ ? QString() : from_setting(text)));
  }

  void show_found(const QString& value) override {
    line_->setPlaceholderText(value.isEmpty() ? unset_ : tr("Auto: %1").arg(value));
  }

 protected:
  [[nodiscard]] virtual QString to_setting(const QString& typed) const { return typed; }
  [[nodiscard]] virtual QString from_setting(const QString& text) { return text; }

  void enter_line() {
    const QString typed = line_->text().trimmed();
    Q_EMIT entered(typed.isEmpty() ? blank_ : to_setting(typed));
  }

 private:
  void add_menu(const app::Field& field) {
    auto* menu = new QMenu(this);
    if (blank_.isEmpty() && app::to_text(field.get({})).empty())
      menu->addAction(label_of_choice(field, unset_.toStdString()), this, [this] { Q_EMIT entered({}); });
    for (const std::string& word : field.keywords)
      menu->addAction(label_of_choice(field, word), this,
                      [this, word] { Q_EMIT entered(QString::fromStdString(word)); });
    if (field.takes_file) menu->addAction(tr("From files..."), this, [this, &field] { ask_for_file(field); });
    QAction* opener = line_->addAction(icon(Symbol::menu), QLineEdit::TrailingPosition);
    opener->setToolTip(tr("Choose"));
    connect(opener, &QAction::triggered, menu,
            [this, menu] { menu->popup(line_->mapToGlobal(line_->rect().bottomLeft())); });
  }

  QLineEdit* line_;
  QString blank_;
  QString unset_;
};

/// Views such as "3, 40-44", where the flag has "3,40:45".
class ViewsControl final : public LineControl {
 public:
  using LineControl::LineControl;

 private:
  static QString with_ranges(const QString& list, const char* pattern, const char* form, int change,
                             const char* comma) {
    QStringList parts = list.split(',');
    for (QString& part : parts) {
      part = part.trimmed();
      if (const auto range = QRegularExpression(pattern).match(part); range.hasMatch())
        part = QString(form).arg(range.captured(1)).arg(range.captured(2).toLongLong() + change);
    }
    return parts.join(comma);
  }

  [[nodiscard]] QString to_setting(const QString& typed) const override {
    return with_ranges(typed, R"(^(\d+)\s*(?:-|to)\s*(\d+)$)", "%1:%2", 1, ",");
  }
  [[nodiscard]] QString from_setting(const QString& text) override {
    return with_ranges(text, R"(^(\d+):(\d+)$)", "%1-%2", -1, ", ");
  }
};

/// A number, and a list of units.
class LengthControl final : public LineControl {
 public:
  explicit LengthControl(const app::Field& field) : LineControl(field), unit_(new QComboBox) {
    unit_->setObjectName(QString::fromStdString(field.name + "-unit"));
    unit_->addItems({"nm", "\u00B5m", "mm", "m"});
    unit_->setCurrentText(field.name == "distance" ? "mm" : "\u00B5m");
    ignore_wheel(unit_);
    layout()->addWidget(unit_);
    connect(unit_, &QComboBox::activated, this, [this] { enter_line(); });
  }

  void show_found(const QString& value) override {
    LineControl::show_found(value);
    if (!value.isEmpty()) unit_->setCurrentText(value.contains(' ') ? value.section(' ', 1) : "\u00B5m");
  }

 private:
  [[nodiscard]] QString to_setting(const QString& typed) const override {
    return typed.back().isDigit() ? typed + unit_->currentText() : typed;
  }

  [[nodiscard]] QString from_setting(const QString& text) override {
    const std::optional<double> metres = datasets::parse_number(text.chopped(1).toStdString());
    if (!metres || !text.endsWith('m')) return text;
    unit_->setCurrentText(length_text(*metres).section(' ', 1));
    return QString::number(*metres / *datasets::metres_per(unit_->currentText().toStdString()), 'g', 8);
  }

  QComboBox* unit_;
};

/// The first and the last index, and a step if the setting takes one. The flag leaves its second number out.
class RangeControl final : public Control {
 public:
  explicit RangeControl(const app::Field& field) {
    const QString name = QString::fromStdString(field.name);
    QHBoxLayout* row = row_of({}, this);
    const std::array hints{tr("first"), tr("last"), tr("step")};
    for (qsizetype i = 0; i <= std::ranges::count(field.form, ':'); ++i) {
      QLineEdit* line = lines_.emplace_back(new_line(i == 0 ? name : name + (i == 1 ? "-last" : "-step")));
      line->setPlaceholderText(hints.at(i));
      row->addWidget(line, 1);
      connect(line, &QLineEdit::editingFinished, this, [this, line] {
        if (line->isModified()) Q_EMIT entered(text());
      });
    }
    setFocusProxy(lines_.front());
  }

  void show_text(const QString& text) override {
    // A list has no place but the first line, from which it is entered as it stands.
    const QStringList parts = text.contains(',') || !text.contains(':') ? QStringList{text} : text.split(':');
    for (qsizetype i = 0; i < lines_.size(); ++i)
      lines_[i]->setText(i == 1 ? moved(parts.value(i), -1) : parts.value(i));
  }

  void show_found(const QString& value) override {
    const QStringList ends = value.split(tr(" to "));
    lines_[0]->setPlaceholderText(ends.size() == 2 ? ends[0] : tr("first"));
    lines_[1]->setPlaceholderText(ends.size() == 2 ? ends[1] : tr("last"));
  }

 private:
  static QString moved(const QString& index, int by) {
    bool is_number = false;
    const qlonglong number = index.toLongLong(&is_number);
    return is_number ? QString::number(number + by) : index;
  }

  [[nodiscard]] QString text() const {
    QStringList parts;
    for (const QLineEdit* line : lines_) parts << line->text().trimmed();
    if (parts.join("").isEmpty() || parts[0].contains(',')) return parts[0];
    parts[1] = parts[1] == "-1" ? QString() : moved(parts[1], 1);
    if (parts.size() == 3 && parts[2].isEmpty()) parts.removeLast();
    return parts.join(':');
  }

  QList<QLineEdit*> lines_;
};

}  // namespace

Control* make_line(const app::Field& field) { return new LineControl(field); }
Control* make_views_line(const app::Field& field) { return new ViewsControl(field); }
Control* make_length(const app::Field& field) { return new LengthControl(field); }
Control* make_range(const app::Field& field) { return new RangeControl(field); }

}  // namespace resqtomo::gui
