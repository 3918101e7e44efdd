#pragma once

#include <filesystem>
#include <memory>
#include <optional>

#include "session/effects.hpp"
#include "session/labels.hpp"
#include "session/planner.hpp"

namespace resqtomo::gui {

/// Which slice of which scan is wanted, and how it is to be made.
struct Request {
  std::filesystem::path path;
  app::Settings settings;
  std::optional<Index> row;       ///< The middle one if empty.
  std::optional<Index> member{};  ///< Of a series. Its lead if empty.
};

/// Ends a preparation when its poll throws.
class PollingWatcher : public app::Watcher {
 public:
  explicit PollingWatcher(app::Poll poll) : poll_(std::move(poll)) {}

  [[nodiscard]] bool cancelled() const override {
    poll_();
    return false;
  }

 private:
  app::Poll poll_;
};

/// What there is to see of a scan before it is checked.
struct Unchecked {
  std::shared_ptr<const app::Input> input;
  Frame first_view;
};

/// All that is known of a slice before it is solved.
struct Preview {
  std::shared_ptr<const app::Input> input;
  app::Settings settings;                  ///< As they were asked for. The plan has what they came to.
  std::shared_ptr<const Planner> planner;  ///< For other work to copy, and go on from.
  app::Plan plan;
  Index row = 0;
  Frame sinogram;
  Frame back_projection;
  Frame lower;  ///< Each pixel's bounds. They are equal outside the support.
  Frame upper;
  app::ViewFits fits;
  app::Notes doubts;  ///< Reasons not to trust the image, and any note that has a cure.
  app::Notes notes;
  std::vector<Effect> effects;

  [[nodiscard]] const app::Members& members() const { return planner->series().members; }
  [[nodiscard]] Index member() const { return planner->member(); }

  /// Such as "slice 40", or "slice 40 of frame 3".
  [[nodiscard]] QString place() const { return place_text(row, members(), member()); }
};

}  // namespace resqtomo::gui
