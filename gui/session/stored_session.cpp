#include "session/stored_session.hpp"

#include <QCborArray>
#include <QCborMap>
#include <QCborStreamWriter>
#include <QCryptographicHash>
#include <QDir>
#include <QSaveFile>
#include <QtEndian>

#include "resqtomo/app/stored_volume.hpp"
#include "resqtomo/app/volume.hpp"
#include "session/settings_model.hpp"

namespace resqtomo::gui {
namespace {

using datasets::InputError;
using Stage = VolumeQueue::Stage;

constexpr const char* kResultEnding = ".result";
constexpr std::array kStageNames{"waiting", "running", "stopping", "stopped", "failed", "done"};

QCborMap map_of(std::initializer_list<std::pair<const char*, QCborValue>> entries) {
  QCborMap map;
  for (const auto& [key, value] : entries) map.insert(QLatin1String(key), value);
  return map;
}

QCborValue at(const QCborValue& map, const char* key) { return map[QLatin1String(key)]; }
QCborValue integer(std::optional<Index> value) {
  return value ? QCborValue(qint64{*value}) : QCborValue(nullptr);
}
QCborValue text(const std::string& words) { return QString::fromStdString(words); }

std::optional<Index> index_in(const QCborValue& value) {
  return value.toInteger(-1) >= 0 ? std::optional<Index>(value.toInteger()) : std::nullopt;
}

QStringList texts_in(const QCborValue& list) {
  QStringList texts;
  for (const QCborValue& one : list.toArray()) texts << one.toString();
  return texts;
}

void write_file(const QCborMap& content, const QString& path) {
  QSaveFile file(path);
  if (file.open(QFile::WriteOnly)) {
    QCborStreamWriter writer(&file);
    QCborValue(content).toCbor(writer);
    if (file.commit()) return;
  }
  throw datasets::OutputError("cannot write {}: {}", path.toStdString(), file.errorString().toStdString());
}

QCborValue stored(const Frame& frame) {
  if (!frame) return nullptr;
  QByteArray bytes(static_cast<qsizetype>(frame.values().size_bytes()), Qt::Uninitialized);
  qToLittleEndian<quint32>(frame.values().data(), std::ssize(frame.values()), bytes.data());
  return map_of({{"width", integer(frame.width())}, {"values", bytes}});
}

QCborMap stored(const Result& result) {
  QCborArray over_goal;
  for (const solver::IterationSummary& step : result.summary.solver.history) over_goal << step.over_goal;
  return map_of({{"id", result.id},
                 {"number", result.number},
                 {"settings", text(app::to_toml(result.settings))},
                 {"used", text(app::to_toml(result.used))},
                 {"summary", text(app::to_json(result.summary))},
                 {"over_goal", over_goal},
                 {"member", integer(result.member)},
                 {"place", result.place},
                 {"units", text(result.units)},
                 {"pixel_size_m", result.pixel_size_m.value_or(0)},
                 {"image", stored(result.last.image)},
                 {"residual", stored(result.last.residual)},
                 {"unexplained", stored(result.last.unexplained)}});
}

QCborMap stored(const VolumeQueue::Entry& entry) {
  QCborMap flags;
  for (const app::Field* field : differing(entry.job.settings, {})) {
    if (!field->changes_image()) flags.insert(text(field->name), text_of(entry.job.settings, field->name));
  }
  QCborArray numbers;
  for (const Index number : entry.numbers) numbers << integer(number);
  return map_of({{"scan", entry.job.scan},
                 {"numbers", numbers},
                 {"units", text(entry.units)},
                 {"first_output", entry.first_output},
                 {"heights", QCborArray::fromStringList(entry.job.heights)},
                 {"output", entry.job.output},
                 {"settings", text(app::to_toml(entry.job.settings))},
                 {"flags", flags},
                 {"stage", kStageNames.at(static_cast<std::size_t>(entry.stage))},
                 {"total", integer(entry.total)},
                 {"news", entry.news},
                 {"warnings", QCborArray::fromStringList(entry.warnings)}});
}

/// Reads one session's file, and the results that lie beside it.
class Reader {
 public:
  explicit Reader(const QString& path) : path_(path), folder_(QFileInfo(path).absoluteDir()) {}

