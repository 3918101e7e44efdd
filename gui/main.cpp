#include <QApplication>
#include <QCommandLineParser>
#include <cstdio>

#include "main_window.hpp"
#include "resqtomo/datasets/platform.hpp"
#include "session/session.hpp"

int main(int argc, char** argv) {
  const auto set = [](const char* name) { return !qEnvironmentVariableIsEmpty(name); };
  if (!set("DISPLAY") && !set("WAYLAND_DISPLAY") && !set("QT_QPA_PLATFORM")) {
    std::fputs("error: there is no display; use `ssh -X`, or the command `resqtomo reconstruct`\n", stderr);
    return 2;
  }
  // The archive brings its own fonts.
  const std::filesystem::path fonts =
      resqtomo::datasets::platform::own_program().parent_path() / "../share/fonts/fonts.conf";
  if (std::error_code error; !set("FONTCONFIG_FILE") && exists(fonts, error))
    qputenv("FONTCONFIG_FILE", fonts.c_str());
  const QApplication application(argc, argv);
  QApplication::setOrganizationName("ResQTomo");
  QApplication::setApplicationName("ResQTomo");
  QApplication::setApplicationVersion(RESQTOMO_VERSION);
  QCommandLineParser parser;
  parser.setApplicationDescription("Opens a tomography scan, and shows its reconstruction as it converges.");
  parser.addPositionalArgument("INPUT", "The scan, the volume or the session to open", "[INPUT]");
  parser.addHelpOption();
  parser.addVersionOption();
  parser.process(application);

  resqtomo::gui::Session session;
  resqtomo::gui::MainWindow window(session);
  window.show();
  session.keeper().recover(parser.positionalArguments().value(0));
  return QApplication::exec();
}
