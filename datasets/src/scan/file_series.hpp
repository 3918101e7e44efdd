#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "resqtomo/datasets/frame_stack.hpp"
#include "resqtomo/datasets/note.hpp"

namespace resqtomo::datasets {

/// The files in a folder whose format is one that instruments write a view at a time.
std::vector<std::filesystem::path> series_files_in(const std::filesystem::path& folder);

/// The image files of a folder or a glob, in numeric order: `p_2` before `p_10`.
class Series {
 public:
  /// Whether the path is a glob, or a folder that is not itself one array of some format.
  static bool names_several(const std::filesystem::path& path);

  /// Every file: flats and darks may be named in any way. Throws InputError if there is none.
  static Series of_references(const std::filesystem::path& path);

  explicit Series(std::vector<std::filesystem::path> files) : files_(std::move(files)) {}

  /// The longest run of names that differ only in numbers, without the files in `references`.
  /// Throws InputError if there is none, or if it cannot tell which are the views.
  static Series of_views(const std::filesystem::path& path,
                         const std::vector<std::filesystem::path>& references = {});

  [[nodiscard]] const std::vector<std::filesystem::path>& files() const { return files_; }
  [[nodiscard]] const std::vector<std::filesystem::path>& others() const { return others_; }
  [[nodiscard]] Message describe_others() const;

  /// Takes files that have found a use out of `others`.
  void use(const std::vector<std::filesystem::path>& files);

  /// Empty unless the names spell them.
  [[nodiscard]] const std::vector<double>& angles_degrees() const { return angles_degrees_; }

  /// Warnings if the files' numbers skip or start again, since evenly spaced angles would then be wrong.
  [[nodiscard]] const Notes& notes() const { return notes_; }

  /// The frames of all the files. Throws InputError if they differ in size.
  [[nodiscard]] Stack open(const std::function<Stack(const std::filesystem::path&)>& open_file) const;

 private:
  Series() = default;

  std::vector<std::filesystem::path> files_;
  std::vector<std::filesystem::path> others_;
  Notes notes_;
  std::vector<double> angles_degrees_;
};

}  // namespace resqtomo::datasets
