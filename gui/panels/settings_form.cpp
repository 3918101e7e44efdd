#include "panels/settings_form.hpp"

#include <QFormLayout>
#include <QLabel>
#include <QSlider>
#include <QToolButton>
#include <cmath>

#include "session/labels.hpp"

namespace resqtomo::gui {
namespace {

using app::Group;
constexpr double kStepsPerDecade = 20;

}  // namespace

SettingsForm::SettingsForm()
    : bounds_(new BoundsPanel(make_editor("lower"), make_editor("upper"))),
      strength_(new QSlider(Qt::Horizontal)) {
  auto* layout = new QVBoxLayout(this);
  layout->addWidget(bounds_);
  layout->addWidget(common_settings());
  layout->addWidget(folded(tr("Corrections"), {Group::corrections}));
  layout->addWidget(folded(tr("Geometry and units"), {Group::geometry}));
  layout->addWidget(folded(tr("Solver"), {Group::model, Group::solver}));
  layout->addWidget(folded(tr("The scan"), {Group::input}));
  layout->addStretch();
  set_settings({});
}

FieldEditor* SettingsForm::make_editor(const std::string& name) {
  FieldEditor* made = editors_[name] = new FieldEditor(name);
  connect(made, &FieldEditor::edited, this, [this, made](const QString& text) { apply(*made, text); });
  return made;
}

void SettingsForm::add_row(QFormLayout* form, const std::string& name,
                           std::initializer_list<QWidget*> extras) {
  FieldEditor* made = make_editor(name);
  auto* label = new QLabel(label_of(made->field()));
  label->setToolTip(made->toolTip());
  label->setBuddy(made);
  auto* row = new QHBoxLayout;
  row->setSpacing(2);
  row->addWidget(made, 1);
  for (QWidget* extra : extras) row->addWidget(extra, extra == strength_ ? 2 : 0, Qt::AlignTop);
  form->addRow(label, row);
}

QWidget* SettingsForm::common_settings() {
  const auto nudger = [this](const char* name, Qt::ArrowType arrow, double by) {
    auto* button = new QToolButton;
    button->setObjectName(name);
    button->setArrowType(arrow);
    button->setAutoRepeat(true);
    button->setToolTip(tr("Move the axis by %1 columns. Clear the number to find it again.").arg(by));
    connect(button, &QToolButton::clicked, this, [this, by] {
      editor("center").enter(QString::number(settings_.center.number.value_or(found_center_) + by, 'f', 2));
    });
    return button;
  };
  strength_->setObjectName("strength-slider");
  strength_->setRange(-20, 20);
  strength_->setPageStep(5);
  strength_->setToolTip(QString::fromStdString(app::field("strength").help));
  connect(strength_, &QSlider::valueChanged, this, [this](int step) {
    editor("strength").enter(QString::number(std::pow(10, step / kStepsPerDecade), 'g', 2));
  });

  auto* box = new QGroupBox(tr("Reconstruction"));
  auto* form = new QFormLayout(box);
  add_row(form, "strength", {strength_});
  add_row(form, "center",
          {nudger("center-left", Qt::LeftArrow, -0.25), nudger("center-right", Qt::RightArrow, 0.25)});
  for (const char* name : {"rings", "support", "regularizer", "method"}) add_row(form, name);
  return box;
}

QWidget* SettingsForm::folded(const QString& title, std::initializer_list<Group> groups) {
  auto* content = new QWidget;
  auto* form = new QFormLayout(content);
  for (const app::Field& field : app::fields()) {
    if (std::ranges::count(groups, field.group) > 0 && has_control(field) && !editors_.contains(field.name))
      add_row(form, field.name);
  }
  content->hide();

  auto* header = new QToolButton;
  header->setText(title);
  header->setAutoRaise(true);
  header->setArrowType(Qt::RightArrow);
  header->setToolButtonStyle(Qt::ToolButtonTextBesideIcon);
  connect(header, &QToolButton::clicked, content, [header, content] {
    header->setArrowType(content->isHidden() ? Qt::DownArrow : Qt::RightArrow);
    content->setVisible(content->isHidden());
  });
  auto* section = new QWidget;
  auto* layout = new QVBoxLayout(section);
  layout->setContentsMargins({});
  layout->setSpacing(0);
  layout->addWidget(header);
  layout->addWidget(content);
  return section;
}

void SettingsForm::set_settings(const app::Settings& settings) {
  settings_ = settings;
  for (const auto& [name, each] : editors_) each->display(settings_);
  display_companions();
}

void SettingsForm::display_companions() {
  bounds_->display(settings_);
  const QSignalBlocker quiet(strength_);
  strength_->setValue(qRound(kStepsPerDecade * std::log10(std::max(settings_.strength, 1e-3))));
}

void SettingsForm::show_plan(const app::Plan& plan) {
  const auto show = [&](const char* name, double value, int digits) {
    editor(name).show_automatic(QString::number(value, 'g', digits));
  };
  if (!settings_.center.given()) show("center", found_center_ = plan.settings.center.number.value_or(0), 5);
  if (!settings_.tilt_degrees) show("tilt", plan.settings.tilt_degrees.value_or(0), 3);
  if (!settings_.weight) show("weight", plan.settings.weight.value_or(0), 3);
  if (!settings_.size) show("size", static_cast<double>(plan.size), 6);
}

void SettingsForm::apply(FieldEditor& source, const QString& text) {
  const app::Field& field = source.field();
  app::Settings candidate = settings_;
  try {
    field.set(candidate, text.toStdString());
    // Settings that need each other can only be typed one at a time, so the run reports those.
    if (field.group != Group::corrections) app::validate(candidate);
  } catch (const std::invalid_argument& error) {
    source.show_error(QString::fromUtf8(error.what()));
    Q_EMIT validity_changed();
    return;
  }
  source.show_error({});
  const bool same = field.get(candidate) == field.get(settings_);
  settings_ = std::move(candidate);
  display_companions();
  Q_EMIT validity_changed();
  if (!same) Q_EMIT changed(field);
}

bool SettingsForm::valid() const {
  return std::ranges::all_of(editors_, [](const auto& entry) { return entry.second->valid(); });
}

}  // namespace resqtomo::gui
