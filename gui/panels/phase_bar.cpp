#include "panels/phase_bar.hpp"

#include <QProgressBar>

#include "session/phases.hpp"
#include "style/widgets.hpp"

namespace resqtomo::gui {
namespace {

constexpr std::chrono::milliseconds kTick{100};
constexpr int kSteps = 100;

}  // namespace

PhaseBar::PhaseBar(const Phases& phases)
    : phases_(phases), name_(new QLabel), bar_(new QProgressBar), clock_(new QLabel) {
  name_->setObjectName("phase");
  name_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
  bar_->setObjectName("phase-bar");
  bar_->setTextVisible(false);
  bar_->setFixedSize(10 * fontMetrics().height(), 2 * fontMetrics().height() / 3);
  clock_->setObjectName("phase-clock");
  clock_->setMinimumWidth(fontMetrics().horizontalAdvance("888.8 s"));
  clock_->setAlignment(Qt::AlignRight | Qt::AlignVCenter);
  QHBoxLayout* row = row_of({name_, bar_, clock_}, this);
  row->setStretch(0, 1);
  row->setContentsMargins(4, 0, 4, 0);
  ticks_.setInterval(kTick);
  connect(&ticks_, &QTimer::timeout, this, &PhaseBar::display);
  connect(&phases, &Phases::changed, this, &PhaseBar::display);
  display();
}

void PhaseBar::display() {
  const std::optional<Phases::Phase> present = phases_.present();
  QStringList lines;
  double total = 0;
  for (const Phases::Phase& phase : phases_.ended()) {
    lines << tr("%1: %2 s").arg(phase.name).arg(phase.seconds, 0, 'f', 1);
    total += phase.seconds;
  }
  setToolTip(lines.join('\n'));
  bar_->setVisible(present.has_value());
  if (!present) {
    ticks_.stop();
    name_->clear();
    clock_->setText(lines.empty() ? QString() : tr("All steps: %1 s").arg(total, 0, 'f', 1));
    return;
  }
  if (!ticks_.isActive()) ticks_.start();
  name_->setText(phases_.is_paused() ? tr("%1 (paused)").arg(present->name) : present->name + "...");
  // A phase of unknown length has a bar that moves to and fro.
  bar_->setRange(0, phases_.share() || phases_.is_paused() ? kSteps : 0);
  bar_->setValue(qRound(kSteps * phases_.share().value_or(0)));
  clock_->setText(tr("%1 s").arg(present->seconds, 0, 'f', 1));
}

}  // namespace resqtomo::gui
