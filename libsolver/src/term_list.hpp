#pragma once

#include <numeric>
#include <vector>

#include "blocks.hpp"
#include "resqtomo/solver/term.hpp"

namespace resqtomo::solver {

/// Some terms, and passes over them. In a pass every term works on a block before the next block is loaded.
template <typename T>
class TermList {
 public:
  void add(TermState<T>& term) { (term.block_unit() > 0 ? by_block_ : whole_).push_back(&term); }

  /// The least number of variables that is a whole number of every term's units.
  [[nodiscard]] Index block_unit() const {
    Index unit = 1;
    for (const TermState<T>* term : by_block_) unit = std::lcm(unit, term->block_unit());
    return unit;
  }

  /// Calls `body(term, begin, end)` until each term has seen every variable.
  template <typename Body>
  void for_each(const Blocks& blocks, Body body) const {
    blocks.for_each([&](Index begin, Index end) {
      for (TermState<T>* term : by_block_) body(*term, begin, end);
    });
    for (TermState<T>* term : whole_) body(*term, 0, blocks.length());
  }

  /// Adds up what `body(term, begin, end, sums)` adds to `sums`. `last(begin, end, sums)` is called on each
  /// block once all terms have had it.
  template <typename Sums, typename Body, typename Last>
  Sums sum(Blocks& blocks, Body body, Last last) const {
    const auto pass = [&](bool with_terms, bool with_last, const Sums& before) {
      return blocks.sum([&](Index begin, Index end) {
        Sums sums = begin == 0 ? before : Sums{};
        for (TermState<T>* term : by_block_) {
          if (with_terms) body(*term, begin, end, sums);
        }
        if (with_last) last(begin, end, sums);
        return sums;
      });
    };
    Sums sums = pass(true, whole_.empty(), {});
    for (TermState<T>* term : whole_) body(*term, 0, blocks.length(), sums);
    return whole_.empty() ? sums : pass(false, true, sums);
  }

 private:
  std::vector<TermState<T>*> by_block_;
  std::vector<TermState<T>*> whole_;
};

}  // namespace resqtomo::solver
