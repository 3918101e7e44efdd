#include <list>
#include <numeric>

#include "bindings.hpp"
#include "resqtomo/app/assessment.hpp"
#include "resqtomo/app/series.hpp"
#include "resqtomo/app/stream.hpp"
#include "resqtomo/app/volume.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"
#include "resqtomo/datasets/volume_draft.hpp"

namespace resqtomo::python {
namespace {

namespace fs = std::filesystem;
using Frames = std::optional<py::buffer>;
using Function = std::optional<py::function>;

/// Views that a Python function reads, as `read(first frame, frames, first row, rows)`. It must outlive this.
class MappedViews final : public datasets::FrameStack {
 public:
  MappedViews(const datasets::StackInfo& info, py::handle read) : FrameStack(info), read_(read) {}

 private:
  void read_checked(datasets::Interval frames, datasets::Interval rows, float* out) const override {
    const py::gil_scoped_acquire gil;
    const Buffer<const float> part(read_(frames.first, frames.count, rows.first, rows.count));
    std::ranges::copy(part.values(), out);
  }

  py::handle read_;
};

/// A scan over Python's arrays, which it holds. `views` is an array, or has a `shape` and is called as above.
class ArrayScan {
 public:
  ArrayScan(py::object views, std::optional<double> integer_limit, const Frames& flats, const Frames& darks,
            const py::buffer& angles_radians)
      : views_(std::move(views)) {
    const auto borrow = [&](const Frames& array) -> datasets::Stack {
      if (!array) return nullptr;
      const Buffer<const float>& buffer = held_.emplace_back(*array);
      return datasets::stack_over({{buffer.extent(0), buffer.extent(1), buffer.extent(2)}, integer_limit},
                                  buffer.values());
    };
    scan_ = {.format = "array", .views = nullptr, .flats = borrow(flats), .darks = borrow(darks)};
    if (py::isinstance<py::buffer>(views_)) {
      scan_.views = borrow(views_.cast<py::buffer>());
    } else {
      const auto [frames, rows, columns] = views_.attr("shape").cast<std::array<Index, 3>>();
      datasets::require_usable({frames, rows, columns}, "the array");
      scan_.views =
          std::make_shared<MappedViews>(datasets::StackInfo{{frames, rows, columns}, integer_limit}, views_);
    }
    scan_.angles_radians =
        datasets::resolve_angles({Buffer<const double>(angles_radians).copy(), {}, "angles"},
                                 datasets::AngleUnit::radians, scan_.notes);
  }

  /// A series of such scans.
  ArrayScan(const py::list& members, bool are_channels) : views_(members) {
    std::vector<datasets::Scan> scans;
    for (const py::handle member : members) scans.push_back(member.cast<const ArrayScan&>().scan());
    scan_ = scans.at(0);
    using Kind = datasets::Members::Kind;
    scan_.members =
        datasets::Members::numbered(are_channels ? Kind::channels : Kind::frames, std::ssize(scans));
    scan_.open_member = [held = std::make_shared<std::vector<datasets::Scan>>(std::move(scans))](
                            Index member) { return held->at(member); };
  }
  ArrayScan(const ArrayScan&) = delete;
  ArrayScan& operator=(const ArrayScan&) = delete;

  [[nodiscard]] const datasets::Scan& scan() const { return scan_; }

 private:
  py::object views_;
  std::list<Buffer<const float>> held_;
  datasets::Scan scan_;
};

/// Tells Python's listener how the run is going, and lets Ctrl-C end it. It is used without the GIL.
class PythonProgress final : public app::Progress {
 public:
  explicit PythonProgress(const Function& listener) : listener_(listener) {}

  void staged(double /*share*/) override {
    clock.count_as("reordering");
    tell("Decoding", 0, 0);
  }
  void began(app::Step step) override {
    clock.begin(step);
    tell(app::activity(step), 0, 0);
  }
  void planned(const app::Input& /*input*/, const app::Plan& /*plan*/, const app::Schedule& /*schedule*/,
               Index done, Index total) override {
    tell("Solving", done, total);
  }
  void finished(const app::SliceSummary* /*slice*/, Index done, Index total) override {
    tell("Solving", done, total);
  }
  void warned(const app::Note& warning) override { warnings_.push_back(warning); }

  /// It throws Python's own exception, and so never returns true.
  [[nodiscard]] bool cancelled() const override {
    interrupts_.check();
    return false;
  }

  /// Adds the warnings that the report lacks, such as that of little disk.
  void complete(app::Report& report) const {
    for (const app::Note& warning : warnings_) {
      if (std::ranges::count(report.plan.notes, warning) == 0) report.plan.notes.push_back(warning);
    }
  }

