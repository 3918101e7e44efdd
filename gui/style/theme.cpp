#include "style/theme.hpp"

#include <QApplication>
#include <QPalette>
#include <QSettings>
#include <QStyle>

#include "style/colours.hpp"

namespace resqtomo::gui {
namespace {

struct Shades {
  QRgb window, base, button, text, faint, link;
};

constexpr Shades kLightShades{0xF1F1F1, 0xFFFFFF, 0xF5F5F5, 0x1C1C1C, 0x9A9A9A, 0x1B62A8};
constexpr Shades kDarkShades{0x303236, 0x1F2023, 0x3E4146, 0xE6E6E6, 0x7C7E82, 0x7FB8F0};

QPalette palette_of(const Shades& shades) {
  QPalette palette{QColor(shades.button), QColor(shades.window)};
  palette.setColor(QPalette::Base, shades.base);
  palette.setColor(QPalette::AlternateBase, shades.window);
  palette.setColor(QPalette::Highlight, kChosenColour);
  palette.setColor(QPalette::HighlightedText, Qt::white);
  palette.setColor(QPalette::Link, shades.link);
  QColor placeholder(shades.text);
  placeholder.setAlphaF(0.7F);  // It shows what was found, so it must be easy to read.
  palette.setColor(QPalette::PlaceholderText, placeholder);
  for (const auto role : {QPalette::WindowText, QPalette::Text, QPalette::ButtonText}) {
    palette.setColor(role, shades.text);
    palette.setColor(QPalette::Disabled, role, shades.faint);
  }
  return palette;
}

}  // namespace

Theme stored_theme() {
  const QPalette desktop = QApplication::palette();
  const bool is_dark = desktop.window().color().lightness() < desktop.windowText().color().lightness();
  return QSettings().value("dark", is_dark).toBool() ? Theme::dark : Theme::light;
}

void use_theme(Theme theme) {
  if (QApplication::style()->name() != "fusion") QApplication::setStyle("fusion");  // It obeys any palette.
  if (theme != stored_theme()) QSettings().setValue("dark", theme == Theme::dark);
  QPalette palette = palette_of(theme == Theme::dark ? kDarkShades : kLightShades);
  QApplication::setPalette(palette);
  // A dark box with a dark outline could not be seen.
  if (theme == Theme::dark) palette.setColor(QPalette::Base, palette.button().color().lighter());
  QApplication::setPalette(palette, "QCheckBox");
}

}  // namespace resqtomo::gui
