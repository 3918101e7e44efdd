#pragma once

#include <QImage>
#include <QObject>
#include <QTemporaryDir>
#include <memory>

#include "resqtomo/app/settings.hpp"
#include "session/worker.hpp"

namespace resqtomo::gui {

/// A support that the user paints. The settings take a support as a file, so each version of the painting is
/// written to a temporary one.
class PaintedSupport : public QObject {
  Q_OBJECT

 public:
  explicit PaintedSupport(Worker& files) : files_(files) {}

  /// Writes the mask in the background, then emits `written`. It is 32-bit ARGB, and transparent outside.
  void paint(const QImage& mask);

  /// Discards the painting. `written` is not emitted for a version that is still being written.
  void clear();

  [[nodiscard]] bool used_by(const app::Settings& settings) const;

  /// Makes the settings fit to be saved. If they use the painting, it is copied to lie beside the file
  /// `beside`, and the result names that copy. The copy is made by the next job of the files' worker.
  [[nodiscard]] app::Settings made_lasting(app::Settings settings, const QString& beside) const;

 Q_SIGNALS:
  void written(const QString& path);
  void cleared();

 private:
  [[nodiscard]] QString path_of(int version) const;

  Worker& files_;
  // Jobs share it, because those that wait are still finished when the program ends.
  std::shared_ptr<QTemporaryDir> folder_ = std::make_shared<QTemporaryDir>();
  int version_ = 0;
  bool painted_ = false;
};

}  // namespace resqtomo::gui
