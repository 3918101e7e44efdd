#pragma once

#include <gmock/gmock.h>

#include <QLabel>
#include <QProcess>

#include "driver.hpp"
#include "resqtomo/datasets/platform.hpp"

namespace resqtomo::gui {

using ::testing::HasSubstr;

class Window : public ::testing::Test, public Driver {
 public:
  static void SetUpTestSuite() { sandbox() = std::make_unique<Sandbox>(); }
  void TearDown() override {
    window.reset();
    session.reset();
    QSettings().clear();
    own_folder().removeRecursively();
  }
  static void TearDownTestSuite() { sandbox().reset(); }

 protected:
  static std::unique_ptr<Sandbox>& sandbox() {
    static std::unique_ptr<Sandbox> one;
    return one;
  }

  [[nodiscard]] QString file(const char* name) const { return folder.filePath(name); }
  [[nodiscard]] std::string text(const char* label) const { return find<QLabel>(label).text().toStdString(); }
  [[nodiscard]] std::size_t iterations() const { return runs().empty() ? 0 : runs().back().size(); }
  [[nodiscard]] std::vector<float> stored(const char* name, Index slice = 0) const {
    return datasets::open_array(file(name).toStdString())->read_frame(slice);
  }

  QString open_small(Index rows = 1) {
    QString path = simulate("small scan.h5", 64, 48, rows);
    session->open(path);
    EXPECT_EQ(settle(), State::ready);
    return path;
  }

  void run_without_end() {
    type("tolerance", "0");
    type("max-iterations", "100000000");
    press(Qt::Key_R);
    ASSERT_TRUE(wait([&] { return snapshots().size() >= 3; }));
  }

  [[nodiscard]] int shell(const QString& command) const {
    return QProcess::execute(
        "sh",
        {"-c", QString("cd '%1' && PATH='%2':$PATH %3 --quiet")
                   .arg(folder.path(), datasets::platform::own_program().parent_path().c_str(), command)});
  }
};

}  // namespace resqtomo::gui
