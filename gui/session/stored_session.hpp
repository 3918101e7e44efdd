// A session as a file. docs/formats.md has the layout.
#pragma once

#include <QRect>

#include "session/regions.hpp"
#include "session/results.hpp"
#include "session/volume_queue.hpp"

namespace resqtomo::gui {

inline constexpr int kSessionVersion = 1;
inline constexpr const char* kSessionEnding = ".resqtomo";

/// All that the user has made of one scan.
struct Work {
  QString scan{};  ///< Empty if none was open.
  app::Settings settings{};
  std::optional<Index> row{};
  std::optional<Index> member{};
  std::optional<datasets::Interval> slice_range{};
  std::vector<Result> results{};
  std::vector<DrawnRegion> regions{};
  QByteArray fingerprint{};  ///< Of the scan as it was opened. Empty if that is not known.
};

/// It tells one scan from another, and reads little of it. Empty for a folder, or a file that cannot be read.
QByteArray fingerprint_of(const QString& path);

struct StoredSession {
  Work work{};
  std::vector<VolumeQueue::Entry> queue{};
  bool lost_results = false;  ///< They were left out, since the scan has changed.
};

/// Where the results go. Those apart are each a file beside the session's, which is written only once. Any
/// other such file in that folder is removed.
enum class ResultFiles { inside, apart };

/// The file takes its name only when it is whole. Throws OutputError.
void write_session(const StoredSession& session, const QString& path, ResultFiles results);

/// The queue's entries have the count of the slices that are kept now. Throws InputError.
StoredSession read_session(const QString& path);

}  // namespace resqtomo::gui
