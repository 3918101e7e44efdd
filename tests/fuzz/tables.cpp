// Tables with a header, and the logs and names of instruments.
#include "fuzz.hpp"
#include "resqtomo/datasets/text.hpp"
#include "scan/scan_log.hpp"

void fuzz(const std::string& bytes) {
  using namespace resqtomo::datasets;
  for (const Quantity quantity : {Quantity::angles, Quantity::centers, Quantity::shifts})
    attempt([&] { parse_number_list(bytes, "table", SecondColumn::allow, quantity); });
  reference_named(bytes, {});
  places_in_names("refhst#", {bytes, "1"});
  const KeyedNumbers numbers(bytes);
  for (const Instrument& instrument : instruments()) {
    StoredScan stored{.scan = {.format = "", .views = stack_in_memory({20, 1, 2}, std::vector<float>(40))}};
    if (numbers.count(instrument.log.views) == 0) continue;
    attempt([&] { apply_log({"log", instrument.log, numbers}, stored); });
    for (const Stack& stack : {stored.scan.views, stored.scan.flats, stored.scan.darks}) {
      if (stack) static_cast<void>(stack->read({0, stack->shape().frames}, {0, 1}));
    }
  }
}
