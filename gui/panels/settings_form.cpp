#include "panels/settings_form.hpp"

#include <QFormLayout>
#include <QLabel>
#include <QSlider>
#include <QToolButton>
#include <cmath>

#include "session/labels.hpp"
#include "session/session.hpp"

namespace resqtomo::gui {
namespace {

using app::Group;

/// The strength's slider is logarithmic, from a tenth to ten. A step of 12% is about the least that shows.
constexpr int kStepsPerDecade = 20;
constexpr int kStepsPerPage = 5;

/// Stands in for a strength of zero, which has no logarithm. Any value below the slider's range would do.
constexpr double kLeastStrength = 1e-3;

/// An axis that is half a column off blurs edges visibly, so a nudge is finer than that.
constexpr double kNudgeColumns = 0.25;

}  // namespace

SettingsForm::SettingsForm(Session& session)
    : settings_(session.settings()),
      bounds_(new BoundsPanel(session.slice(), make_editor("lower"), make_editor("upper"))),
      strength_(new QSlider(Qt::Horizontal)) {
  auto* layout = new QVBoxLayout(this);
  layout->addWidget(bounds_);
  layout->addWidget(common_settings());
  layout->addWidget(folded(tr("Corrections"), {Group::corrections}));
  layout->addWidget(folded(tr("Geometry and units"), {Group::geometry}));
  layout->addWidget(folded(tr("Solver"), {Group::model, Group::solver}));
  layout->addWidget(folded(tr("The scan"), {Group::input}));
  layout->addStretch();

  connect(&settings_, &SettingsModel::entered, this, [this](const app::Field& field) {
    if (!settings_.error(field.name)) display_companions();
  });
  connect(&settings_, &SettingsModel::replaced, this, &SettingsForm::display_companions);
  connect(&session.slice(), &SliceRun::previewed, this,
          [this](const Preview& preview) { show_plan(preview.plan); });
  connect(&session, &Session::changed, this, [this, &session] { setEnabled(session.can_edit()); });
  display_companions();
}

FieldEditor* SettingsForm::make_editor(const std::string& name) {
  return editors_[name] = new FieldEditor(settings_, name);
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
      settings_.enter("center",
                      QString::number(settings_.values().center.number.value_or(found_center_) + by, 'f', 2));
    });
    return button;
  };
  strength_->setObjectName("strength-slider");
  strength_->setRange(-kStepsPerDecade, kStepsPerDecade);
  strength_->setPageStep(kStepsPerPage);
  strength_->setToolTip(QString::fromStdString(app::field("strength").help));
  connect(strength_, &QSlider::valueChanged, this, [this](int step) {
    settings_.enter("strength",
                    QString::number(std::pow(10, static_cast<double>(step) / kStepsPerDecade), 'g', 2));
  });

  auto* box = new QGroupBox(tr("Reconstruction"));
  auto* form = new QFormLayout(box);
  add_row(form, "strength", {strength_});
  add_row(form, "center",
          {nudger("center-left", Qt::LeftArrow, -kNudgeColumns),
           nudger("center-right", Qt::RightArrow, kNudgeColumns)});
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

void SettingsForm::display_companions() {
  bounds_->display(settings_.values());
  const QSignalBlocker quiet(strength_);
  strength_->setValue(
      qRound(kStepsPerDecade * std::log10(std::max(settings_.values().strength, kLeastStrength))));
}

void SettingsForm::show_plan(const app::Plan& plan) {
  const auto show = [&](const char* name, double value, int digits) {
    editors_.at(name)->show_automatic(QString::number(value, 'g', digits));
  };
  const app::Settings& stated = settings_.values();
  if (!stated.center.given()) show("center", found_center_ = plan.settings.center.number.value_or(0), 5);
  if (!stated.tilt_degrees) show("tilt", plan.settings.tilt_degrees.value_or(0), 3);
  if (!stated.weight) show("weight", plan.settings.weight.value_or(0), 3);
  if (!stated.size) show("size", static_cast<double>(plan.size), 6);
}

}  // namespace resqtomo::gui
