// The table with which a batch ends: a line for each scan.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "batch.hpp"
#include "resqtomo/app/report.hpp"

namespace resqtomo::cli {

class BatchTable {
 public:
  void add(const Task& task, const app::Report& report);
  void add_failure(const Task& task, const std::string& error);

  /// In columns, with the number of each scan's warnings.
  [[nodiscard]] std::string text() const;

  /// As CSV, with the warnings themselves. A table that is there keeps its lines for other outputs.
  void write(const std::filesystem::path& path) const;

  /// `batch.csv` in the folder that holds all the outputs.
  static std::filesystem::path usual_path(const std::vector<Task>& tasks);

  /// Throws InputError if the file exists and is no such table, unless it may be overwritten.
  static void require_writable(const std::filesystem::path& path, bool overwrite);

 private:
  struct Line {
    std::string scan;
    std::string output;
    std::string status;
    double axis = NAN;
    std::string prior{};
    double weight = NAN;
    double misfit = NAN;
    double unexplained = NAN;
    double seconds = NAN;
    std::vector<std::string> warnings{};

    [[nodiscard]] std::vector<std::string> figures() const;
  };

  std::vector<Line> lines_;
};

}  // namespace resqtomo::cli
