#include "session/painted_support.hpp"

#include <QCryptographicHash>
#include <QDir>
#include <algorithm>
#include <filesystem>

#include "resqtomo/datasets/volume_writer.hpp"

namespace resqtomo::gui {
namespace {

std::vector<float> inside_of(const QImage& mask) {
  std::vector<float> inside;
  for (int y = 0; y < mask.height(); ++y) {
    const auto* line = reinterpret_cast<const QRgb*>(mask.constScanLine(y));
    std::transform(line, line + mask.width(), std::back_inserter(inside),
                   [](QRgb colour) { return qAlpha(colour) > 0 ? 1.0F : 0.0F; });
  }
  return inside;
}

/// It follows from the content. The format is the one that compresses.
QString file_name_for(const std::vector<float>& inside) {
  constexpr int kDigits = 12;
  const QByteArrayView bytes(reinterpret_cast<const char*>(inside.data()),
                             std::ssize(inside) * qsizetype{sizeof(float)});
  return "support-" + QCryptographicHash::hash(bytes, QCryptographicHash::Sha1).toHex().left(kDigits) +
         ".nii.gz";
}

}  // namespace

void PaintedSupport::paint(const QImage& mask) {
  files_.append([this, mask, folder = folder_, replacements = replacements_](const Worker::Ticket& ticket) {
    const std::vector<float> inside = inside_of(mask);
    const QString path = folder->filePath(file_name_for(inside));
    if (!QFile::exists(path)) {
      const auto writer =
          datasets::create_volume(path.toStdString(), {{1, mask.height(), mask.width()}, "mask"}, true);
      writer->append(inside);
      writer->finish({});
    }
    ticket.send([this, path, replacements, bits = mask.createAlphaMask()] {
      if (replacements != replacements_) return;
      masks_[newest_ = path.toStdString()] = bits;
      Q_EMIT written(path);
    });
  });
}

void PaintedSupport::follow(const app::Settings& settings) {
  if (settings.support == newest_) return;
  ++replacements_;
  newest_ = used_by(settings) ? settings.support : "";
  Q_EMIT replaced(used_by(settings) ? masks_.at(settings.support) : QImage());
}

app::Settings PaintedSupport::made_lasting(app::Settings settings, const QString& beside) const {
  if (!used_by(settings)) return settings;
  const QFileInfo file(QDir::cleanPath(beside));
  const std::string copy = file.dir().filePath(file.baseName()).toStdString() + '-' +
                           std::filesystem::path(settings.support).filename().string();
  files_.append([original = settings.support, copy, keep_alive = folder_](const Worker::Ticket& /*ticket*/) {
    std::filesystem::copy_file(original, copy, std::filesystem::copy_options::skip_existing);
  });
  settings.support = copy;
  return settings;
}

}  // namespace resqtomo::gui
