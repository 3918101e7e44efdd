#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <numeric>
#include <utility>

#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/formats.hpp"
#include "resqtomo/datasets/journal.hpp"
#include "resqtomo/datasets/scan.hpp"
#include "resqtomo/datasets/staging.hpp"
#include "resqtomo/datasets/volume_writer.hpp"
#include "support/errors.hpp"
#include "support/folder.hpp"

namespace resqtomo::datasets {
namespace {

using testing::Folder;

std::vector<float> ramp(Index count) {
  std::vector<float> values(count);
  std::iota(values.begin(), values.end(), 1.0F);
  return values;
}

std::vector<float> all_of(const Stack& stack) {
  return stack->read({0, stack->shape().frames}, {0, stack->shape().rows});
}

class EachFormat : public ::testing::TestWithParam<std::string> {
 protected:
  static constexpr Shape kShape{3, 5, 7};

  std::filesystem::path write(std::optional<Scaling> scaling = {}) const {
    const Stack source = stack_in_memory(kShape, ramp(kShape.count()));
    const auto writer = create_volume(folder_ / GetParam(), {kShape, "1/pixel", 2e-6, 1, {}, scaling}, true);
    for (Index frame = 0; frame < kShape.frames; ++frame) writer->append(source->read_frame(frame));
    writer->finish({});
    return folder_ / GetParam();
  }

  Folder folder_;
};

TEST_P(EachFormat, GivesBackWhatWasWritten) {
  const Stack stack = open_array(write());
  EXPECT_EQ(stack->shape(), kShape);
  EXPECT_EQ(all_of(stack), ramp(kShape.count()));
  EXPECT_NEAR(stack->info().pixel_size_m.value_or(0), 2e-6, 1e-12);
  EXPECT_THAT(all_of(open_array(write(sixteen_bit_scaling(1, 105)))),
              ::testing::Pointwise(::testing::FloatNear(1e-3), ramp(kShape.count())));
}

TEST_P(EachFormat, IsRefusedWhereverItIsCut) {
  std::filesystem::path path = write();
  if (is_directory(path)) path /= "slice_00001.tif";
  const std::string whole = testing::read_file(path);
  for (std::size_t size = 0; size < whole.size(); size += 1 + whole.size() / 150) {
    testing::write_file(path, whole.substr(0, size));
    EXPECT_THROW(all_of(open_array(path)), InputError) << size << " of " << whole.size();
  }
}

TEST_P(EachFormat, IsRecognisedUnderTheNameOfAnyOther) {
  std::filesystem::path path = write();
  if (is_directory(path)) return;
  for (const FormatNames& format : readable_formats()) {
    const std::filesystem::path renamed = folder_ / ("renamed" + format.extensions.front());
    rename(std::exchange(path, renamed), renamed);
    EXPECT_EQ(all_of(open_array(path)), ramp(kShape.count())) << path;
  }
}

std::vector<std::string> output_names() {
  std::vector<std::string> names{"v/"};
  for (const FormatNames& format : writable_formats()) {
    for (const std::string& extension : format.extensions) names.push_back("v" + extension);
  }
  return names;
}

INSTANTIATE_TEST_SUITE_P(Every, EachFormat, ::testing::ValuesIn(output_names()));

TEST(Formats, AreAllListedInARefusal) {
  const Folder folder;
  testing::write_file(folder / "unknown", "neither a header nor samples");
  for (const FormatNames& format : readable_formats())
    EXPECT_REFUSED(open_array(folder / "unknown"), format.name);
  for (const FormatNames& format : writable_formats()) {
    for (const std::string& extension : format.extensions)
      EXPECT_REFUSED(require_creatable(folder / "v.unknown", {1, 1, 1}, false), extension);
  }
}

RC_GTEST_PROP(Staging, ChangesNoValue, ()) {
  const auto extent = [] { return *rc::gen::inRange<Index>(1, 12); };
  const Shape shape{extent(), extent(), extent()};
  StackInfo info{.shape = shape, .piece = {extent(), extent(), extent()}};
  if (*rc::gen::arbitrary<bool>()) info.integer_limit = 65535;
  const Stack source = stack_with_info(info, ramp(shape.count()));
  std::vector<Index> rows;
  for (Index row = 0; row < shape.rows; ++row) {
    if (*rc::gen::arbitrary<bool>()) rows.push_back(row);
  }
  const Stack staged = stage_rows(source, rows, {std::filesystem::temp_directory_path(), 200 * extent()});
  for (Index first = 0; first < shape.rows; ++first) {
    const Interval frames{shape.frames / 3, shape.frames - shape.frames / 3};
    const Interval some{first, std::min(extent() / 3 + 1, shape.rows - first)};
    RC_ASSERT(staged->read(frames, some) == source->read(frames, some));
  }
}

TEST(Journal, KeepsExactlyTheRecordsBeforeACutOrAFault) {
  const Folder folder;
  JournalWriter writer(folder / "whole", "a journal");
  for (Index key = 0; key < 3; ++key) writer.append(key, "text", {ramp(2), ramp(3)});
  const std::string whole = testing::read_file(folder / "whole");
  const std::size_t each = whole.size() / 3;
  const auto sound_records = [&](const std::string& bytes) {
    testing::write_file(folder / "changed", bytes);
    std::size_t count = 0;
    std::vector<float> values;
    for (const JournalRecord& record : read_journal(folder / "changed")) {
      if (!record.read(values)) break;
      EXPECT_EQ(record.key, count++);
      EXPECT_EQ(record.text, "text");
      EXPECT_THAT(values, ::testing::ElementsAre(1, 2, 1, 2, 3));
    }
    return count;
  };
  EXPECT_EQ(sound_records(whole), 3);
  for (std::size_t at = 0; at < whole.size(); ++at) {
    EXPECT_EQ(sound_records(whole.substr(0, at)), at / each);
    std::string damaged = whole;
    damaged[at] ^= 0x40;
    EXPECT_EQ(sound_records(damaged), at / each);
  }
}

}  // namespace
}  // namespace resqtomo::datasets
