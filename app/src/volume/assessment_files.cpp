#include "resqtomo/app/assessment.hpp"
#include "resqtomo/app/volume.hpp"
#include "resqtomo/datasets/error.hpp"
#include "volume/record.hpp"

namespace resqtomo::app {

AssessmentFiles::AssessmentFiles(const Settings& settings, const datasets::Scan& scan,
                                 const std::filesystem::path& config) {
  std::vector<std::filesystem::path> inputs = files_read(scan, settings);
  inputs.push_back(config);
  require_distinct({settings.report, settings.preview}, inputs);
  if (!settings.preview.empty() && !names_picture(settings.preview))
    throw datasets::InputError("--preview {} must end in .png", settings.preview).about("preview");
  if (!settings.report.empty()) report_.emplace(settings.report, settings.overwrite);
  if (!settings.preview.empty()) sheet_.emplace(settings.preview, settings.overwrite);
}

void AssessmentFiles::write(const Assessment& assessment) {
  if (report_) report_->write_text(to_json(assessment));
  if (sheet_) write_sheet(assessment, sheet_->path());
  if (report_) report_->commit();
  if (sheet_) sheet_->commit();
}

}  // namespace resqtomo::app
