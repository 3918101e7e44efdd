#include "session/undo_history.hpp"

namespace resqtomo::gui {
namespace {

/// The steps of a drag follow each other faster than this, and deliberate changes do not.
constexpr int kOneGestureMs = 500;

}  // namespace

UndoHistory::UndoHistory(SettingsModel& settings) : settings_(settings), states_{settings.values()} {
  connect(&settings, &SettingsModel::changed, this, &UndoHistory::record);
}

void UndoHistory::clear() {
  states_ = {settings_.values()};
  present_ = 0;
  last_fields_.clear();
  Q_EMIT changed();
}

void UndoHistory::undo() {
  if (can_undo()) go_to(present_ - 1);
}

void UndoHistory::redo() {
  if (can_redo()) go_to(present_ + 1);
}

void UndoHistory::record(const Fields& fields) {
  if (replaying_) return;
  if (fields != last_fields_ || since_last_.hasExpired(kOneGestureMs)) ++present_;
  states_.resize(present_);
  states_.push_back(settings_.values());
  last_fields_ = fields;
  since_last_.start();
  Q_EMIT changed();
}

void UndoHistory::go_to(std::size_t state) {
  present_ = state;
  last_fields_.clear();
  replaying_ = true;
  settings_.assign(states_[present_]);
  replaying_ = false;
  Q_EMIT changed();
}

}  // namespace resqtomo::gui
