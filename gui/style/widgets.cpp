#include "style/widgets.hpp"

#include <QAbstractSpinBox>
#include <QApplication>
#include <QEvent>
#include <QLineEdit>
#include <QScrollArea>

#include "style/colours.hpp"

namespace resqtomo::gui {
namespace {

constexpr int kSpacing = 4;

template <typename Layout>
Layout* filled(Widgets widgets, QWidget* owner) {
  auto* layout = new Layout(owner);
  layout->setContentsMargins({});
  layout->setSpacing(kSpacing);
  for (QWidget* widget : widgets) {
    if (widget != nullptr) {
      layout->addWidget(widget);
    } else {
      layout->addStretch();
    }
  }
  return layout;
}

class WheelFilter final : public QObject {
 public:
  using QObject::QObject;

  bool eventFilter(QObject* /*watched*/, QEvent* event) override {
    if (event->type() != QEvent::Wheel) return false;
    event->ignore();
    return true;
  }
};

}  // namespace

QHBoxLayout* row_of(Widgets widgets, QWidget* owner) { return filled<QHBoxLayout>(widgets, owner); }
QVBoxLayout* column_of(Widgets widgets, QWidget* owner) { return filled<QVBoxLayout>(widgets, owner); }

QToolButton* symbol_button(const QString& name, Symbol symbol, const QString& tip) {
  auto* button = new QToolButton;
  button->setObjectName(name);
  button->setIcon(icon(symbol));
  button->setAutoRaise(true);
  button->setToolTip(tip);
  button->setAccessibleName(tip);
  return button;
}

QPushButton* text_button(const QString& name, const QString& text, const QString& tip) {
  auto* button = new QPushButton(text);
  button->setObjectName(name);
  button->setToolTip(tip);
  button->setAutoDefault(false);
  return button;
}

void underline_when_checked(QAbstractButton* button) {
  constexpr int kThickness = 3;
  auto* line = new QFrame(button);
  line->setStyleSheet(QString("background: %1").arg(kChosenColour.lighter(120).name()));
  line->setAttribute(Qt::WA_TransparentForMouseEvents);
  const auto place = [button, line] {
    line->setGeometry(0, button->sizeHint().height() - kThickness, button->sizeHint().width(), kThickness);
    line->setVisible(button->isChecked());
  };
  place();
  QObject::connect(button, &QAbstractButton::toggled, line, place);
}

QLabel* note_label(const QString& name, const QString& text) {
  auto* label = new QLabel(text);
  label->setObjectName(name);
  label->setTextFormat(Qt::PlainText);
  label->setWordWrap(true);
  label->setMinimumWidth(1);
  return label;
}

QLabel* heading(const QString& text) {
  QLabel* label = note_label({}, text);
  QFont bold = label->font();
  bold.setBold(true);
  label->setFont(bold);
  return label;
}

QLabel* caution_label(const QString& name) {
  QLabel* label = note_label(name);
  label->setStyleSheet(QString("color: black; background: %1; padding: 4px").arg(kDoubtColour.name()));
  return label;
}

QWidget* scrolled(QWidget* content, QWidget* footer) {
  auto* area = new QScrollArea;
  area->setWidget(content);
  area->setWidgetResizable(true);
  area->setFrameShape(QFrame::NoFrame);
  auto* panel = new QWidget;
  QHBoxLayout* bottom = row_of({footer});
  bottom->setContentsMargins(2 * kSpacing, 0, 2 * kSpacing, kSpacing);
  column_of({area}, panel)->addLayout(bottom);
  return panel;
}

void commit_typing() {
  QWidget* focused = QApplication::focusWidget();
  if (auto* box = qobject_cast<QAbstractSpinBox*>(focused)) box->interpretText();
  if (auto* line = qobject_cast<QLineEdit*>(focused); line != nullptr && line->isModified())
    Q_EMIT line->editingFinished();
}

void ignore_wheel(QWidget* control) {
  control->setFocusPolicy(Qt::StrongFocus);
  control->installEventFilter(new WheelFilter(control));
}

}  // namespace resqtomo::gui
