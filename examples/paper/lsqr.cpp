// Without bounds, ResQPASS is conjugate gradients, and so converges like LSQR.
#include "problems.hpp"
#include "table.hpp"

int main() {
  for (const bool over : {true, false}) {
    const std::string shape = over ? "overdetermined" : "underdetermined";
    for (const paper::Index size : {1000, 2000, 5000, 10'000}) {
      const paper::Experiment e = paper::unbounded(over ? size : size * 6 / 10, over ? size * 6 / 10 : size);
      paper::point("seconds", "LSQR " + shape, size, paper::seconds([&] { return paper::lsqr(e, 1e-10); }));
      paper::point("seconds", "ResQPASS " + shape, size,
                   paper::seconds([&] { return e.solve(paper::paper_options()); }));
      if (size != 1000) continue;
      int iteration = 0;
      for (const double residual : paper::lsqr(e, 1e-10))
        paper::point("residual", "LSQR " + shape, ++iteration, residual);
      paper::history("ResQPASS " + shape, e.solve(paper::paper_options()));
    }
  }
}
