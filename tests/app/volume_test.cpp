#include "resqtomo/app/volume.hpp"

#include <gtest/gtest.h>

#include "preparation/machine.hpp"
#include "resqtomo/datasets/simulate.hpp"
#include "support/folder.hpp"

namespace resqtomo::app {
namespace {

using testing::Folder;
using testing::write_file;

class Volume : public ::testing::Test {
 protected:
  Volume() {
    datasets::write_scan(
        scan_, false,
        datasets::simulate({.columns = 24, .rows = 40, .angles_radians = projectors::even_angles(12)}).scan);
    settings_.center.number = 11.5;
    settings_.max_iterations = 2;
    settings_.threads = 2;
    reconstruct_volume(scan_, folder_ / "whole.h5", settings_, unwatched_);
  }

  [[nodiscard]] std::vector<float> values(const char* name) const {
    return datasets::open_array(folder_ / name)->read({0, 40}, {0, 24});
  }

  Folder folder_;
  std::filesystem::path scan_ = folder_ / "scan.h5";
  Settings settings_;
  Progress unwatched_;
};

TEST_F(Volume, GoesOnFromWhereItWasCancelled) {
  struct Impatient : Progress {
    void finished(const SliceSummary* /*slice*/, Index count, Index /*total*/) override { done = count; }
    [[nodiscard]] bool cancelled() const override { return done >= 3; }
    Index done = 0;
  } impatient;
  const std::filesystem::path output = folder_ / "resumed.nrrd";
  EXPECT_THROW(reconstruct_volume(scan_, output, settings_, impatient), Cancelled);
  EXPECT_FALSE(exists(output));
  EXPECT_EQ(kept_slices(output), impatient.done);
  EXPECT_TRUE(can_resume(scan_, output, settings_));
  EXPECT_FALSE(can_resume(scan_, output, {}));

  settings_.resume = true;
  EXPECT_EQ(reconstruct_volume(scan_, output, settings_, unwatched_).resumed, impatient.done);
  EXPECT_EQ(values("resumed.nrrd"), values("whole.h5"));
}

TEST_F(Volume, IsTheSameFromParts) {
  for (const Index number : {2, 1, 3}) {
    settings_.part = {number, 3};
    reconstruct_volume(scan_, folder_ / "merged.mrc", settings_, unwatched_);
  }
  EXPECT_EQ(merge_parts({}, folder_ / "merged.mrc", {}, unwatched_).slices.size(), 40);
  EXPECT_EQ(values("merged.mrc"), values("whole.h5"));
}

TEST(Machine, TakesTheTightestOfTheNestedControlGroups) {
  const Folder root;
  write_file(root / "proc/meminfo", "MemTotal: 9000 kB\nMemAvailable: 8000 kB\n");
  EXPECT_EQ(machine_allowance(root.path()).memory, 8000 * 1024);

  write_file(root / "proc/self/cgroup", "0::/job/step\n");
  write_file(root / "sys/fs/cgroup/job/step/memory.max", "max\n");
  write_file(root / "sys/fs/cgroup/job/step/cpu.max", "max 100000\n");
  write_file(root / "sys/fs/cgroup/job/memory.max", "5000\n");
  write_file(root / "sys/fs/cgroup/job/cpu.max", "50000 100000\n");
  EXPECT_EQ(machine_allowance(root.path()).memory, 5000);
  EXPECT_EQ(machine_allowance(root.path()).processors, 1);

  write_file(root / "proc/self/cgroup", "4:memory:/slurm/job\n3:cpu,cpuacct:/\n");
  write_file(root / "sys/fs/cgroup/memory/slurm/job/memory.limit_in_bytes", "3000\n");
  EXPECT_EQ(machine_allowance(root.path()).memory, 3000);
}

}  // namespace
}  // namespace resqtomo::app
