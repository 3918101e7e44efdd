#pragma once

#include <QImage>
#include <QObject>
#include <QTemporaryDir>
#include <map>
#include <memory>

#include "resqtomo/app/settings.hpp"
#include "session/worker.hpp"

namespace resqtomo::gui {

/// A support that the user paints. The settings take a support as a file, so each version of the painting is
/// written to a temporary one. All stay, since a result or a step of undo may name any of them.
class PaintedSupport : public QObject {
  Q_OBJECT

 public:
  explicit PaintedSupport(Worker& files) : files_(files) {}

  /// Writes the mask in the background, then emits `written`. It is 32-bit ARGB, and transparent outside.
  void paint(const QImage& mask);

  /// Emits `replaced`, unless these settings use the newest painting. `written` is then not emitted for a
  /// version that is still being written. A painting that was saved earlier is read in the background.
  void follow(const app::Settings& settings);

  [[nodiscard]] bool used_by(const app::Settings& settings) const {
    return masks_.contains(settings.support);
  }

  /// Makes the settings fit to be saved. If they use a painting, it is copied to lie beside the file
  /// `beside`, and the result names that copy. The copy is made by the next job of the files' worker. One
  /// painting always gets the same copy, so that a run which names it can be resumed.
  [[nodiscard]] app::Settings made_lasting(app::Settings settings, const QString& beside) const;

 Q_SIGNALS:
  void written(const QString& path);

  /// The mask is one bit deep, and set inside. It is null if the settings use no painting.
  void replaced(const QImage& mask);

 private:
  Worker& files_;
  // Jobs share it, because those that wait are still finished when the program ends.
  std::shared_ptr<QTemporaryDir> folder_ = std::make_shared<QTemporaryDir>();
  std::map<std::string, QImage> masks_;  // By path.
  std::string newest_;
  int replacements_ = 0;
};

}  // namespace resqtomo::gui
