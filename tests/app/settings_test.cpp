#include "resqtomo/app/settings.hpp"

#include <gtest/gtest.h>

#include "resqtomo/app/selection.hpp"
#include "support/errors.hpp"

namespace resqtomo::app {
namespace {

TEST(Selection, FollowsPythonsSlices) {
  using Indices = std::vector<Index>;
  EXPECT_EQ(select("", 3, ""), (Indices{0, 1, 2}));
  EXPECT_EQ(select("1:99:3", 8, ""), (Indices{1, 4, 7}));
  EXPECT_EQ(select("::-3", 8, ""), (Indices{7, 4, 1}));
  EXPECT_EQ(select("-2:,0, -1", 8, ""), (Indices{6, 7, 0, 7}));
  EXPECT_EQ(select("5:2", 8, ""), Indices{});
  for (const char* text : {"1.5", "a:b", "::0", "1:2:3:4", "1,,2"})
    EXPECT_REFUSED(select(text, 8, "views"), "not understood");
  EXPECT_REFUSED(select("8", 8, "views"), "only 8");
}

TEST(Settings, EveryFieldReadsBackWhatItShows) {
  for (const Field& f : fields()) {
    Settings settings;
    f.set(settings, to_text(f.get({})));
    EXPECT_EQ(f.get(settings), f.get({})) << f.name;
    for (const std::string& choice : f.choices) {
      f.set(settings, choice);
      EXPECT_EQ(to_text(f.get(settings)), choice) << f.name;
    }
  }
}

TEST(Settings, SurviveTheirFileExactly) {
  Settings settings;
  settings.lower = {};
  settings.upper.number = 1.0 / 3;
  settings.pixel_size_m = 0.65e-6;
  settings.request.dataset = "/a \"b\"\\\u00E9";
  settings.beam_hardening = {1, 0.1};
  settings.rings = Switch::on;
  settings.plain = true;
  settings.size = 300;
  settings.model = Model().pinned();
  Settings loaded;
  apply_toml(loaded, to_toml(settings), "run.toml");
  for (const Field& f : fields()) EXPECT_EQ(f.get(loaded), f.get(settings)) << f.name;
}

TEST(Settings, RefuseAFileThatTheyCannotHonour) {
  Settings settings;
  EXPECT_REFUSED(apply_toml(settings, "version = 8", "a.toml"), "format version");
  EXPECT_REFUSED(apply_toml(settings, "upper = 0,5", "a.toml"), "a.toml, line 1");
  EXPECT_REFUSED(apply_toml(settings, "max-iterations = 1\nmax_iterations = 2", "a.toml"), "twice");
  EXPECT_REFUSED(apply_toml(settings, "size = 2.5", "a.toml"), "whole number");
}

}  // namespace
}  // namespace resqtomo::app
