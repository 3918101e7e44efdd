#include "panels/settings_form.hpp"

#include <QFormLayout>
#include <QSlider>
#include <cmath>

#include "panels/bounds_panel.hpp"
#include "panels/folded_section.hpp"
#include "session/labels.hpp"
#include "session/session.hpp"
#include "style/widgets.hpp"

namespace resqtomo::gui {
namespace {

using app::Group;

/// The strength's slider is logarithmic, from a tenth to ten. A step of 12% is about the least that shows.
constexpr int kStepsPerDecade = 20;
constexpr int kStepsPerPage = 5;

/// Stands in for a strength of zero, which has no logarithm. Any value below the slider's range would do.
constexpr double kLeastStrength = 1e-3;

FieldEditor* editor_in(const QWidget& panel, const std::string& setting) {
  return panel.findChild<FieldEditor*>(QString::fromStdString(setting + "-editor"));
}

}  // namespace

SettingsForm::SettingsForm(Session& session, const QWidget& scan_panel)
    : session_(session),
      bounds_(new BoundsPanel(session.slice(), new FieldEditor(session, "lower"),
                              new FieldEditor(session, "upper"))),
      strength_(new QSlider(Qt::Horizontal)) {
  auto* layout = new QVBoxLayout(this);
  layout->setSpacing(3);
  layout->addWidget(bounds_);
  layout->addWidget(common_settings());
  const auto add_folded = [&](const QString& title, std::initializer_list<Group> groups) {
    std::vector<std::string> settings;
    for (const app::Field& field : app::fields()) {
      const bool has_place =
          editor_in(*this, field.name) != nullptr || editor_in(scan_panel, field.name) != nullptr;
      if (std::ranges::count(groups, field.group) > 0 && has_control(field) && !has_place)
        settings.push_back(field.name);
    }
    layout->addWidget(new FoldedSection(session, title, settings));
  };
  add_folded(tr("Corrections"), {Group::corrections, Group::input});
  add_folded(tr("Region, rotation and units"), {Group::geometry});
  add_folded(tr("Solver"), {Group::model, Group::solver});
  layout->addStretch();

  connect(&session.settings(), &SettingsModel::entered, this, [this](const app::Field& field) {
    if (!session_.settings().error(field.name)) display_companions();
  });
  connect(&session.settings(), &SettingsModel::replaced, this, &SettingsForm::display_companions);
  connect(&session.slice(), &SliceRun::previewed, this, &SettingsForm::show_plan);
  connect(&session.slice(), &SliceRun::state_changed, this, &SettingsForm::show_plan);
  connect(&session.slice(), &SliceRun::preview_dropped, this, &SettingsForm::show_plan);
  display_companions();
}

QWidget* SettingsForm::common_settings() {
  strength_->setObjectName("strength-slider");
  strength_->setRange(-kStepsPerDecade, kStepsPerDecade);
  strength_->setPageStep(kStepsPerPage);
  strength_->setToolTip(help_of(app::field("strength")));
  ignore_wheel(strength_);
  connect(strength_, &QSlider::valueChanged, this, [this](int step) {
    session_.settings().enter(
        "strength", QString::number(std::pow(10, static_cast<double>(step) / kStepsPerDecade), 'g', 2));
  });
  QPushButton* sweep = text_button("try-strengths", tr("Try strengths"),
                                   tr("Solve the slice at several strengths, and choose by eye"));
  connect(sweep, &QPushButton::clicked, this, [this] { session_.start_sweep(Sweep::Kind::strength); });
  connect(&session_, &Session::changed, sweep, [this, sweep] { sweep->setEnabled(session_.is_previewed()); });

  auto* box = new QGroupBox(tr("Smoothing and rings"));
  auto* form = new QFormLayout(box);
  form->setVerticalSpacing(1);
  auto* strength = new FieldEditor(session_, "strength");
  QHBoxLayout* row = row_of({strength, strength_});
  row->setStretch(0, 1);
  row->setStretch(1, 3);
  form->addRow(strength->make_label(), row);
  form->addRow(QString(), sweep);
  for (const char* name : {"regularizer", "rings", "support"}) {
    auto* editor = new FieldEditor(session_, name);
    form->addRow(editor->make_label(), editor);
  }
  return box;
}

void SettingsForm::display_companions() {
  const app::Settings& settings = session_.settings().values();
  bounds_->display(settings);
  const QSignalBlocker quiet(strength_);
  strength_->setValue(qRound(kStepsPerDecade * std::log10(std::max(settings.strength, kLeastStrength))));
}

void SettingsForm::show_plan() {
  const std::optional<Preview>& preview = session_.slice().preview();
  const app::Settings used = session_.slice().used().value_or(app::Settings());
  const app::Settings& stated = session_.settings().values();
  const bool has_prior =
      stated.regularizer == app::Regularizer::automatic && used.regularizer != stated.regularizer;
  editor_in(*this, "regularizer")
      ->show_found(has_prior && preview ? label_of_choice(app::field("regularizer"),
                                                          text_of(used, "regularizer").toStdString())
                                              .toLower()
                                        : QString());
  editor_in(*this, "weight")
      ->show_found(used.weight && !stated.weight ? QString::number(*used.weight, 'g', 3) : QString());
  editor_in(*this, "size")->show_found(used.size && !stated.size ? QString::number(*used.size) : QString());
  editor_in(*this, "guide-scale")
      ->show_found(used.guide_scale && !stated.guide_scale ? QString::number(*used.guide_scale) : QString());
}

}  // namespace resqtomo::gui
