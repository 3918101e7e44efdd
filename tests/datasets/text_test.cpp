#include "resqtomo/datasets/text.hpp"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <cmath>

#include "resqtomo/datasets/angles.hpp"
#include "resqtomo/datasets/matrix_market.hpp"
#include "resqtomo/datasets/scan.hpp"
#include "support/errors.hpp"

namespace resqtomo::datasets {
namespace {

using std::string_view_literals::operator""sv;

std::vector<double> numbers(std::string_view bytes) {
  return parse_number_list(decode_text(bytes), "list").values;
}

TEST(Text, DecodesWhatEditorsSave) {
  for (const std::string_view bytes : {"1\n\xC2\xB5"sv, "\xEF\xBB\xBF\x31\r\n\xC2\xB5"sv, "1\r\xB5"sv,
                                       "\xFF\xFE\x31\0\r\0\n\0\xB5\0"sv, "\0\x31\0\n\0\xB5"sv}) {
    EXPECT_EQ(decode_text(bytes), "1\n\u00B5");
  }
}

TEST(NumberList, ReadsEveryUnambiguousForm) {
  for (const char* text :
       {"-1.5\n0\n2.25", "angle\n\n-1,5\n0\n2,25\n", "-1.5, 0, 2.25", "-1,5;0;2,25", "[-1.5 0 2.25]",
        "\"-1,5\"\n\"0\"\n\"2,25\"", "# note\n\u22121.5\u00B0 # first\n+0\n225e-2",
        "n,angle\n1,-1.5\n2,0\n3,2.25", "-1.5,,\n0,,\n,,\n2.25,,"}) {
    EXPECT_EQ(numbers(text), (std::vector{-1.5, 0.0, 2.25})) << text;
  }
}

TEST(NumberList, RefusesWhatCouldBeMisread) {
  EXPECT_REFUSED(numbers("0,0\n1,2\n2,4\n3,6"), "one number or two");
  EXPECT_REFUSED(numbers("5 1\n7 2\n9 3"), "line 1: found 2 numbers");
  EXPECT_REFUSED(numbers("1\n2x\n3"), "line 2");
  EXPECT_REFUSED(numbers("1O\n2\n3"), "line 1");
  EXPECT_REFUSED(numbers("nan\n2"), "line 1");
  EXPECT_REFUSED(numbers("only words"), "no numbers");
}

TEST(Angles, RangesLeaveOutOrIncludeTheirEnd) {
  EXPECT_EQ(angles_from("0:180", 4).values, (std::vector<double>{0, 45, 90, 135}));
  EXPECT_EQ(angles_from("90..-90", 3).values, (std::vector<double>{90, 0, -90}));
  EXPECT_REFUSED(angles_from("0-180", 3), "no range");
}

TEST(Units, KnowTheirSpellings) {
  EXPECT_EQ(metres_per("Microns"), 1e-6);
  EXPECT_EQ(metres_per(" millimeters"), 1e-3);
  EXPECT_EQ(metres_per("pixel"), std::nullopt);
  EXPECT_EQ(angle_unit_in("theta [rad]"), AngleUnit::radians);
  EXPECT_EQ(angle_unit_in("radiograph"), std::nullopt);
  for (const char* label : {"angle \uFF08mrad\uFF09", "\u89D2\u5EA6mrad", "angle\u00A0mrad", "angle {mrad}"})
    EXPECT_EQ(labelled_angles({}, label, {}).factor, 1e-3) << label;
}

TEST(MatrixMarket, GivesEveryBitBack) {
  const std::vector<double> values{0.1, -1.0 / 3, 2.5e-300, HUGE_VAL};
  const MarketMatrix matrix = parse_matrix_market(to_matrix_market(values), "x");
  ASSERT_EQ(matrix.entries.size(), values.size());
  for (const auto& entry : matrix.entries) EXPECT_EQ(entry.value, values[entry.row]);
}

TEST(MatrixMarket, TellsDecimalCommasFromSeparators) {
  for (const char* entry : {"2 1 1,5", "2,1,1.5", "2;1;1,5", "2\t1\t15D-1"}) {
    const auto matrix = parse_matrix_market(
        fmt::format("%%MatrixMarket matrix coordinate real general\n\n2 2 1\n{}", entry), "A");
    ASSERT_EQ(matrix.entries.size(), 1);
    EXPECT_EQ(matrix.entries[0].row, 1);
    EXPECT_EQ(matrix.entries[0].value, 1.5);
  }
}

}  // namespace
}  // namespace resqtomo::datasets
