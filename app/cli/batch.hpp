// Several scans in one call: what their outputs are called.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "resqtomo/app/settings.hpp"

namespace resqtomo::cli {

struct Task {
  std::string input;
  std::string output;
  app::Settings settings;  ///< With this scan's report, preview and sinogram.
};

/// Fills in `{name}` and `{folder}`. With several inputs, an output without either is a folder, and the other
/// outputs get the name after their stem. Throws InputError if two scans would share an output.
std::vector<Task> name_outputs(const std::vector<std::string>& inputs, const std::string& output,
                               const app::Settings& settings);

/// Makes the folders of the outputs whose names came from a pattern, and so differ from the `given` one.
/// If they are `temporary`, it removes them again.
class OutputFolders {
 public:
  OutputFolders(const std::vector<Task>& tasks, const std::string& given, bool temporary);
  OutputFolders(const OutputFolders&) = delete;
  OutputFolders& operator=(const OutputFolders&) = delete;
  ~OutputFolders();

 private:
  std::vector<std::filesystem::path> temporary_;
};

}  // namespace resqtomo::cli
