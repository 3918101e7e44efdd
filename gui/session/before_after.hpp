#pragma once

#include <QObject>

#include "session/preview.hpp"
#include "session/worker.hpp"

namespace resqtomo::gui {

/// Makes a slice without one of its corrections and with it, in the background. All else stays as it is, the
/// axis too. They are back-projections, so that no prior hides the change, unless the correction acts only in
/// a solve.
class BeforeAfter : public QObject {
  Q_OBJECT

 public:
  struct Side {
    Frame image;
    Frame sinogram;
  };

  BeforeAfter();
  ~BeforeAfter() override { cancel(); }

  void start(const Preview& preview, const std::string& setting);
  void cancel() { worker_.supersede(); }
  [[nodiscard]] bool idle() const { return worker_.idle(); }

 Q_SIGNALS:
  void made(const resqtomo::gui::BeforeAfter::Side& before, const resqtomo::gui::BeforeAfter::Side& after);
  void failed(const resqtomo::gui::Error& error);

 private:
  Worker worker_;
};

}  // namespace resqtomo::gui
