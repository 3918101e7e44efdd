#include "resqtomo/app/volume.hpp"

#include <omp.h>

#include <chrono>

#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"
#include "resqtomo/datasets/picture.hpp"
#include "resqtomo/datasets/text.hpp"
#include "resqtomo/datasets/volume_writer.hpp"

namespace resqtomo::app {
namespace {

namespace fs = std::filesystem;
using datasets::InputError;

/// All the files of a run. They are claimed before the work, and named only after all are written.
class Outputs {
 public:
  Outputs(const fs::path& output, const Plan& plan) : plan_(plan) {
    const Settings& settings = plan.settings;
    const auto slices = std::ssize(plan.slices);
    datasets::VolumeLayout layout{
        .shape = {slices, plan.size, plan.size},
        .units = plan.units(),
        .pixel_size_m = plan.pixel_size_m,
        .slice_step = slices > 1 ? std::max<Index>(1, std::abs(plan.slices[1] - plan.slices[0])) : 1};
    volume_ = datasets::create_volume(output, layout, settings.overwrite);
    layout.shape = {slices, std::ssize(plan.angles_radians), plan.columns};
    layout.units = "attenuation";
    if (!settings.sinogram.empty())
      sinograms_ = datasets::create_volume(settings.sinogram, layout, settings.overwrite);
    if (!settings.report.empty()) report_.emplace(settings.report, settings.overwrite);
    if (!settings.preview.empty()) preview_.emplace(settings.preview, settings.overwrite);
  }

  void add(const Sinogram& sinogram) {
    if (sinograms_) sinograms_->append(sinogram.values);
  }

  void add(std::span<const float> image) {
    volume_->append(image);
    if (preview_ && written_ == std::ssize(plan_.slices) / 2) {
      datasets::write_png(preview_->path(), image, plan_.size, datasets::automatic_window(image));
    }
    ++written_;
  }

  void finish(const Report& report, const Settings& given) {
    datasets::Provenance provenance{"ResQTomo " RESQTOMO_VERSION, to_toml(given), {}};
    if (report_) report_->write_text(to_json(report));
    if (sinograms_) sinograms_->finish(provenance);
    for (const SliceSummary& slice : report.slices) provenance.slice_summaries_json.push_back(to_json(slice));
    volume_->finish(provenance);
    if (report_) report_->commit();
    if (preview_) preview_->commit();
  }

 private:
  const Plan& plan_;
  std::unique_ptr<datasets::VolumeWriter> volume_;
  std::unique_ptr<datasets::VolumeWriter> sinograms_;
  std::optional<datasets::PendingFile> report_;
  std::optional<datasets::PendingFile> preview_;
  Index written_ = 0;
};

}  // namespace

void require_distinct(const std::vector<fs::path>& outputs, const std::vector<fs::path>& inputs) {
  const auto same = [](const fs::path& a, const fs::path& b) {
    std::error_code error;
    return fs::equivalent(a, b, error) ||
           fs::weakly_canonical(fs::absolute(a), error) == fs::weakly_canonical(fs::absolute(b), error);
  };
  for (auto output = outputs.begin(); output != outputs.end(); ++output) {
    if (output->empty()) continue;
    const auto is_output = [&](const fs::path& other) { return !other.empty() && same(*output, other); };
    if (std::ranges::any_of(inputs, is_output)) {
      throw InputError("{} is an input of this run, and an input is never replaced; choose another name",
                       output->string());
    }
    if (std::any_of(outputs.begin(), output, is_output)) {
      throw InputError("{} is named for two outputs; choose another name for one", output->string());
    }
  }
}

void claim_outputs(const std::vector<fs::path>& outputs, const Input& input, const Settings& settings) {
  std::vector<fs::path> inputs = named_files(settings);
  inputs.insert(inputs.end(), input.scan().files.begin(), input.scan().files.end());
  require_distinct(outputs, inputs);
  if (!settings.preview.empty() && !datasets::lower_case(settings.preview).ends_with(".png")) {
    throw InputError("--preview {} must end in .png", settings.preview);
  }
  for (const fs::path& output : outputs) {
    if (!output.empty()) const datasets::PendingFile trial(output, settings.overwrite);
  }
}

Report reconstruct_volume(const fs::path& input_path, const fs::path& output, const Settings& settings,
                          Progress& progress) {
  const auto start = std::chrono::steady_clock::now();
  validate(settings);
  if (settings.threads) omp_set_num_threads(static_cast<int>(*settings.threads));
  const Input input(datasets::open_scan(input_path, settings.request), settings);
  claim_outputs({output, settings.report, settings.preview, settings.sinogram}, input, settings);

  Survey measured = survey(input, settings);
  const Reconstructor reconstructor(make_plan(input, measured, settings));
  const Plan& plan = reconstructor.plan();
  Outputs outputs(output, plan);
  progress.planned(input, plan);

  Report report{.input = input_path.string(),
                .output = output.string(),
                .plan = plan,
                .assumptions = input.assumptions()};
  for (const Index row : plan.slices) {
    auto sampled = measured.samples.extract(row);
    Sinogram sinogram = sampled ? std::move(sampled.mapped()) : input.read(row);
    outputs.add(sinogram);
    const Slice slice =
        reconstructor.reconstruct(row, std::move(sinogram), [&](const solver::Iterate<float>& iterate) {
          progress.iterated(row, iterate);
          return progress.cancelled() ? solver::Action::stop : solver::Action::proceed;
        });
    if (progress.cancelled()) throw Cancelled();
    outputs.add(slice.image);
    report.slices.push_back(slice.summary);
    progress.finished(slice.summary, std::ssize(report.slices), std::ssize(plan.slices));
  }
  report.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  outputs.finish(report, settings);
  return report;
}

}  // namespace resqtomo::app
