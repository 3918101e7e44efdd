#include "session/keeper.hpp"

#include <QDateTime>
#include <QScopeGuard>

#include "session/session.hpp"

namespace resqtomo::gui {
namespace {

/// A crash loses the changes of at most this time.
constexpr std::chrono::milliseconds kSaveDelay{300};

/// Further windows are not kept safe.
constexpr int kMostWindows = 16;

/// A session that cannot be read is moved into a folder of its own, since the next save would replace it.
StoredSession read_or_put_aside(const QString& path) try {
  return read_session(path);
} catch (const std::exception& error) {
  QDir folder = QFileInfo(path).dir();
  const QString aside = QDateTime::currentDateTime().toString("'unread-'yyyyMMdd-HHmmss");
  folder.mkdir(aside);
  for (const QString& name : folder.entryList({"*.result", QFileInfo(path).fileName()}, QDir::Files))
    folder.rename(name, aside + '/' + name);
  throw datasets::InputError("the last session did not come back, and is now in {}: {}",
                             folder.filePath(aside).toStdString(), error.what());
}

}  // namespace

Keeper::Keeper(Session& session, Worker& files) : session_(session), files_(files) {
  due_.setSingleShot(true);
  due_.setInterval(kSaveDelay);
  connect(&due_, &QTimer::timeout, this, &Keeper::keep_safe);
}

StoredSession Keeper::snapshot(const QString& path) const {
  // If no scan has been opened yet, the last session's must not be lost.
  StoredSession stored{session_.can_edit() ? session_.work() : session_.previous_work().value_or(Work()),
                       session_.queue().entries()};
  const auto make_lasting = [&](app::Settings& settings) {
    settings = session_.support().made_lasting(settings, path);
  };
  make_lasting(stored.work.settings);
  for (Result& result : stored.work.results) {
    make_lasting(result.settings);
    result.used.support = result.settings.support;
  }
  return stored;
}

void Keeper::save(const QString& path) {
  session_.saver().save(path, [stored = snapshot(path), path](const std::filesystem::path& /*target*/) {
    write_session(stored, path, ResultFiles::inside);
  });
}

void Keeper::open(const QString& path) {
  files_.append([this, path](const Worker::Ticket& ticket) {
    const StoredSession stored = read_session(path);
    if (!stored.work.scan.isEmpty())
      datasets::open_scan(stored.work.scan.toStdString(), app::scan_request(stored.work.settings));
    ticket.send([this, path, stored] {
      adopt(stored);
      ScanFile::remember(path);
    });
  });
}

void Keeper::adopt(const StoredSession& stored) {
  if (!stored.work.scan.isEmpty()) session_.take_up(stored.work);
  if (stored.lost_results)
    session_.notices().set_advice(
        {tr("The scan has changed since the session was saved, so its results are left out."), {}, true});
  session_.queue().restore(stored.queue);
}

void Keeper::recover(const QString& wanted) {
  QDir folder;
  for (int window = 1; window <= kMostWindows && !lock_; ++window) {
    folder.setPath(own_folder().filePath(QString("window-%1").arg(window)));
    folder.mkpath(".");
    lock_ = std::make_unique<QLockFile>(folder.filePath("lock"));
    lock_->setStaleLockTime(0);  // It is stale only once its process has ended.
    if (!lock_->tryLock()) lock_.reset();
  }
  if (!lock_) {
    if (!wanted.isEmpty()) session_.open(wanted);
    return;
  }
  const QString path = folder.filePath(QString("last") + kSessionEnding);
  // If opening the scan again brings the program down, this file stays, and the next start only offers it.
  const QString opening = folder.filePath("opening");
  const bool was_fatal = QFile::remove(opening);
  files_.append([this, path, opening, wanted, was_fatal](const Worker::Ticket& ticket) {
    const auto keep_from_now = qScopeGuard([&] {
      ticket.send([this, path, wanted] {
        safe_path_ = path;
        follow_changes();
        if (!wanted.isEmpty() && !session_.can_edit()) session_.open(wanted);
      });
    });
    if (!QFile::exists(path)) return;
    StoredSession stored = read_or_put_aside(path);
    const bool has_scan = !stored.work.scan.isEmpty();
    const bool reopens = wanted.isEmpty() || QFileInfo(wanted) == QFileInfo(stored.work.scan);
    if (has_scan && reopens && !was_fatal) std::ignore = QFile(opening).open(QFile::WriteOnly);
    ticket.send([this, stored, has_scan, opening, opens = reopens && !was_fatal]() mutable {
      if (has_scan && !opens) session_.set_previous_work(std::exchange(stored.work, {}));
      adopt(stored);
      if (has_scan && opens) {
        connect(
            &session_.slice(), &SliceRun::state_changed, this, [opening] { QFile::remove(opening); },
            Qt::SingleShotConnection);
      }
    });
  });
}

void Keeper::follow_changes() {
  const auto save_soon = [this] {
    if (!due_.isActive() && !safe_path_.isEmpty()) due_.start();
  };
  connect(&session_.settings(), &SettingsModel::changed, this, save_soon);
  connect(&session_.results(), &Results::changed, this, save_soon);
  connect(&session_.regions(), &Regions::changed, this, save_soon);
  connect(&session_.slice(), &SliceRun::previewed, this, save_soon);
  connect(&session_.queue(), &VolumeQueue::staged, this, &Keeper::keep_safe);  // Before its run begins.
  save_soon();
}

void Keeper::keep_safe() {
  due_.stop();
  if (safe_path_.isEmpty()) return;
  files_.append([stored = snapshot(safe_path_), path = safe_path_](const Worker::Ticket& /*ticket*/) {
    write_session(stored, path, ResultFiles::apart);
  });
}

void Keeper::close() {
  keep_safe();
  safe_path_.clear();
}

}  // namespace resqtomo::gui
