#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "resqtomo/datasets/frame_stack.hpp"

namespace resqtomo::datasets {

/// The image files of a folder or a glob, in numeric order: `p_2` before `p_10`.
class Series {
 public:
  enum class Role {
    views,       ///< Only the longest run of names that differ in one number.
    references,  ///< Every file: flats and darks may be named in any way.
  };

  static bool names_several(const std::filesystem::path& path);

  /// Throws InputError if there is no image, or if it cannot tell which are the views.
  Series(const std::filesystem::path& path, Role role);

  [[nodiscard]] const std::vector<std::filesystem::path>& files() const { return files_; }
  [[nodiscard]] const std::vector<std::filesystem::path>& others() const { return others_; }
  [[nodiscard]] std::string describe_others() const;

  /// The frames of all the files. Throws InputError if they differ in size.
  [[nodiscard]] Stack open(const std::function<Stack(const std::filesystem::path&)>& open_file) const;

 private:
  std::vector<std::filesystem::path> files_;
  std::vector<std::filesystem::path> others_;
};

}  // namespace resqtomo::datasets
