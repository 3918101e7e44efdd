// Encodings, lists of numbers, Matrix Market, angle ranges, selections, axis orders, units, numbered
// file names, TIFF descriptions, logs of angles and Zarr's metadata.
#include "resqtomo/datasets/text.hpp"

#include "formats/tiff/description.hpp"
#include "formats/zarr/zarr.hpp"
#include "fuzz.hpp"
#include "resqtomo/app/selection.hpp"
#include "resqtomo/datasets/matrix_market.hpp"
#include "resqtomo/datasets/scan.hpp"
#include "scan/numbered_names.hpp"
#include "stacks/axes.hpp"
#include "text/angle_logs.hpp"

void fuzz(const std::string& bytes) {
  using namespace resqtomo::datasets;
  std::string text;
  attempt([&] { text = decode_text(bytes); });
  attempt([&] { parse_number_list(text, "list"); });
  attempt([&] { parse_number_list(text, "list", SecondColumn::allow); });
  attempt([&] { parse_angle_log(text, "log"); });
  attempt([&] { zarr::parse_metadata(bytes, "array"); });
  attempt([&] { from_storable(to_storable(bytes)); });
  attempt([&] { parse_matrix_market(text, "matrix"); });
  attempt([&] { resqtomo::app::select(text, 7, "--views"); });
  // What is no range is taken as a path, and no file is to be opened.
  if (text.find('/') == std::string::npos) attempt([&] { angles_from(text, 7); });
  parse_axes(text);
  metres_per(text);
  angle_unit_in(text);
  tiff::parse_description(bytes, {1, 3, 4}, 2);
  const std::vector<std::string_view> names = split(bytes, "\n");
  for (const NumberedRun& run : numbered_runs({names.begin(), names.end()})) (void)run.restarts();
}
