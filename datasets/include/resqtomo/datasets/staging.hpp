#pragma once

#include <filesystem>
#include <functional>
#include <vector>

#include "resqtomo/datasets/frame_stack.hpp"

namespace resqtomo::datasets {

struct Staging {
  std::filesystem::path folder;
  Index memory = Index{1} << 26;           ///< The bytes that its buffers may take, if one piece is smaller.
  std::function<void(double)> progress{};  ///< Gets the share that is done. It may throw, to cancel.
};

/// The same stack, with the given rows copied to a file in which each lies in one piece. A scan that is
/// compressed frame by frame is so decoded once, and not once for each row. The file has no name, so it is
/// gone with the stack, or with the process. `rows` ascend. Throws OutputError if the file cannot be written.
Stack stage_rows(Stack source, std::vector<Index> rows, const Staging& staging);

/// The size of that file.
Index staged_bytes(const StackInfo& info, Index rows);

}  // namespace resqtomo::datasets
