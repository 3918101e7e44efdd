// Writing volumes in a queue, and looking at them.
#include <numeric>
#include <random>

#include "open_session.hpp"

namespace resqtomo::gui {
namespace {

using Stage = VolumeQueue::Stage;

class Volumes : public OpenSession {
 protected:
  /// Starts a volume of many slow slices, and stops it after a few.
  VolumeQueue::Entry stop_midway(const char* name) {
    session.set_slice_range({0, kManyRows});
    VolumeJob job = session.volume_job(file(name));
    job.settings.threads = 1;
    session.write_volume(job);
    EXPECT_TRUE(QTest::qWaitFor([&] { return session.browser().volume().has_value(); }, kPatienceMs));
    session.queue().stop_all();
    settle();
    return session.queue().entries().back();
  }

  void open_many_rows() {
    open_simulated("tall.h5", datasets::simulate({.columns = kColumns,
                                                  .rows = kManyRows,
                                                  .angles_radians = projectors::even_angles(36)})
                                  .scan);
    enter("tolerance", "0");
    enter("max-iterations", "600");
    enter("regularizer", "tv");
  }

  static constexpr Index kManyRows = 40;
};

TEST_F(Volumes, ARangeMatchesTheTunedSliceAndKeepsItsNumbers) {
  enter("strength", "2");
  solve();
  for (const char* name : {"volume.h5", "volume.tif", "volume.zarr", "slices/"}) {
    EXPECT_EQ(write_volume(name, {1, 2}).stage, Stage::done);
    EXPECT_EQ(stored(name, 1), image());
    EXPECT_THAT(session.browser().volume()->numbers, ::testing::ElementsAre(1, 2)) << name;
    EXPECT_TRUE(std::ranges::equal(session.browser().planes().slice.values(), image()));
  }
  EXPECT_EQ(session.state(), State::solved);
}

TEST_F(Volumes, EveryFormatThatWeWriteOpensAsAVolume) {
  for (const char* name : {"v.h5", "v.tif", "v.zarr", "v.mrc", "v.nrrd", "v.mha", "v.nii.gz", "slices/"}) {
    write_volume(name);
    session.browser().close();
    session.open(file(name));
    settle();
    EXPECT_EQ(session.scan().path(), file("scan.h5")) << name;
    EXPECT_TRUE(std::ranges::equal(session.browser().planes().slice.values(), stored(name, kRows / 2)))
        << name;
  }
}

TEST_F(Volumes, RunInTurnWhileAnotherScanIsTunedAndOneFailureStopsNoOther) {
  for (const char* name : {"a.h5", "missing/b.h5", "c.h5"})
    session.write_volume(session.volume_job(file(name)));
  session.write_volume(session.volume_job(file("c.h5")));
  EXPECT_THAT(error(), HasSubstr("in the queue already"));
  open_simulated(
      "other.h5",
      datasets::simulate({.columns = 32, .rows = 1, .angles_radians = projectors::even_angles(24)}).scan);
  solve();
  const auto& entries = session.queue().entries();
  ASSERT_EQ(entries.size(), 3);
  EXPECT_EQ(entries[1].stage, Stage::failed);
  EXPECT_THAT(entries[1].news.toStdString(), HasSubstr("missing"));
  EXPECT_EQ(stored("a.h5", 1), stored("c.h5", 1));
  EXPECT_EQ(stored("c.h5").size(), kColumns * kColumns);
}

TEST_F(Volumes, AStoppedOneSaysWhatIsKeptAndGoesOnWithItsPainting) {
  open_many_rows();
  session.support().paint(upper_half_mask());
  settle();
  const VolumeQueue::Entry stopped = stop_midway("volume.h5");
  ASSERT_EQ(stopped.stage, Stage::stopped);
  ASSERT_GT(stopped.done, 0);
  EXPECT_THAT(session.notices().advice().message.toStdString(),
              HasSubstr(std::to_string(stopped.done) + " of 40 slices"));

  VolumeJob again = session.volume_job(file("volume.h5"));
  again.settings.resume = true;
  Index first_count = 0;
  QObject::connect(&session.queue(), &VolumeQueue::changed, [&] {
    if (first_count == 0) first_count = session.queue().entries().back().done;
  });
  session.write_volume(again);
  settle();
  EXPECT_EQ(session.queue().entries().back().stage, Stage::done);
  EXPECT_EQ(first_count, stopped.done);
}

TEST_F(Volumes, AnUnfinishedOneIsShownAndCanBeFinishedFromItsFolder) {
  open_many_rows();
  for (const char* name : {"volume.h5", "volume.zarr", "slices/"}) {
    const VolumeQueue::Entry stopped = stop_midway(name);
    session.browser().close();
    session.open(QDir::cleanPath(file(name)) + ".partial");
    settle();
    const app::StoredVolume volume = session.browser().volume().value();
    EXPECT_EQ(std::ranges::count(volume.solved, true), stopped.done);
    const std::vector<float> first = volume.slices->read_frame(0);
    EXPECT_TRUE(std::isnan(volume.slices->read_frame(kManyRows - 1)[0]));

    session.finish_volume(session.browser().path());
    settle();
    EXPECT_FALSE(session.browser().volume()->unfinished) << name;
    EXPECT_EQ(stored(name), first);
  }
}

TEST_F(Volumes, TheEstimateHasTheSizeOfTheFileAndRefusesTooLittleMemory) {
  session.estimate().start(file("scan.h5"), *slice.preview());
  VolumeJob job = session.volume_job(file("volume.mha"));
  EXPECT_FALSE(session.estimate().needs(job).seconds);
  write_volume("volume.mha");
  const VolumeNeeds needs = session.estimate().needs(job);
  EXPECT_GT(needs.seconds, 0);
  EXPECT_NEAR(needs.peak_disk_bytes, QFileInfo(job.output).size(), 512);
  job.settings.bit_depth = 16;
  EXPECT_EQ(session.estimate().needs(job).peak_disk_bytes, needs.output_bytes * 3 / 2);
  job.settings.memory = 1 << 20;
  EXPECT_THAT(session.estimate().needs(job).error.message.toStdString(), HasSubstr("one slice needs"));
}

TEST(TimeLeft, CountsOnlyTheSlicesOfThisAttempt) {
  EXPECT_EQ(seconds_left(10, 90, 92, 100), 40);
  EXPECT_EQ(seconds_left(10, 90, 90, 100), std::nullopt);
}

TEST(PlaneCutter, EndsWithTheExactPlanesUnderAnyBudget) {
  constexpr datasets::Shape kShape{13, 10, 17};
  std::vector<float> values(kShape.count());
  std::iota(values.begin(), values.end(), 0.0F);
  const app::StoredVolume volume{
      .path = {}, .slices = datasets::stack_in_memory(kShape, values), .solved = std::vector(13, true)};
  std::mt19937 random(1);
  for (const std::size_t budget : {100, 2000, 100'000}) {
    PlaneCutter cutter(volume, budget);
    Voxel at;
    for (int move = 0; move < 30; ++move) {
      const std::array places{std::pair{&at.slice, 13}, std::pair{&at.row, 10}, std::pair{&at.column, 17}};
      const auto [place, extent] = places.at(random() % 3);
      *place = static_cast<Index>(random() % extent);
      cutter.move_to(at);
      const bool finishes = move % 3 == 2;  // Other moves come before the planes are exact.
      for (int step = 0; (finishes || step < 4) && cutter.refine();) ++step;
      if (!finishes) continue;
      const Planes planes = cutter.planes();
      ASSERT_EQ(planes.exact, 1);
      for (Index z = 0; z < 13; ++z) {
        for (Index x = 0; x < 17; ++x) ASSERT_EQ(planes.at_row.at(x, z), values[(z * 10 + at.row) * 17 + x]);
        for (Index y = 0; y < 10; ++y)
          ASSERT_EQ(planes.at_column.at(z, y), values[(z * 10 + y) * 17 + at.column]);
      }
    }
  }
}

}  // namespace
}  // namespace resqtomo::gui
