#pragma once

#include <QObject>

#include "session/frame.hpp"
#include "session/worker.hpp"

namespace resqtomo::gui {

/// Reads frames of a stack in the background. Only the frame that was asked for last arrives.
class StackReader : public QObject {
  Q_OBJECT

 public:
  StackReader() { connect(&worker_, &Worker::failed, this, &StackReader::failed); }

  void read(const datasets::Stack& stack, Index index) {
    worker_.replace([this, stack, index](const Worker::Ticket& ticket) {
      ticket.send([this, index, frame = Frame(stack->read_frame(index), stack->shape().columns)] {
        Q_EMIT arrived(frame, index);
      });
    });
  }

  void cancel() { worker_.supersede(); }

 Q_SIGNALS:
  void arrived(const resqtomo::gui::Frame& frame, resqtomo::gui::Index index);
  void failed(const resqtomo::gui::Error& error);

 private:
  Worker worker_;
};

}  // namespace resqtomo::gui
