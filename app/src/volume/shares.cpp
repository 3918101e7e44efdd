#include "volume/shares.hpp"

#include <algorithm>

#include "resqtomo/app/stream.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"

namespace resqtomo::app {
namespace {

/// A rank's run of slices is at most this long, and each rank gets this many runs if it has few slices.
constexpr Index kLongestRun = 16;
constexpr Index kLeastRunsPerRank = 8;

/// A team as staging sees it.
class TeamOfDecoders final : public datasets::StagingTeam {
 public:
  explicit TeamOfDecoders(Team& team) : team_(team) {}

  [[nodiscard]] Index rank() const override { return team_.rank(); }
  [[nodiscard]] Index size() const override { return team_.size(); }
  void together(const std::function<void()>& step) override { team_.together(step); }
  [[nodiscard]] std::vector<datasets::Bytes> exchange(std::vector<datasets::Bytes> messages) override {
    return team_.exchange(std::move(messages));
  }

 private:
  Team& team_;
};

}  // namespace

std::vector<Index> dealt_to(const Team& team, const std::vector<Index>& positions) {
  // Each run also needs the rows beyond its ends, so long ones are taken as soon as each rank has two.
  const Index each = std::ssize(positions) / team.size();
  const Index run = each >= 2 * kLongestRun ? kLongestRun : std::max<Index>(1, each / kLeastRunsPerRank);
  const Index whole_rounds = std::ssize(positions) / (run * team.size()) * run * team.size();
  std::vector<Index> own;
  for (Index i = 0; i < std::ssize(positions); ++i) {
    if ((i < whole_rounds ? i / run : i) % team.size() == team.rank()) own.push_back(positions[i]);
  }
  return own;
}

std::vector<Index> dealt_in_one_run(const Team& team, const Plan& plan, std::vector<Index> positions) {
  sort_by_work(plan, positions);
  const auto [first, count] = Part{team.rank() + 1, team.size()}.share_of(std::ssize(positions));
  return {positions.begin() + first, positions.begin() + first + count};
}

void stage_together(Team& team, Preparation& preparation, std::span<const Index> rows, Index block,
                    datasets::Staging staging) {
  std::string needed = preparation.current().needs_staging(block) ? "yes" : "";
  team.broadcast(needed);
  if (needed.empty()) return;
  if (!team.exchanges()) {
    team.together([&] { preparation.stage(rows, staging); });
    return;
  }
  TeamOfDecoders decoders(team);
  staging.team = &decoders;
  preparation.stage(rows, staging);
}

void refuse_rank(const Team& team) {
  throw datasets::InputError(
      "rank {} does not see the files that rank 0 sees; give all ranks one command, and keep the scan and "
      "the output on a file system that all share",
      team.rank());
}

void require_one_job(Team& team, const Job& job) {
  if (team.size() == 1) return;
  std::string own = datasets::without_slash(job.output).filename();
  for (const FileStamp& file : job.identity.files)
    own += fmt::format("\n{} {} {} {}", file.name, file.size, file.modified_ns, file.contents);
  std::string files = own;
  std::string settings = job.identity.settings_toml;
  team.broadcast(files);
  team.broadcast(settings);
  team.together([&] {
    if (files != own) refuse_rank(team);
    if (const auto differing = differences_of_settings(settings, job.identity.settings_toml);
        !differing.empty())
      throw datasets::InputError("its settings are not those of rank 0: {}; give all ranks one command",
                                 datasets::join(differing, "; "));
  });
}

}  // namespace resqtomo::app
