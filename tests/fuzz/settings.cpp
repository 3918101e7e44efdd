// Every setting's own parser, and the records that a run stores.
#include "fuzz.hpp"
#include "volume/record.hpp"

void fuzz(const std::string& bytes) {
  using namespace resqtomo::app;
  Settings settings;
  if (!bytes.empty()) {
    const Field& chosen = fields()[static_cast<unsigned char>(bytes.front()) % fields().size()];
    attempt([&] { chosen.set(settings, bytes.substr(1)); });
  }
  attempt([&] { apply_toml(settings, bytes, "settings.toml"); });
  to_command_line("scan.h5", "volume.h5", settings);
  attempt([&] { parse_slice_summary(bytes, "summary"); });
  attempt([&] {
    const RunRecord record = parse_record(bytes, "record");
    differences(record.identity, {});
  });
}
