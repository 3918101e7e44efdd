#include <fmt/format.h>
#include <fmt/ranges.h>

#include <memory>

#include "batch.hpp"
#include "batch_table.hpp"
#include "command.hpp"
#include "console.hpp"
#include "mpi_team.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/formats.hpp"
#include "resqtomo/datasets/pending_file.hpp"
#include "resqtomo/datasets/volume_writer.hpp"

namespace resqtomo::cli {
namespace {

namespace fs = std::filesystem;
using datasets::InputError;

struct ReconstructArguments {
  std::vector<std::string> inputs;
  std::string output;
  std::string table;
  bool dry_run = false;
};

void print_forecast(const app::Forecast& forecast) {
  const app::Schedule& schedule = forecast.schedule;
  fmt::print("Output   {}: {}{}\n", forecast.output.string(), size_of_output(forecast.plan, forecast.slices),
             forecast.kept > 0 ? fmt::format(", of which {} are done", forecast.kept) : "");
  fmt::print("Threads  {}, on {} at once\n", schedule.threads, counted(schedule.workers, "slice"));
  fmt::print("Memory   at most {} of the {} allowed\n", app::size_text(schedule.peak),
             app::size_text(schedule.budget));
  fmt::print("Disk     {} for the output, {} beside it until the end, {} of scratch\n",
             app::size_text(forecast.output_bytes), app::size_text(forecast.partial_bytes),
             app::size_text(forecast.scratch_bytes));
  fmt::print("Time     about {}, in one process, estimated from the middle slice\n",
             app::duration_text(forecast.seconds));
}

/// A dry run has no report.
std::optional<app::Report> run_task(const Task& task, bool dry_run, app::Team& team) {
  Console console(task.settings.quiet, !team.leads());
  if (dry_run) {
    team.together([&] {
      if (team.leads()) print_forecast(app::forecast_volume(task.input, task.output, task.settings, console));
    });
    return std::nullopt;
  }
  return console.follow(app::part_volume(task.output, task.settings.part.value_or(app::Part{})), [&] {
    return app::reconstruct_volume(task.input, task.output, task.settings, console, team);
  });
}

/// A scan that fails is reported, and the rest go on. `table_path` may be empty. `when_due` completes a
/// task when its turn comes.
void run_batch(const std::vector<Task>& tasks, const std::function<Task(const Task&)>& when_due,
               const fs::path& table_path, bool dry_run, app::Team& team) {
  std::vector<std::string> failed;
  bool only_bad_input = true;
  BatchTable table;
  const bool speaks = team.leads() && !tasks.front().settings.quiet;
  for (const Task& task : tasks) {
    if (speaks) fmt::print(stderr, "Scan {} of {}: {}\n", &task - tasks.data() + 1, tasks.size(), task.input);
    try {
      std::optional<Task> due;
      team.together([&] { due = when_due(task); });
      if (const std::optional<app::Report> report = run_task(due.value(), dry_run, team))
        table.add(task, *report);
      std::fflush(stdout);
    } catch (const app::Cancelled&) {
      throw;
    } catch (const std::exception& error) {
      if (team.leads()) fmt::print(stderr, "error: {}: {}\n", task.input, error.what());
      failed.push_back(task.input);
      table.add_failure(task, error.what());
      only_bad_input = only_bad_input && dynamic_cast<const std::invalid_argument*>(&error) != nullptr;
    }
    // After each scan, so that a batch which is killed has its table too.
    team.together([&] {
      if (team.leads() && !table_path.empty()) table.write(table_path);
    });
  }
  if (speaks && !dry_run) fmt::print("\n{}", table.text());
  if (speaks && !table_path.empty()) fmt::print("Wrote {}\n", table_path.string());
  const std::string summary = fmt::format("{} of {} scans are {}", tasks.size() - failed.size(), tasks.size(),
                                          dry_run ? "ready" : "done");
  if (failed.empty()) {
    if (speaks) fmt::print("{}\n", summary);
    return;
  }
  const std::string message =
      fmt::format("{}; {} failed: {}", summary, failed.size(), fmt::join(failed, ", "));
  if (only_bad_input) throw InputError("{}", message);
  throw std::runtime_error(message);
}

/// Without an input, an earlier result in `--config` names its own.
std::vector<std::string> inputs_of(const Command& command, const ReconstructArguments& arguments) {
  if (!arguments.inputs.empty()) return arguments.inputs;
  const auto earlier = command.config().empty() ? std::nullopt : datasets::read_provenance(command.config());
  if (earlier && !earlier->input.empty()) return {earlier->input};
  throw InputError("INPUT is required; see `resqtomo reconstruct --help`");
}

/// Ranks with other lists of work would wait for each other for ever.
void require_one_command(app::Team& team, std::size_t scans, bool dry_run) {
  const std::string own =
      counted(static_cast<app::Index>(scans), "scan") + (dry_run ? " to forecast" : " to reconstruct");
  std::string leaders = own;
  team.broadcast(leaders);
  team.together([&] {
    if (own != leaders)
      throw InputError("it has {}, but rank 0 has {}; give all ranks one command", own, leaders);
  });
}

/// If `--like` names the output of one scan of a batch, this puts that scan first, and returns true.
bool lead_with_example(std::vector<Task>& tasks, const std::string& like) {
  const auto example = std::ranges::find_if(tasks, [&](const Task& task) {
    return !like.empty() && datasets::real_name(task.output) == datasets::real_name(like);
  });
  if (tasks.size() == 1 || example == tasks.end()) return false;
  std::rotate(tasks.begin(), example, example + 1);
  return true;
}

fs::path table_path(const ReconstructArguments& arguments, const std::vector<Task>& tasks) {
  if (arguments.dry_run || arguments.table == "none") return {};
  if (!arguments.table.empty()) return arguments.table;
  return tasks.size() > 1 ? BatchTable::usual_path(tasks) : fs::path();
}

void run_reconstruction(const Command& command, const ReconstructArguments& arguments) {
  const std::vector<std::string> inputs = inputs_of(command, arguments);
  std::vector<Task> tasks = name_outputs(inputs, arguments.output, command.settings_before_like());
  const bool makes_example = lead_with_example(tasks, command.like());
  if (!makes_example) tasks = name_outputs(inputs, arguments.output, command.settings());
  const app::Settings settings = tasks.front().settings;
  app::validate(settings);
  std::vector<fs::path> spared = command.files_named();
  if (makes_example) std::erase(spared, fs::path(command.like()));
  spared.insert(spared.end(), inputs.begin(), inputs.end());
  const fs::path table = table_path(arguments, tasks);
  std::vector<fs::path> outputs{table};
  for (const Task& task : tasks)
    std::ranges::copy(task.settings.outputs_with(task.output), std::back_inserter(outputs));
  app::require_spared(outputs, spared);
  if (!table.empty() && std::ranges::count(outputs, table) > 1)
    throw InputError("{} is named for two outputs; choose another name for one", table.string());
  app::Team& team = join_team(settings.part.has_value());
  require_one_command(team, tasks.size(), arguments.dry_run);
  for (const std::string& input :
       team.leads() && !command.config().empty() ? inputs : std::vector<std::string>()) {
    if (const std::optional<std::string> warning = app::changed_since(command.config(), input))
      print_warning(*warning);
  }
  catch_interrupts();
  const OutputFolders folders(team.leads() ? tasks : std::vector<Task>(), arguments.output,
                              arguments.dry_run);
  if (tasks.size() == 1 && table.empty()) {
    run_task(tasks.front(), arguments.dry_run, team);
    return;
  }
  team.together([&] {
    if (team.leads() && !table.empty()) BatchTable::require_writable(table, settings.overwrite);
  });
  const auto when_due = [&](const Task& task) {
    // A dry run makes no example, so it plans each scan alone.
    if (!makes_example || &task == tasks.data() || arguments.dry_run) return task;
    const std::vector<Task> alike = name_outputs(inputs, arguments.output, command.settings());
    return *std::ranges::find(alike, task.output, &Task::output);
  };
  run_batch(tasks, when_due, table, arguments.dry_run, team);
}

}  // namespace

void define_reconstruct(Command& command) {
  const auto arguments = std::make_shared<ReconstructArguments>();
  command.describe(
      "reconstruct", "Reconstruct a scan into a volume",
      "No flag but -o is needed: the axis, the corrections and the weight come from the scan.\n"
      "Example: resqtomo reconstruct scan.h5 -o volume.h5 --slices 500:510 --upper 0.01 --preview slice.png");
  command.add({"INPUT", "", "The scan, or several"}, arguments->inputs);
  command.add({"-o,--output", "FILE",
               "The volume: " + datasets::writable_extensions() +
                   ", or FOLDER/ for one TIFF a slice. For "
                   "several scans, a folder or a pattern such as 'out/{name}.tif'",
               true},
              arguments->output);
  command.add({"--table", "F.csv|none",
               "A line for each scan, as CSV; for several scans, by default batch.csv beside their volumes"},
              arguments->table);
  command.add({"--dry-run", "", "Print the plan, with its memory, disk and time, and write nothing"},
              arguments->dry_run);
  using app::Group;
  command.add_settings(
      {Group::input, Group::geometry, Group::model, Group::solver, Group::corrections, Group::run});
  command.on_run([&command, arguments] { run_reconstruction(command, *arguments); });
}

}  // namespace resqtomo::cli
