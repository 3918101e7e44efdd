#include "volume/earlier_model.hpp"

#include "resqtomo/app/volume.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/volume_writer.hpp"
#include "volume/unfinished.hpp"

namespace resqtomo::app {
namespace {

namespace fs = std::filesystem;

/// The record of the unfinished run with this output, or else of the finished one.
std::optional<RunRecord> stored_record(const fs::path& output) try {
  if (std::optional<RunRecord> record = unfinished_record(output)) return record;
  if (std::error_code error; !is_regular_file(output, error)) return std::nullopt;
  const std::optional<datasets::Provenance> provenance = datasets::read_provenance(output);
  if (!provenance || provenance->run_json.empty()) return std::nullopt;
  return parse_record(provenance->run_json, output);
} catch (const datasets::InputError&) {
  return std::nullopt;  // If it is in this job's way, the job will say so.
}

}  // namespace

Settings with_earlier_model(const Settings& settings, const fs::path& input, const fs::path& output) {
  if (settings.model.number) return settings;
  const auto as_then = [&](const RunRecord& record) {
    return with_model(settings, record.plan.settings.model);
  };
  const auto is_same_run = [&](const RunRecord& record) {
    return same_settings(record.identity.settings_toml, to_toml(as_then(record)));
  };
  const Part own = settings.part.value_or(Part{});
  // Where a setting was changed too, a resumed run should be refused for that, and not for its model.
  if (const auto record = settings.resume ? stored_record(part_volume(output, own)) : std::nullopt;
      record && (!settings.overwrite || is_same_run(*record)))
    return as_then(*record);
  for (Index number = 1; number <= own.count; ++number) {
    const auto record =
        number == own.number ? std::nullopt : stored_record(part_volume(output, {number, own.count}));
    if (record && fs::path(record->identity.input).filename() == input.filename() && is_same_run(*record))
      return as_then(*record);
  }
  return settings;
}

}  // namespace resqtomo::app
