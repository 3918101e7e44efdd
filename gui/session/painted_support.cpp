#include "session/painted_support.hpp"

#include <QDateTime>
#include <QDir>
#include <algorithm>
#include <filesystem>

#include "resqtomo/datasets/volume_writer.hpp"

namespace resqtomo::gui {
namespace {

/// A run that a later stroke superseded may still be reading its mask, so the last few files are left.
constexpr int kVersionsKept = 8;

void write_mask(const QImage& mask, const QString& path) {
  std::vector<float> inside;
  for (int y = 0; y < mask.height(); ++y) {
    const auto* line = reinterpret_cast<const QRgb*>(mask.constScanLine(y));
    std::transform(line, line + mask.width(), std::back_inserter(inside),
                   [](QRgb colour) { return qAlpha(colour) > 0 ? 1.0F : 0.0F; });
  }
  const auto writer =
      datasets::create_volume(path.toStdString(), {{1, mask.height(), mask.width()}, "mask"}, true);
  writer->append(inside);
  writer->finish({});
}

}  // namespace

QString PaintedSupport::path_of(int version) const {
  return folder_->filePath(QString("painted-%1.h5").arg(version));
}

void PaintedSupport::paint(const QImage& mask) {
  painted_ = true;
  const QString path = path_of(++version_);
  const QString expired = path_of(version_ - kVersionsKept);
  files_.append([this, mask, path, expired, keep_alive = folder_](const Worker::Ticket& ticket) {
    write_mask(mask, path);
    QFile::remove(expired);
    ticket.send([this, path] {
      if (painted_) Q_EMIT written(path);
    });
  });
}

void PaintedSupport::clear() {
  painted_ = false;
  Q_EMIT cleared();
}

bool PaintedSupport::used_by(const app::Settings& settings) const {
  return QString::fromStdString(settings.support).startsWith(folder_->path());
}

app::Settings PaintedSupport::made_lasting(app::Settings settings, const QString& beside) const {
  if (!used_by(settings)) return settings;
  const QFileInfo file(beside);
  const QString stamp = QDateTime::currentDateTime().toString("yyyyMMdd-hhmmss-zzz");
  const std::string copy =
      file.dir().filePath(QString("%1-support-%2.h5").arg(file.completeBaseName(), stamp)).toStdString();
  files_.append([original = settings.support, copy, keep_alive = folder_](const Worker::Ticket& /*ticket*/) {
    std::filesystem::copy_file(original, copy);
  });
  settings.support = copy;
  return settings;
}

}  // namespace resqtomo::gui
