#pragma once

#include <filesystem>
#include <memory>
#include <optional>

#include "resqtomo/app/preparation.hpp"
#include "session/frame.hpp"

namespace resqtomo::gui {

/// Which slice of which scan is wanted, and how it is to be made.
struct Request {
  std::filesystem::path path;
  app::Settings settings;
  std::optional<Index> row;  ///< The middle one if empty.
};

/// Ends a preparation when its poll throws, and passes on the name of each step.
class PollingWatcher final : public app::Watcher {
 public:
  explicit PollingWatcher(app::Poll poll, std::function<void(app::Step)> began = {})
      : poll_(std::move(poll)), began_(std::move(began)) {}

  void began(app::Step step) override {
    if (began_) began_(step);
  }
  [[nodiscard]] bool cancelled() const override {
    poll_();
    return false;
  }

 private:
  app::Poll poll_;
  std::function<void(app::Step)> began_;
};

/// All that is known of a slice before it is solved.
struct Preview {
  std::shared_ptr<const app::Input> input;
  app::Settings settings;  ///< As they were asked for. The plan has what they came to.
  std::shared_ptr<const app::Preparation> preparation;  ///< For other work to copy, and go on from.
  app::Plan plan;
  Index row = 0;
  Frame sinogram;
  Frame back_projection;
  Frame lower;  ///< Each pixel's bounds. They are equal outside the support.
  Frame upper;
  app::ViewFits fits;
  app::Notes doubts;  ///< Reasons not to trust the image, and any warning that has a cure.
  app::Notes notes;
  std::vector<std::string> corrections;
};

}  // namespace resqtomo::gui
