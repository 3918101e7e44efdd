#include "session/phases.hpp"

namespace resqtomo::gui {

void Phases::restart(const QString& name) {
  present_.reset();
  ended_.clear();
  begin(name);
}

void Phases::begin(const QString& name) {
  if (present_ && present_->name == name) return;
  const bool paused = is_paused();
  end();
  present_ = {name};
  set_paused(paused);
}

void Phases::end() {
  if (const std::optional<Phase> last = present()) ended_.push_back(*last);
  present_.reset();
  share_.reset();
  clock_.invalidate();
  Q_EMIT changed();
}

void Phases::set_share(double share) {
  share_ = share;
  Q_EMIT changed();
}

void Phases::set_paused(bool paused) {
  present_ = present();
  if (paused) {
    clock_.invalidate();
  } else {
    clock_.start();
  }
  Q_EMIT changed();
}

std::optional<Phases::Phase> Phases::present() const {
  if (!present_ || !clock_.isValid()) return present_;
  return Phase{present_->name, present_->seconds + static_cast<double>(clock_.elapsed()) / 1000};
}

}  // namespace resqtomo::gui
