#pragma once

#include <filesystem>
#include <functional>
#include <vector>

#include "resqtomo/datasets/frame_stack.hpp"

namespace resqtomo::datasets {

using Bytes = std::vector<std::byte>;

/// Processes that stage one stack at the same time. Each decodes a share of the frames, and sends the others
/// their rows. This class is a team of one.
class StagingTeam {
 public:
  virtual ~StagingTeam() = default;

  [[nodiscard]] virtual Index rank() const { return 0; }
  [[nodiscard]] virtual Index size() const { return 1; }

  /// Every process calls this with its own step. If any step throws, it throws in all.
  virtual void together(const std::function<void()>& step) { step(); }

  /// Between steps: every process gives a message for each rank, and gets one from each.
  [[nodiscard]] virtual std::vector<Bytes> exchange(std::vector<Bytes> messages) { return messages; }
};

struct Staging {
  std::filesystem::path folder;
  Index memory = Index{1} << 26;           ///< The bytes that its buffers may take, if one piece is smaller.
  std::function<void(double)> progress{};  ///< Gets the share that is done. It may throw, to cancel.
  Index threads = 0;                       ///< That decode. 0 is OpenMP's default.

  /// If given, all its processes must stage the same stack, each with its own rows or with none.
  StagingTeam* team = nullptr;
};

/// The same stack, with the given rows copied to a file in which each lies in one piece. A scan that is
/// compressed frame by frame is so decoded once, and not once for each row. The file has no name, so it is
/// gone with the stack, or with the process. `rows` ascend. Throws OutputError if the file cannot be written.
Stack stage_rows(Stack source, std::vector<Index> rows, const Staging& staging);

/// The size of that file.
Index staged_bytes(const StackInfo& info, Index rows);

}  // namespace resqtomo::datasets
