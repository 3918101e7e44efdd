#include <algorithm>
#include <utility>

#include "model/learned/guide.hpp"
#include "resqtomo/app/slice.hpp"

namespace resqtomo::app {

/// Reads `rows` in one pass, since each pass may decode a whole scan, and drops those that are not near
/// `row`.
void SliceRows::load(const std::shared_ptr<const Input>& input, Index row, std::vector<Index> rows,
                     const Poll& poll) {
  if (std::exchange(input_, input) != input) rows_.clear();
  std::erase_if(rows_, [&](const auto& held) { return std::abs(held.first - row) > kGuideReach; });
  std::ranges::sort(rows);
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  if (std::ranges::all_of(rows, [&](Index one) { return rows_.contains(one); })) return;
  std::vector<Input::Fetched> fetched = input->fetch(rows, poll);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (!rows_.contains(rows[i])) rows_.emplace(rows[i], Row{input->correct(std::move(fetched[i]))});
  }
}

const Sinogram& SliceRows::read(const std::shared_ptr<const Input>& input, Index row, const Poll& poll) {
  load(input, row, {row}, poll);
  return rows_.at(row).read;
}

Slice SliceRows::solve(const std::shared_ptr<const Input>& input, const Reconstructor& reconstructor,
                       Index row, const solver::Observer<float>& observer, const Poll& poll, bool resume) {
  if (!resume) forget_images();
  const std::vector<Index> neighbours = reconstructor.neighbours(row);
  std::vector<Index> needed = neighbours;
  needed.push_back(row);
  load(input, row, needed, poll);
  const Plan& plan = reconstructor.plan();
  if (decltype(cleaned_with_) now{plan, plan.scales, plan.cleaning};
      std::exchange(cleaned_with_, now) != now) {
    for (auto& [index, held] : rows_) held.cleaned.reset();
  }
  for (const Index index : needed) {
    Row& held = rows_.at(index);
    if (!held.cleaned) held.cleaned = reconstructor.clean(*input, index, held.read, poll);
  }
  std::vector<std::span<const float>> first_images;
  for (const Index index : neighbours) {
    Row& held = rows_.at(index);
    first_images.emplace_back(
        held.first_image = reconstructor.first_image(index, held.cleaned.value(), poll, held.first_image));
  }
  Row& own = rows_.at(row);
  Slice slice =
      reconstructor.solve(row, own.cleaned.value(), first_images, observer, std::exchange(own.image, {}));
  own.image = slice.grid;
  return slice;
}

std::map<Index, const Sinogram*> SliceRows::cleaned(const Reconstructor& reconstructor, Index row) const {
  std::map<Index, const Sinogram*> found{{row, &rows_.at(row).cleaned.value()}};
  for (const Index other : reconstructor.neighbours(row)) found[other] = &rows_.at(other).cleaned.value();
  return found;
}

void SliceRows::forget_images() {
  for (auto& [index, row] : rows_) {
    row.first_image.clear();
    row.image.clear();
  }
}

}  // namespace resqtomo::app
