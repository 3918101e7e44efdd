// The controls in which a value is picked.
#include <QCheckBox>
#include <QComboBox>
#include <QFileInfo>

#include "dialogs/angles_dialog.hpp"
#include "panels/controls.hpp"
#include "session/labels.hpp"
#include "style/widgets.hpp"

namespace resqtomo::gui {
namespace {

class SwitchControl final : public Control {
 public:
  explicit SwitchControl(const app::Field& field) : box_(new QCheckBox) {
    box_->setObjectName(QString::fromStdString(field.name));
    row_of({box_}, this);
    setFocusProxy(box_);
    connect(box_, &QCheckBox::clicked, this, [this](bool on) { Q_EMIT entered(on ? "true" : "false"); });
  }

  void show_text(const QString& text) override { box_->setChecked(text == "true"); }

 private:
  QCheckBox* box_;
};

/// A value that is not in the list, as a settings file may have, is shown in an extra entry.
class ListControl : public Control {
 public:
  explicit ListControl(const app::Field& field) : list_(new QComboBox) {
    list_->setObjectName(QString::fromStdString(field.name));
    list_->setSizeAdjustPolicy(QComboBox::AdjustToMinimumContentsLengthWithIcon);
    list_->setMinimumContentsLength(5);
    ignore_wheel(list_);
    row_of({list_}, this);
    setFocusProxy(list_);
    connect(list_, &QComboBox::activated, this,
            [this](int index) { choose(list_->itemData(index).toString()); });
  }

  void add(const QString& label, const QString& text, const QString& tip = {}) {
    list_->addItem(label, text);
    list_->setItemData(listed_++, tip, Qt::ToolTipRole);
  }

  void show_text(const QString& text) override {
    text_ = text;
    list_->removeItem(listed_);
    if (list_->findData(text) < 0) list_->addItem(label_of_other(text), text);
    list_->setCurrentIndex(list_->findData(text));
  }

  void show_found(const QString& value) override {
    list_->setItemText(0, value.isEmpty() ? tr("Automatic") : tr("Auto: %1").arg(value));
  }

 protected:
  virtual void choose(const QString& text) { Q_EMIT entered(text); }
  [[nodiscard]] virtual QString label_of_other(const QString& text) const { return text; }
  [[nodiscard]] const QString& text() const { return text_; }

 private:
  QComboBox* list_;
  int listed_ = 0;
  QString text_;
};

class AnglesControl final : public ListControl {
 public:
  explicit AnglesControl(const app::Field& field) : ListControl(field), field_(field) {
    add(tr("Automatic"), "");
    add(tr("Even steps..."), kAskForRange);
    add(tr("From a file..."), kAskForFile);
  }

  void show_found(const QString& value) override {
    ListControl::show_found(value);
    found_ =
        AngleRange::parse(QString(value).remove("\u00B0").replace(tr(" to "), "..")).value_or(AngleRange());
  }

 private:
  static constexpr const char* kAskForRange = "?range";
  static constexpr const char* kAskForFile = "?file";

  void choose(const QString& chosen) override {
    if (!chosen.startsWith('?')) {
      Q_EMIT entered(chosen);
      return;
    }
    show_text(QString(text()));  // The dialog may be cancelled.
    if (chosen == kAskForFile) {
      ask_for_file(field_);
    } else {
      ask_angles(this, AngleRange::parse(text()).value_or(found_),
                 [this](const AngleRange& range) { Q_EMIT entered(range.text()); });
    }
  }

  [[nodiscard]] QString label_of_other(const QString& other) const override {
    const std::optional<AngleRange> range = AngleRange::parse(other);
    if (!range) return QFileInfo(other).fileName();
    return (range->includes_last ? tr("%1\u00B0 to %2\u00B0") : tr("%1\u00B0 to under %2\u00B0"))
        .arg(range->first)
        .arg(range->last);
  }

  const app::Field& field_;
  AngleRange found_;
};

}  // namespace

Control* make_switch(const app::Field& field) { return new SwitchControl(field); }

Control* make_list(const app::Field& field) {
  auto* list = new ListControl(field);
  for (const std::string& choice : field.choices)
    list->add(label_of_choice(field, choice), QString::fromStdString(choice), QString::fromStdString(choice));
  return list;
}

Control* make_direction_list(const app::Field& field) {
  auto* list = new ListControl(field);
  list->add(Control::tr("Automatic"), "");
  list->add(Control::tr("Vertical"), "theta:y:x",
            Control::tr("Each frame is a view, and the axis runs down it"));
  list->add(Control::tr("Horizontal"), "theta:x:y",
            Control::tr("Each frame is a view, and the axis runs across it"));
  list->add(Control::tr("Sinograms"), "y:theta:x",
            Control::tr("Each frame is one slice's sinogram, with a view in each row"));
  return list;
}

Control* make_angles_list(const app::Field& field) { return new AnglesControl(field); }

}  // namespace resqtomo::gui