  [[nodiscard]] StoredSession read() const {
    const QCborValue content = content_of(path_);
    const qint64 version = at(content, "resqtomo_session").toInteger();
    if (version < 1) refuse();
    if (version > kSessionVersion)
      throw InputError("{} is of a later release, with the version {}; open it with that release",
                       path_.toStdString(), version);
    StoredSession session{work_in(content)};
    const QByteArray then = at(content, "fingerprint").toByteArray();
    const QByteArray now = fingerprint_of(session.work.scan);
    session.work.fingerprint = now.isEmpty() ? then : now;  // The scan's drive may be away for now.
    if (!then.isEmpty() && session.work.fingerprint != then)
      session.lost_results = !std::exchange(session.work.results, {}).empty();
    for (const QCborValue& entry : at(content, "queue").toArray()) session.queue.push_back(entry_in(entry));
    return session;
  }

 private:
  [[noreturn]] void refuse() const {
    throw InputError("{} is no session, or is damaged; open the scan itself", path_.toStdString());
  }

  [[nodiscard]] QCborValue content_of(const QString& path) const {
    QFile file(path);
    if (!file.open(QFile::ReadOnly))
      throw InputError("cannot read {}: {}", path.toStdString(), file.errorString().toStdString());
    QCborParserError error;
    QCborValue content = QCborValue::fromCbor(file.readAll(), &error);
    if (error.error != QCborError::NoError || !content.isMap()) refuse();
    return content;
  }

  [[nodiscard]] app::Settings settings_in(const QCborValue& toml) const {
    app::Settings settings;
    app::apply_toml(settings, toml.toString().toStdString(), path_.toStdString(), app::MissingFiles::accept);
    settings.model = settings.model.unpinned();
    return settings;
  }

  [[nodiscard]] Frame frame_in(const QCborValue& frame) const {
    if (frame.isNull()) return {};
    const QByteArray bytes = at(frame, "values").toByteArray();
    const qint64 width = at(frame, "width").toInteger();
    std::vector<float> values(bytes.size() / sizeof(float));
    if (width < 1 || values.empty() || std::ssize(values) % width != 0) refuse();
    qFromLittleEndian<quint32>(bytes.data(), std::ssize(values), values.data());
    return {std::move(values), width};
  }

  [[nodiscard]] Result result_in(const QCborValue& listed) const {
    const QCborValue one =
        listed.isString() ? content_of(folder_.filePath(QFileInfo(listed.toString()).fileName())) : listed;
    Result result{
        .number = static_cast<int>(at(one, "number").toInteger()),
        .settings = settings_in(at(one, "settings")),
        .summary = app::parse_slice_summary(at(one, "summary").toString().toStdString(), path_.toStdString()),
        .last = {0, frame_in(at(one, "image")), frame_in(at(one, "residual")),
                 frame_in(at(one, "unexplained"))},
        .units = at(one, "units").toString().toStdString(),
        .pixel_size_m = {},
        .member = index_in(at(one, "member")).value_or(0),
        .place = at(one, "place").toString(),
        .used = settings_in(at(one, "used")),
        .id = QFileInfo(at(one, "id").toString()).fileName()};
    if (result.number < 1 || !result.last.image || result.last.image.width() != result.last.image.height())
      refuse();
    if (const double size = at(one, "pixel_size_m").toDouble(); size > 0) result.pixel_size_m = size;
    result.last.iteration = result.summary.solver.iterations;
    for (Index i = 0; solver::IterationSummary & step : result.summary.solver.history) {
      step.over_goal = at(one, "over_goal")[i].toDouble();
      step.iteration = ++i;
    }
    return result;
  }

  [[nodiscard]] Work work_in(const QCborValue& content) const {
    Work work{at(content, "scan").toString(), settings_in(at(content, "settings")),
              index_in(at(content, "row")), index_in(at(content, "member"))};
    // The two may have been moved together.
    if (const QString beside = folder_.filePath(at(content, "scan_from_here").toString());
        !work.scan.isEmpty() && !QFileInfo::exists(work.scan) && QFileInfo::exists(beside))
      work.scan = QDir::cleanPath(beside);
    if (const QCborValue range = at(content, "slices"); range.isArray())
      work.slice_range = {index_in(range[0]).value_or(0), index_in(range[1]).value_or(1)};
    for (const QCborValue& result : at(content, "results").toArray())
      work.results.push_back(result_in(result));
    for (const QCborValue& box : at(content, "regions").toArray()) {
      const auto side = [&](qint64 i) {
        return static_cast<int>(std::clamp<qint64>(box[i].toInteger(), 0, datasets::kLargestShape.columns));
      };
      DrawnRegion region{{side(0), side(1), side(2), side(3)}, std::nullopt};
      if (side(4) > 0 && side(5) > 0 && std::isfinite(box[6].toDouble()))
        region.on = {side(4), side(5), box[6].toDouble()};
      if (!region.box.isEmpty()) work.regions.push_back(region);
    }
    return work;
  }

