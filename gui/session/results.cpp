#include "session/results.hpp"

#include <QStringList>
#include <QUuid>

#include "session/labels.hpp"

namespace resqtomo::gui {

int Results::add(Result result) {
  result.id = QUuid::createUuid().toString(QUuid::Id128);
  if (const Result* same = find(result.settings, result.summary.index, result.member)) {
    result.number = same->number;
    results_[same - results_.data()] = result;
  } else {
    result.number = ++last_number_;
    results_.push_back(result);
  }
  const auto bytes_of = [](const Result& one) {
    return one.last.image.values().size_bytes() + one.last.residual.values().size_bytes() +
           one.last.unexplained.values().size_bytes();
  };
  std::size_t bytes = 0;
  for (const Result& each : results_) bytes += bytes_of(each);
  // Two always stay, so that there is something to compare.
  for (; bytes > budget_bytes_ && results_.size() > 2; results_.erase(results_.begin()))
    bytes -= bytes_of(results_.front());
  Q_EMIT changed();
  return result.number;
}

void Results::assign(std::vector<Result> results) {
  results_ = std::move(results);
  last_number_ = 0;
  for (const Result& result : results_) last_number_ = std::max(last_number_, result.number);
  Q_EMIT changed();
}

const Result* Results::find(const app::Settings& settings, Index row, Index member) const {
  const std::string key = app::image_key(settings);
  const auto found = std::ranges::find_if(results_, [&](const Result& result) {
    return result.summary.index == row && result.member == member && app::image_key(result.settings) == key;
  });
  return found != results_.end() ? &*found : nullptr;
}

const Result* Results::find(int number) const {
  const auto found = std::ranges::find(results_, number, &Result::number);
  return found != results_.end() ? &*found : nullptr;
}

QString Results::title(const Result& result) const {
  // Those that tell it from the others go first, since a long title is cut.
  QStringList parts;
  QStringList shared;
  for (const app::Field& field : app::fields()) {
    const app::Value own = field.get(result.settings);
    if (own == field.get({})) continue;
    const bool varies =
        std::ranges::any_of(results_, [&](const Result& other) { return field.get(other.settings) != own; });
    (varies ? parts : shared) << describe(field, result.settings);
  }
  if (result.place != place_text(result.summary.index, {}, 0) ||
      std::ranges::any_of(results_, [&](const Result& other) { return other.place != result.place; }))
    parts << result.place;
  parts += shared;
  if (result.summary.solver.stop_reason != solver::StopReason::converged) parts << tr("not converged");
  return QString("%1: %2").arg(result.number).arg(parts.empty() ? tr("usual settings") : parts.join(", "));
}

}  // namespace resqtomo::gui
