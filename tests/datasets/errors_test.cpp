// An error names the setting that it concerns, so that the window can point at the right field.
#include <gtest/gtest.h>

#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/simulate.hpp"
#include "resqtomo/datasets/volume_writer.hpp"
#include "support/folder.hpp"

namespace resqtomo::datasets {
namespace {

template <typename Call>
std::string setting_blamed(Call call) {
  try {
    call();
  } catch (const InputError& error) {
    return std::string(error.setting());
  }
  return "(it was accepted)";
}

class Blame : public ::testing::Test {
 protected:
  Blame() {
    write_scan(scan_, false, simulate({.columns = 8, .rows = 2, .angles_radians = {0, 1, 2}}).scan);
    write_scan(wider_, false, simulate({.columns = 9, .rows = 2, .angles_radians = {0, 1, 2}}).scan);
  }

  [[nodiscard]] std::string on_opening(const ScanRequest& request) const {
    return setting_blamed([&] { open_scan(scan_, request); });
  }

  [[nodiscard]] std::string text_file(std::string_view text) const {
    testing::write_file(folder_ / "list.txt", text);
    return folder_ / "list.txt";
  }

  testing::Folder folder_;
  std::string scan_ = folder_ / "scan.h5";
  std::string wider_ = folder_ / "wider.h5";
};

TEST_F(Blame, FallsOnTheDatasetWhereAnotherCanBeChosen) {
  for (const char* name : {"/missing", "/exchange", "/exchange/theta", "/implements"})
    EXPECT_EQ(on_opening({.dataset = name}), "dataset") << name;
}

TEST_F(Blame, FallsOnTheSettingThatNamedTheFrames) {
  for (const std::string& name :
       {wider_, scan_ + ".missing", scan_ + "*.tif", std::string("/exchange/theta")}) {
    EXPECT_EQ(on_opening({.flats = name}), "flats") << name;
    EXPECT_EQ(on_opening({.darks = name}), "darks") << name;
  }
}

TEST_F(Blame, FallsOnTheAnglesOrTheOrder) {
  for (const char* list : {"0\n1\n2\n3\n", "5\n5\n5\n", "0\n1\n2x\n"})
    EXPECT_EQ(on_opening({.angles = text_file(list)}), "angles") << list;
  EXPECT_EQ(on_opening({.angles = "0-180"}), "angles");
  EXPECT_EQ(on_opening({.angles = "/exchange"}), "angles");
  EXPECT_EQ(on_opening({.angles = text_file("0\n90\n")}), "order");  // As many as there are rows.
  EXPECT_EQ(on_opening({.order = "a:b:c"}), "order");
}

TEST_F(Blame, FallsOnOverwriteForAnOutputThatExists) {
  EXPECT_EQ(setting_blamed([&] { require_creatable(scan_, {1, 1, 1}, false); }), "overwrite");
}

TEST_F(Blame, FallsOnNoSettingForAFaultOfTheScanItself) {
  EXPECT_EQ(setting_blamed([&] { open_scan(text_file("no scan")); }), "");
}

}  // namespace
}  // namespace resqtomo::datasets
