#include "session/labels.hpp"

#include <QFileInfo>
#include <QObject>
#include <map>

namespace resqtomo::gui {
namespace {

using MessagePart = app::Message::Part;

QString action_label(const MessagePart& part) {
  using enum app::Message::Action;
  if (part.value == app::Message::name(start_again)) return QObject::tr("write the volume again");
  if (part.value == app::Message::name(compare_axes))
    return QObject::tr("Press \u201CTry axes\u201D and pick the sharpest tile");
  if (part.value == app::Message::name(check_scan)) return QObject::tr("the page \u201CCheck\u201D");
  return QString::fromStdString(part.text);
}

QString setting_label(const MessagePart& part) {
  const bool is_request = part.kind == MessagePart::Kind::request;
  if (part.text == "resume")
    return is_request ? QObject::tr("press \u201CGo on\u201D") : QObject::tr("\u201CGo on\u201D");
  if (part.text == "overwrite" && is_request) return QObject::tr("write the volume again");
  const auto found = std::ranges::find(app::fields(), part.text, &app::Field::name);
  if (found == app::fields().end()) return QString::fromStdString(datasets::command_text(part));
  return (is_request ? QObject::tr("set \u201C%1\u201D") : QString("\u201C%1\u201D")).arg(label_of(*found));
}

}  // namespace

bool has_control(const app::Field& field) {
  return field.group != app::Group::run && field.name != "slices" && field.name != "heights";
}

QString label_of(const app::Field& field) { return QString::fromStdString(field.label); }

QString help_of(const app::Field& field) {
  static const std::map<std::string, const char*> own{
      {"angles", "The angle of each view: even steps, or a list in a text file"},
      {"flats",
       "Frames of the open beam: a file, or a pattern such as ob_*.tif beside the scan. By default they are "
       "sought by their names"},
      {"order", "How the rotation axis lies in the frames"},
      {"views", "The first and the last view to use, counted from 0, and the step between them"},
      {"skip-views",
       "Bad views to leave out, such as 3, 40-44. A click in the plot of the residual picks one"},
      {"frame-views",
       "For a time series in one stack: how many views make a frame. Type 48, or 48:24 for frames that "
       "overlap by half"},
      {"frames", "The first and the last frame that the volume will have, and the step between them"},
      {"channels", "The channels that the volume will have, such as Fe, Zn. By default all"},
      {"roi", "The part of the image that the volume will keep. Draw a region on the slice to set it"},
      {"rotate",
       "Turn the image anticlockwise by so many degrees, without resampling. The level below the slice sets "
       "it from a drawn line"},
      {"regularizer",
       "What the image is expected to look like (the regularizer). Learned follows a network that was "
       "trained on synthetic materials. Flat regions is total variation; edges and texture adds second "
       "differences. Automatic chooses by cross-validation"}};
  const auto found = own.find(field.name);
  return found != own.end() ? QObject::tr(found->second)
                            : with_labels(app::Message("{}", field.help.c_str()));
}

QString label_of_choice(const app::Field& field, const std::string& choice) {
  static const std::map<std::string, const char*> labels{{"auto", "Automatic"},
                                                         {"regularizer learned", "Learned"},
                                                         {"regularizer tv", "Flat regions"},
                                                         {"regularizer tv2", "Edges and texture"},
                                                         {"regularizer tikhonov", "Small values"},
                                                         {"kind attenuation", "Line integrals"},
                                                         {"method fbp", "Back-projection"},
                                                         {"method active-set", "Active set"},
                                                         {"rings on", "Always remove"},
                                                         {"rings off", "Leave"},
                                                         {"align on", "Always"},
                                                         {"align off", "Never"},
                                                         {"filter shepp-logan", "Shepp-Logan"},
                                                         {"units pixel", "pixel"},
                                                         {"units mm", "mm"},
                                                         {"units cm", "cm"}};
  for (const std::string& key : {field.name + ' ' + choice, choice}) {
    if (const auto found = labels.find(key); found != labels.end()) return QObject::tr(found->second);
  }
  return capitalized(QString::fromStdString(choice));
}

QString capitalized(const QString& text) { return text.left(1).toUpper() + text.mid(1); }

QString place_text(datasets::Index row, const app::Members& members, datasets::Index member) {
  if (members.empty()) return QObject::tr("slice %1").arg(row);
  return QObject::tr("slice %1 of %2 %3")
      .arg(row)
      .arg(members.noun(), QString::fromStdString(members.names.at(member)));
}

QString describe(const app::Field& field, const app::Settings& settings) {
  const app::Value value = field.get(settings);
  const std::string text = app::to_text(value);
  QString shown = QString::fromStdString(text);
  if (field.form.empty()) return label_of(field);
  if (const double* number = std::get_if<double>(&value)) shown = QString::number(*number, 'g', 5);
  if (!field.choices.empty()) shown = label_of_choice(field, text).toLower();
  if (field.is_path(text)) shown = QFileInfo(shown).fileName();
  // The controls show the last column, and not the end.
  if (const int end = shown.section(':', 1).toInt(); field.name == "crop" && end > 0)
    shown = QObject::tr("%1 to %2").arg(shown.section(':', 0, 0).toInt()).arg(end - 1);
  if (field.name == "pixel-size" && settings.pixel_size_m) shown = length_text(*settings.pixel_size_m);
  return QString("%1 %2").arg(label_of(field).section(" (", 0, 0), shown);
}

QString length_text(double metres) {
  constexpr double kRoundsToOne = 0.999;  // So that rounding never turns "1 mm" into "1e+03 µm".
  for (const auto& [unit, size] : {std::pair{"m", 1.0}, {"mm", 1e-3}, {"\u00B5m", 1e-6}}) {
    if (metres >= kRoundsToOne * size) return QString("%1 %2").arg(metres / size, 0, 'g', 3).arg(unit);
  }
  return QString("%1 nm").arg(metres / 1e-9, 0, 'g', 3);
}

QString with_labels(const app::Message& message) {
  QString text;
  for (const MessagePart& part : message.parts()) {
    text += part.names_setting()                     ? setting_label(part)
            : part.kind == MessagePart::Kind::action ? action_label(part)
                                                     : QString::fromStdString(part.text);
  }
  return text;
}

}  // namespace resqtomo::gui
