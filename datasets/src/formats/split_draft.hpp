// A series that is written as one output for each member, in any format.
#pragma once

#include "resqtomo/datasets/volume_draft.hpp"

namespace resqtomo::datasets {

/// The draft is a folder with one draft for each member.
std::unique_ptr<VolumeDraft> open_split_draft(const DraftPaths& paths, const VolumeLayout& layout);

/// For outputs that are not written in place. Each takes its name as soon as it is whole.
std::unique_ptr<VolumeWriter> create_split_writer(const std::filesystem::path& path,
                                                  const VolumeLayout& layout, bool overwrite);

}  // namespace resqtomo::datasets
