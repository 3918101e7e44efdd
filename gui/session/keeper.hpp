#pragma once

#include <QLockFile>
#include <QObject>
#include <QTimer>

#include "session/stored_session.hpp"

namespace resqtomo::gui {

class Session;

/// Saves the session to a file and opens it again: when the user asks, and all the time, so that it comes
/// back after a restart or a crash.
class Keeper : public QObject {
  Q_OBJECT

 public:
  Keeper(Session& session, Worker& files);

  void save(const QString& path);

  /// A file that cannot be read changes nothing.
  void open(const QString& path);

  /// Brings back the last session, and keeps this one safe from now on. If another file is `wanted` than that
  /// session's scan, it is opened, and the scan becomes the previous one. Each window that is open has a
  /// session of its own.
  void recover(const QString& wanted = {});

  /// Saves the session for the next start, and then no more.
  void close();

  [[nodiscard]] bool idle() const { return !due_.isActive(); }

 private:
  /// Any painted support is saved beside `path`.
  [[nodiscard]] StoredSession snapshot(const QString& path) const;
  void adopt(const StoredSession& stored);
  void follow_changes();
  void keep_safe();

  Session& session_;
  Worker& files_;
  std::unique_ptr<QLockFile> lock_;
  QString safe_path_;  // Empty unless the session is being kept safe.
  QTimer due_;
};

}  // namespace resqtomo::gui
