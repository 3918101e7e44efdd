#include "batch_table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "resqtomo/app/volume.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::cli {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kCsvHeader =
    "scan,output,status,axis,prior,weight,misfit,unexplained,seconds,warnings";

/// Without this mark, Excel takes the text for the local code page.
constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";

std::string figure(double value, fmt::string_view format) {
  return std::isfinite(value) ? fmt::vformat(format, fmt::make_format_args(value)) : "";
}

/// A spreadsheet runs a cell that begins like a formula, and a file may have any name. An apostrophe makes it
/// text. Where the separator is `;`, a cell may begin after that too.
std::string csv_text(const std::string& text) {
  std::string cell = "\"";
  bool may_begin = true;
  for (const char c : datasets::to_storable(text)) {
    if (may_begin && std::string_view("=+-@").find(c) != std::string_view::npos) cell += '\'';
    const bool is_blank = static_cast<unsigned char>(c) <= ' ';
    cell += c == '"' ? "\"\"" : std::string(1, is_blank ? ' ' : c);
    may_begin = c == ';' || (may_begin && (is_blank || c == '"'));
  }
  return cell + '"';
}

/// The lines after the header. Nothing if the file is no table of a batch.
std::optional<std::vector<std::string>> stored_lines(const fs::path& path) try {
  const std::string text = datasets::read_text(path);
  const std::vector<std::string_view> lines = datasets::split(datasets::trim(text), "\n");
  if (lines.front() != kCsvHeader) return std::nullopt;
  return std::vector<std::string>(lines.begin() + 1, lines.end());
} catch (const datasets::InputError&) {
  return std::nullopt;
}

}  // namespace

std::vector<std::string> BatchTable::Line::figures() const {
  return {status,
          figure(axis, "{:.2f}"),
          prior,
          figure(weight, "{:.4g}"),
          figure(misfit, "{:.2f}"),
          figure(std::isnan(unexplained) ? NAN : std::max(0.0, unexplained), "{:.3f}"),
          figure(seconds, "{:.1f}")};
}

void BatchTable::add(const Task& task, const app::Report& report) {
  Line& line = lines_.emplace_back(Line{task.input, report.output, report.was_complete ? "kept" : "done"});
  line.seconds = report.seconds;
  if (report.slices.empty()) return;  // The format of a kept volume may record nothing.
  line.axis = report.plan.axis.center;
  line.prior = report.plan.solve.method == app::Method::fbp ? "fbp" : app::name_of(report.plan.prior.kind);
  line.weight = report.plan.prior.weight;
  for (const app::SliceSummary& slice : report.slices) line.misfit = std::fmax(line.misfit, slice.misfit);
  line.unexplained = report.unexplained();
  line.warnings = report.notes().warnings().texts();
}

void BatchTable::add_failure(const Task& task, const std::string& error) {
  lines_.push_back({.scan = task.input, .output = task.output, .status = "failed", .warnings = {error}});
}

std::string BatchTable::text() const {
  std::vector<std::vector<std::string>> cells{
      {"Scan", "Status", "Axis", "Prior", "Weight", "Misfit", "Unexplained", "Seconds", "Warnings"}};
  for (const Line& line : lines_) {
    std::vector<std::string>& row = cells.emplace_back(line.figures());
    row.insert(row.begin(), line.scan);
    row.push_back(line.status == "failed" ? "" : std::to_string(line.warnings.size()));
  }
  std::vector<std::size_t> widths(cells.front().size());
  for (const std::vector<std::string>& row : cells)
    std::ranges::transform(widths, row, widths.begin(), [](std::size_t width, const std::string& cell) {
      return std::max(width, cell.size());
    });
  std::string table;
  for (const std::vector<std::string>& row : cells) {
    table += fmt::format("{:<{}}", row.front(), widths.front());
    for (std::size_t i = 1; i < row.size(); ++i) table += fmt::format("  {:>{}}", row[i], widths[i]);
    table.erase(table.find_last_not_of(' ') + 1) += '\n';
  }
  return table;
}

void BatchTable::write(const fs::path& path) const {
  std::vector<std::string> all = stored_lines(path).value_or(std::vector<std::string>());
  for (const Line& line : lines_) {
    const std::string output = fmt::format(",{},", csv_text(fs::path(line.output).lexically_normal()));
    const auto is_earlier = [&](const std::string& other) { return other.find(output) != std::string::npos; };
    const auto earlier = std::ranges::find_if(all, is_earlier);
    // The line of the run that made a volume says more than one that found it there, or failed to replace it.
    if (std::error_code error; earlier != all.end() && line.status != "done" &&
                               fs::exists(line.output, error) &&
                               earlier->find(output + "done,") != std::string::npos)
      continue;
    (earlier != all.end() ? *earlier : all.emplace_back()) =
        fmt::format("{}{}{},{}", csv_text(line.scan), output, fmt::join(line.figures(), ","),
                    csv_text(fmt::format("{}", fmt::join(line.warnings, " "))));
  }
  datasets::PendingFile file(path, true);
  file.write_text(fmt::format("{}{}\r\n{}\r\n", kUtf8Mark, kCsvHeader, fmt::join(all, "\r\n")));
  file.commit();
}

fs::path BatchTable::usual_path(const std::vector<Task>& tasks) {
  const auto folder_of = [](const Task& task) { return datasets::without_slash(task.output).parent_path(); };
  const fs::path first = folder_of(tasks.front());
  auto end = first.end();
  for (const Task& task : tasks) {
    const fs::path other = folder_of(task);
    end = std::mismatch(first.begin(), end, other.begin(), other.end()).first;
  }
  fs::path common;
  for (auto name = first.begin(); name != end; ++name) common /= *name;
  return app::part_name(common / "batch.csv", tasks.front().settings.part.value_or(app::Part{}));
}

void BatchTable::require_writable(const fs::path& path, bool overwrite) {
  if (std::error_code error; exists(path, error) && !overwrite && !stored_lines(path)) {
    throw datasets::InputError(
        "{} exists, and is no table of a batch; name another file with --table, or pass --overwrite",
        path.string());
  }
  const datasets::PendingFile trial(path, true);
}

}  // namespace resqtomo::cli
