#include "session/painted_support.hpp"

#include <QCryptographicHash>
#include <QDir>
#include <QRegularExpression>
#include <algorithm>
#include <filesystem>

#include "resqtomo/datasets/formats.hpp"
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

/// The part of a path that `file_name_for` gave. Empty if it is no painting.
QString painting_in(const std::string& path) {
  static const QRegularExpression name(R"(support-[0-9a-f]{12}\.nii\.gz$)");
  return name.match(QString::fromStdString(path)).captured();
}

QImage read_painting(const std::string& path) {
  const datasets::Stack file = datasets::open_array(path);
  const std::vector<float> inside = file->read_frame(0);
  QImage mask(static_cast<int>(file->shape().columns), static_cast<int>(file->shape().rows),
              QImage::Format_ARGB32);
  std::ranges::transform(inside, reinterpret_cast<QRgb*>(mask.bits()),
                         [](float value) { return qRgba(0, 0, 0, value > 0 ? UINT8_MAX : 0); });
  return mask.createAlphaMask();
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
  if (used_by(settings) || painting_in(settings.support).isEmpty()) return;
  files_.append([this, path = settings.support, replacements = replacements_](const Worker::Ticket& ticket) {
    ticket.send([this, path, replacements, bits = read_painting(path)] {
      masks_[path] = bits;
      if (replacements != replacements_) return;
      newest_ = path;
      Q_EMIT replaced(bits);
    });
  });
}

app::Settings PaintedSupport::made_lasting(app::Settings settings, const QString& beside) const {
  if (!used_by(settings)) return settings;
  const QFileInfo file(QDir::cleanPath(beside));
  const std::string copy =
      file.dir().filePath(file.baseName() + '-' + painting_in(settings.support)).toStdString();
  if (copy == settings.support) return settings;
  files_.append([original = settings.support, copy, keep_alive = folder_](const Worker::Ticket& /*ticket*/) {
    std::filesystem::copy_file(original, copy, std::filesystem::copy_options::skip_existing);
  });
  settings.support = copy;
  return settings;
}

}  // namespace resqtomo::gui
