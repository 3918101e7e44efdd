// What the planning of every kind of series shares.
#pragma once

#include "resqtomo/app/series.hpp"

namespace resqtomo::app {

/// Follows the preparation of a member, whose steps all count as the planning of the series.
class MemberWatcher final : public Watcher {
 public:
  explicit MemberWatcher(Watcher& of_series) : of_series_(of_series) {}

  [[nodiscard]] bool cancelled() const override { return of_series_.cancelled(); }

 private:
  Watcher& of_series_;
};

[[nodiscard]] inline Plan without_series(Plan plan) {
  plan.series = {};
  return plan;
}

}  // namespace resqtomo::app
