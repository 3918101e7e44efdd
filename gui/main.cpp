#include <QApplication>
#include <QCommandLineParser>
#include <QFontDatabase>
#include <cstdio>

#include "main_window.hpp"
#include "session/session.hpp"

/// Qt lists "Serif", "Sans Serif" and "Monospace" even where no font stands behind them.
constexpr int kGenericFamilies = 3;

int main(int argc, char** argv) {
  const auto set = [](const char* name) { return !qEnvironmentVariableIsEmpty(name); };
  if (!set("DISPLAY") && !set("WAYLAND_DISPLAY") && !set("QT_QPA_PLATFORM")) {
    std::fputs("error: there is no display; use `ssh -X`, or the command `resqtomo reconstruct`\n", stderr);
    return 2;
  }
  const QApplication application(argc, argv);
  QApplication::setOrganizationName("ResQTomo");
  QApplication::setApplicationName("ResQTomo");
  QApplication::setApplicationVersion(RESQTOMO_VERSION);
  // The archive brings a font, for machines that have none.
  if (QFontDatabase::families().size() <= kGenericFamilies) {
    for (const QFileInfo& font :
         QDir(QApplication::applicationDirPath() + "/../share/fonts").entryInfoList({"*.ttf"}))
      QApplication::setFont(
          QFont(QFontDatabase::applicationFontFamilies(QFontDatabase::addApplicationFont(font.filePath()))));
  }
  QCommandLineParser parser;
  parser.setApplicationDescription("Opens a tomography scan, and shows its reconstruction as it converges.");
  parser.addPositionalArgument("INPUT", "The scan, the volume or the session to open", "[INPUT]");
  parser.addHelpOption();
  parser.addVersionOption();
  parser.process(application);

  resqtomo::gui::Session session;
  resqtomo::gui::MainWindow window(session);
  window.show();
  session.keeper().recover(parser.positionalArguments().empty());
  if (!parser.positionalArguments().empty()) session.open(parser.positionalArguments().front());
  return QApplication::exec();
}