  app::PhaseClock clock;

 private:
  void tell(const char* activity, Index done, Index total) const {
    if (!listener_) return;
    const py::gil_scoped_acquire gil;
    (*listener_)(activity, done, total);
  }

  const Function& listener_;
  mutable Interrupts interrupts_;
  app::Notes warnings_;
};

/// Writes slices that come in any order. They go straight to their place, unless the output is a gzip stream.
/// Then those that are early wait in memory.
class SliceWriter {
 public:
  SliceWriter(const fs::path& path, const app::Plan& plan, bool overwrite) : overwrite_(overwrite) {
    if (datasets::is_written_in_place(path)) {
      draft_ = datasets::open_draft({datasets::temporary_name(datasets::real_name(path)), path},
                                    app::layout_of(plan));
    } else {
      stream_ = datasets::create_volume(path, app::layout_of(plan), overwrite);
    }
  }
  SliceWriter(const SliceWriter&) = delete;
  SliceWriter& operator=(const SliceWriter&) = delete;
  ~SliceWriter() {
    if (std::error_code ignored; draft_) remove_all(draft_->paths().draft, ignored);
  }

  void add(Index position, std::vector<float> image) {
    if (draft_) {
      statistics_[position] = draft_->write(position, image).statistics;
      return;
    }
    early_[position] = std::move(image);
    for (; early_.contains(next_); early_.erase(next_++)) stream_->append(early_[next_]);
  }

  void finish(datasets::Provenance provenance, const app::Report& report) {
    for (const app::SliceSummary& slice : report.slices)
      provenance.slice_summaries_json.push_back(app::to_json(slice));
    if (stream_) {
      stream_->finish(provenance);
      return;
    }
    datasets::SampleStatistics all;
    for (const auto& [position, own] : statistics_) all.add(own);
    draft_->finish(provenance, all, overwrite_);
  }