  [[nodiscard]] VolumeQueue::Entry entry_in(const QCborValue& one) const {
    const auto* const stage = std::ranges::find(kStageNames, at(one, "stage").toString().toStdString());
    if (stage == kStageNames.end()) refuse();
    VolumeQueue::Entry entry{.job = {at(one, "scan").toString(), at(one, "output").toString(),
                                     settings_in(at(one, "settings")), nullptr, texts_in(at(one, "heights"))},
                             .stage = static_cast<Stage>(stage - kStageNames.begin()),
                             .total = index_in(at(one, "total")).value_or(0),
                             .news = at(one, "news").toString(),
                             .warnings = texts_in(at(one, "warnings"))};
    for (const auto& [name, value] : at(one, "flags").toMap())
      app::field(name.toString().toStdString()).set(entry.job.settings, value.toString().toStdString());
    for (const QCborValue& number : one[QLatin1String("numbers")].toArray())
      entry.numbers.push_back(number.toInteger());
    entry.units = one[QLatin1String("units")].toString().toStdString();
    entry.first_output = one[QLatin1String("first_output")].toString();
    entry.done = entry.stage == Stage::done ? entry.total : app::kept_slices(entry.job.output.toStdString());
    if (entry.done > 0 && entry.stage != Stage::done)
      entry.total = std::ssize(app::open_volume(entry.job.output.toStdString()).solved);
    entry.job.may_replace = entry.done > 0;  // Another volume may have been given its name since.
    return entry;
  }

  QString path_;
  QDir folder_;
};

}  // namespace

QByteArray fingerprint_of(const QString& path) {
  constexpr qint64 kPlaces = 8;
  constexpr qint64 kBytes = 8192;
  QFile file(path);
  if (!QFileInfo(path).isFile() || !file.open(QFile::ReadOnly)) return {};
  QCryptographicHash hash(QCryptographicHash::Sha1);
  hash.addData(QByteArray::number(file.size()));
  for (qint64 i = 0; i < kPlaces && file.seek(i * file.size() / kPlaces); ++i)
    hash.addData(file.read(kBytes));
  return hash.result();
}

void write_session(const StoredSession& session, const QString& path, ResultFiles results) {
  const Work& work = session.work;
  QDir folder = QFileInfo(path).absoluteDir();
  QCborArray listed;
  for (const Result& result : work.results) {
    const QString name = result.id + kResultEnding;
    if (results == ResultFiles::apart && !folder.exists(name))
      write_file(stored(result), folder.filePath(name));
    listed << (results == ResultFiles::apart ? QCborValue(name) : stored(result));
  }
  QCborArray regions;
  for (const auto& [box, on] : work.regions) {
    QCborArray region{box.left(), box.top(), box.width(), box.height()};
    if (on) region << integer(on->size) << integer(on->bin) << on->rotation_degrees;
    regions.append(region);
  }
  QCborArray queue;
  for (const VolumeQueue::Entry& entry : session.queue) queue << stored(entry);
  const std::optional<datasets::Interval> range = work.slice_range;
  write_file(
      map_of({{"resqtomo_session", kSessionVersion},
              {"scan", work.scan},
              {"scan_from_here", folder.relativeFilePath(work.scan)},
              {"fingerprint", work.fingerprint.isEmpty() ? fingerprint_of(work.scan) : work.fingerprint},
              {"settings", text(app::to_toml(work.settings))},
              {"row", integer(work.row)},
              {"member", integer(work.member)},
              {"slices", range ? QCborValue(QCborArray{integer(range->first), integer(range->count)})
                               : QCborValue(nullptr)},
              {"results", listed},
              {"regions", regions},
              {"queue", queue}}),
      path);
  if (results == ResultFiles::inside) return;
  for (const QString& name : folder.entryList({QString('*') + kResultEnding}, QDir::Files)) {
    if (!listed.contains(name)) folder.remove(name);
  }
}

StoredSession read_session(const QString& path) { return Reader(path).read(); }

}  // namespace resqtomo::gui
