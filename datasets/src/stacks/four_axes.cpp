#include "stacks/four_axes.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <utility>

#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets {
namespace {

enum class Role { view, row, column, frame, channel, unknown };

Role role_named(std::string_view name) {
  const auto is = [&](std::initializer_list<std::string_view> words) {
    return std::ranges::count(words, name) > 0;
  };
  const auto has = [&](std::initializer_list<std::string_view> parts) {
    return std::ranges::any_of(parts, [&](std::string_view part) { return name.find(part) != name.npos; });
  };
  if (has({"theta", "angle", "rotation", "view"})) return Role::view;
  if (is({"y", "z", "row", "idx"}) || name.ends_with("_y")) return Role::row;
  if (is({"x", "xy", "column"}) || name.ends_with("_x")) return Role::column;
  if (is({"c", "e", "tof"}) || has({"channel", "element", "energ", "wavelength", "spectr"}))
    return Role::channel;
  return is({"t"}) || has({"frame", "time", "scan"}) ? Role::frame : Role::unknown;
}

/// A member that lies along the rows or the columns of the joined stack.
class InnerMember final : public FrameStack {
 public:
  InnerMember(const StackInfo& info, Stack joined, bool along_rows, Index member)
      : FrameStack(info), joined_(std::move(joined)), along_rows_(along_rows), member_(member) {}

 private:
  void read_checked(Interval frames, Interval rows, float* out) const override {
    const Shape& stored = joined_->shape();
    for (Index frame = frames.first; frame < frames.first + frames.count; ++frame) {
      const std::vector<float> values =
          joined_->read({frame * shape().rows + rows.first, rows.count},
                        along_rows_ ? Interval{member_, 1} : Interval{0, stored.rows});
      const Index step = along_rows_ ? 1 : stored.columns;
      for (Index i = along_rows_ ? 0 : member_; i < std::ssize(values); i += step) *out++ = values[i];
    }
  }

  Stack joined_;
  bool along_rows_;
  Index member_;
};

}  // namespace

std::optional<FourAxes> parse_four_axes(const std::string& names) {
  const std::string lower = lower_case(names);
  const std::vector<std::string_view> words = split(lower, ":,");
  if (words.size() != 4) return std::nullopt;
  FourAxes axes;
  std::array<int, 4> places{-1, -1, -1, -1};  // Of the views, the rows, the columns and the members.
  std::vector<int> unknown;
  for (int place = 0; place < 4; ++place) {
    const Role role = role_named(words[place]);
    if (role == Role::unknown) {
      unknown.push_back(place);
    } else if (std::exchange(places.at(static_cast<int>(std::min(role, Role::frame))), place) >= 0) {
      return std::nullopt;
    }
    if (role == Role::channel) axes.kind = Members::Kind::channels;
  }
  if (unknown.size() > 1) return std::nullopt;
  if (places.back() < 0) axes.kind = Members::Kind::channels;
  if (!unknown.empty()) *std::ranges::find(places, -1) = unknown.front();
  axes.member = places.back();
  const auto remaining = [&](int place) { return place - (place > axes.member ? 1 : 0); };
  axes.others = {remaining(places[0]), remaining(places[1]), remaining(places[2])};
  return axes;
}

FourAxes settle_four_axes(std::span<const Index> extents, const std::string& order, const std::string& labels,
                          Index angles, Notes& notes) {
  if (const std::optional<FourAxes> named = parse_four_axes(order.empty() ? labels : order)) return *named;
  if (!order.empty()) {
    throw InputError(
        "--order {} does not fit an array of 4 dimensions; name theta, y, x and frame or channel, slowest "
        "first, as in theta:y:x:frame",
        order)
        .about("order");
  }
  const bool views_lead = extents[0] == angles && extents[1] != angles;
  const std::string guess = views_lead ? "theta:y:x:channel" : "frame:theta:y:x";
  Note& note = notes.assume("The array is {}, and its axes are taken as {} (--order).",
                            fmt::format("{}", fmt::join(extents, " x ")), guess);
  if (extents[0] == extents[1] || angles == 0) note.severity = Severity::warning;
  return parse_four_axes(guess).value();
}

Stack member_of(const Stack& joined, Index outer, const FourAxes& axes, Index member) {
  const Shape& stored = joined->shape();
  const Index inner = stored.frames / outer;
  if (axes.member < 2) {
    std::vector<Index> frames(axes.member == 0 ? inner : outer);
    for (Index i = 0; i < std::ssize(frames); ++i)
      frames[i] = axes.member == 0 ? member * inner + i : i * inner + member;
    return reorder(select_frames(joined, std::move(frames)), axes.others);
  }
  StackInfo info{.shape = {outer, inner, axes.member == 2 ? stored.columns : stored.rows},
                 .integer_limit = joined->info().integer_limit};
  info.piece.rows = std::min(inner, joined->info().piece.frames);
  return reorder(std::make_shared<InnerMember>(info, joined, axes.member == 2, member), axes.others);
}

}  // namespace resqtomo::datasets