 private:
  bool overwrite_;
  std::unique_ptr<datasets::VolumeDraft> draft_;
  std::map<Index, datasets::SampleStatistics> statistics_;
  std::unique_ptr<datasets::VolumeWriter> stream_;
  std::map<Index, std::vector<float>> early_;
  Index next_ = 0;
};

/// A settings file may hold the command's own settings. As keywords they are refused before the run.
app::Notes drop_those_for_files(app::Settings& settings, bool to_file) {
  app::Notes notes;
  for (const char* name : {"bit-depth", "part", "preview", "range", "report", "resume", "sinogram", "survey",
                           "uncertainty", "unexplained"}) {
    const app::Field& field = app::field(name);
    if (field.get(settings) == field.get({})) continue;
    notes.warn("--{} has no effect, because it is for a run from a file to a file; {}.", name,
               to_file ? "give the path of a scan" : "give the path of a scan, and output");
    field.copy({}, settings);
  }
  return notes;
}

app::Preparation::Source source_of(const py::object& source) {
  if (py::isinstance<ArrayScan>(source)) return source.cast<const ArrayScan&>().scan();
  return fs::path(source.cast<std::string>());
}

std::string path_of(const app::Preparation::Source& source) {
  return std::holds_alternative<fs::path>(source) ? std::get<fs::path>(source) : "";
}

/// Any run but that from a file to a file. Without an output, `allocate(shape)` gives the array for the
/// volume. Returns the report.
std::string reconstruct(const py::object& source, const std::string& output, const std::string& config,
                        const Texts& texts, const py::function& allocate, const Function& observer,
                        const Function& listener) {
  app::Settings settings = app::make_settings(config, texts);
  const app::Preparation::Source scan = source_of(source);
  const std::string path = path_of(scan);
  std::optional<Buffer<float>> volume;

  const WithoutGil released;
  PythonProgress progress(listener);
  for (const app::Note& note : drop_those_for_files(settings, !output.empty())) progress.warned(note);
  app::Preparation preparation(scan, settings, app::Preparation::Reads::all_slices, {},
                               app::Preparation::Lead::of_all);
  app::refuse_heights(preparation);
  const std::function<void()> require_unchanged = app::watch_inputs(preparation.opened().scan(), settings);
  if (!output.empty()) {
    app::require_spared({output}, {config});
    app::require_outputs(output, settings, {1, 1, 1}, app::files_read(preparation.opened().scan(), settings),
                         preparation.series().written());
  }
  const app::Plan plan = app::plan_series(preparation, progress);
  const app::Input input = *preparation.input(progress);
  settings = preparation.settings();
  app::Report report{
      .input = path, .output = output, .plan = plan, .settings = app::resolved(settings, plan)};
  const Index slices = plan.positions();
  const app::Region written = plan.written();
  report.slices.resize(slices);
  std::optional<SliceWriter> writer;
  if (output.empty()) {
    const py::gil_scoped_acquire gil;
    std::vector shape{std::ssize(plan.slices), written.rows.count, written.columns.count};
    if (!plan.series.members.empty()) shape.insert(shape.begin(), plan.written_members());
    volume.emplace(allocate(shape));
  } else {
    datasets::remove_temporaries(output);  // Those of a run that was killed.
    writer.emplace(output, report.plan, settings.overwrite);
  }

  Index done = 0;
  const auto take = [&](app::FinishedSlice slice) {
    if (volume) std::ranges::copy(slice.image, &volume->values()[slice.position * written.pixels()]);
    if (writer) writer->add(slice.position, std::move(slice.image));
    report.slices[slice.position] = std::move(slice.summary);
    progress.finished(nullptr, ++done, slices);
  };
  app::SliceSink sink{.finished = take, .tick = progress.poll()};
  if (observer) {
    sink.shown = [&](Index row, const solver::IterationSummary& iterate, std::span<const float> values) {
      const std::vector<float> image(values.begin(), values.end());
      const py::gil_scoped_acquire gil;
      const bool stop = (*observer)(row, iterate.iteration, iterate.objective, iterate.kkt_residual,
                                    copy_of(image), written.columns.count)
                            .cast<bool>();
      return stop ? solver::Action::stop : solver::Action::proceed;
    };
  }
  std::vector<Index> positions(slices);
  std::iota(positions.begin(), positions.end(), 0);
  const app::Schedule schedule = app::make_schedule(input, settings, report.plan.grid, slices);
  progress.planned(input, report.plan, schedule, 0, slices);
  progress.clock.begin("solving");
  app::stream_volume(preparation, plan, positions, schedule, sink);
  progress.clock.begin("writing");
  require_unchanged();
  report.enforce_strict();
  if (writer) writer->finish(app::provenance_of(preparation, report.plan, path, progress), report);
  progress.complete(report);
  report.add_phases(progress.clock);
  return app::to_json(report, with_keywords);
}

/// The command's own run, which can be resumed: of one scan, or of a list of those that are to be stitched.
std::string reconstruct_file(const std::variant<std::string, std::vector<std::string>>& scan,
                             const std::string& output, const std::string& config, const Texts& texts,
                             const Function& listener) {
  const app::Settings settings = app::make_settings(config, texts);
  const WithoutGil released;
  PythonProgress progress(listener);
  app::require_spared(settings.outputs_with(output), {config});
  const auto* heights = std::get_if<std::vector<std::string>>(&scan);
  app::Team alone;
  app::Report report =
      heights != nullptr
          ? app::stitch_volume({heights->begin(), heights->end()}, output, settings, progress, alone)
          : app::reconstruct_volume(std::get<std::string>(scan), output, settings, progress);
  progress.complete(report);
  return app::to_json(report, with_keywords);
}

/// Returns the report, the summary, the size, the image and its standard deviations.
py::tuple assess(const py::object& source, const std::string& config, const Texts& texts,
                 const std::vector<std::string>& regions, const std::string& sheet,
                 const Function& listener) {
  const app::Settings settings = app::make_settings(config, texts);
  const app::Preparation::Source scan = source_of(source);
  const app::Assessment assessment = [&] {
    const WithoutGil released;
    PythonProgress progress(listener);
    app::Preparation preparation(scan, app::for_assessment(settings), app::Preparation::Reads::middle_slice);
    app::AssessmentFiles files(settings, preparation.opened().scan(), config);
    app::Assessment made = app::assess(preparation, regions, progress);
    made.report.input = path_of(scan);
    files.write(made);
    app::write_sheet(made, sheet);
    return made;
  }();
  return py::make_tuple(app::to_json(assessment, with_keywords), app::summary_of(assessment),
                        assessment.report.plan.size, copy_of(assessment.image), copy_of(assessment.sd));
}

}  // namespace

void bind_reconstruct(py::module_& module) {
  py::class_<ArrayScan>(module, "ArrayScan")
      .def(py::init<py::object, std::optional<double>, const Frames&, const Frames&, const py::buffer&>())
      .def(py::init<const py::list&, bool>());
  module.def("reconstruct", reconstruct);
  module.def("assess", assess);
  module.def("reconstruct_file", reconstruct_file);
  module.def("part_volume", [](const std::string& output, const std::string& config, const Texts& texts) {
    return py::bytes(app::part_volume(output, app::make_settings(config, texts).part.value_or(app::Part{})));
  });
}

}  // namespace resqtomo::python
