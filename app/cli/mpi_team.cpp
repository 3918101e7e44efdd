#include "mpi_team.hpp"

#ifdef RESQTOMO_WITH_MPI
#include <mpi.h>
#endif

#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <thread>
#include <vector>

#include "resqtomo/app/volume.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/platform.hpp"

namespace resqtomo::cli {
namespace {

using app::Index;

std::unique_ptr<app::Team> joined;

/// Whether this process was typed into the shell of `srun --pty`. That is one task of its step, and hands the
/// step's variables on to all that it starts.
bool is_in_slurm_shell() {
  return std::getenv("SLURM_PTY_PORT") != nullptr && datasets::platform::parent_name() != "slurmstepd";
}

/// The processes that a launcher says it started. A Slurm batch script sets none of these; its `srun` does.
Index launched() {
  const auto number = [](const char* name) {
    const char* value = std::getenv(name);
    return value != nullptr ? std::atol(value) : 0;
  };
  if (const Index count = number("OMPI_COMM_WORLD_SIZE")) return count;
  // Slurm and MPICH's launcher both set PMI_SIZE.
  if (is_in_slurm_shell() && std::getenv("MPI_LOCALRANKID") == nullptr) return 1;
  if (const Index count = number("PMI_SIZE")) return count;
  return number("SLURM_STEP_NUM_TASKS");
}

#ifdef RESQTOMO_WITH_MPI

/// Slices travel through files. MPI carries the plan, counts, errors and the rows of a compressed scan.
class MpiTeam final : public app::Team {
 public:
  MpiTeam() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
    find_neighbours();
  }
  MpiTeam(const MpiTeam&) = delete;
  MpiTeam& operator=(const MpiTeam&) = delete;
  ~MpiTeam() override {
    std::fflush(nullptr);
    MPI_Barrier(MPI_COMM_WORLD);  // MPI_Finalize need not wait for the others.
    MPI_Finalize();
  }

  [[nodiscard]] Index rank() const override { return rank_; }
  [[nodiscard]] Index size() const override { return size_; }
  [[nodiscard]] Index sharing_memory() const override { return on_machine_; }
  [[nodiscard]] Index sharing_processors() const override { return on_processors_; }

  void together(const std::function<void()>& step, const std::function<void()>& waiting) override {
    sent_ = received_ = 0;
    std::string message;
    const Outcome outcome = attempt(step, message);
    for (int other = 0; other < size_ && outcome != kDone; ++other) {
      if (other != rank_) MPI_Send(nullptr, 0, MPI_BYTE, other, kFailed, MPI_COMM_WORLD);
    }
    const std::vector<State> states = gather({outcome, sent_}, waiting);
    for (int other = 0; other < size_; ++other) {
      if (other != rank_ && states[other].outcome != kDone) receive(other, kFailed);
    }
    Index counted = 0;
    for (const State& state : states) counted += state.slices;
    for (; leads() && received_ < counted; ++received_) receive(MPI_ANY_SOURCE, kSlice);
    waiting();

    const auto worst = std::ranges::max_element(states, {}, &State::outcome);
    if (worst->outcome == kDone) return;
    if (worst->outcome == kCancelled) throw app::Cancelled();
    const auto culprit = static_cast<int>(worst - states.begin());
    broadcast_from(culprit, message);
    if (culprit != 0) message = fmt::format("on rank {}: {}", culprit, message);
    if (worst->outcome == kBadInput) throw datasets::InputError("{}", message);
    throw datasets::OutputError("{}", message);
  }

  [[nodiscard]] bool another_failed() override { return has_message(kFailed); }

  void count_slice() override {
    if (leads()) return;
    MPI_Send(nullptr, 0, MPI_BYTE, 0, kSlice, MPI_COMM_WORLD);
    ++sent_;
  }

  [[nodiscard]] Index counted_by_others() override {
    for (; leads() && has_message(kSlice); ++received_) receive(MPI_ANY_SOURCE, kSlice);
    return received_;
  }

  void broadcast(std::string& text) override { broadcast_from(0, text); }

  [[nodiscard]] bool exchanges() const override { return true; }

  [[nodiscard]] std::vector<datasets::Bytes> exchange(std::vector<datasets::Bytes> messages) override {
    std::vector<int> sent(size_);
    std::vector<int> due(size_);
    std::ranges::transform(messages, sent.begin(),
                           [](const auto& bytes) { return static_cast<int>(bytes.size()); });
    MPI_Alltoall(sent.data(), 1, MPI_INT, due.data(), 1, MPI_INT, MPI_COMM_WORLD);
    std::vector<datasets::Bytes> received(size_);
    std::vector<MPI_Request> requests;
    for (int other = 0; other < size_; ++other) {
      if (other == rank_) continue;
      received[other].resize(due[other]);
      MPI_Irecv(received[other].data(), due[other], MPI_BYTE, other, kRows, MPI_COMM_WORLD,
                &requests.emplace_back());
      MPI_Isend(messages[other].data(), sent[other], MPI_BYTE, other, kRows, MPI_COMM_WORLD,
                &requests.emplace_back());
    }
    received[rank_] = std::move(messages[rank_]);
    MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
    return received;
  }

 private:
  enum Tag { kFailed, kSlice, kRows };

  /// A rank that stops because another failed is cancelled, so the cause ranks above it.
  enum Outcome { kDone, kCancelled, kBadInput, kFailure };

  struct State {
    int outcome;
    int slices;
  };

  static Outcome attempt(const std::function<void()>& step, std::string& message) {
    try {
      step();
      return kDone;
    } catch (const app::Cancelled&) {
      return kCancelled;
    } catch (const std::invalid_argument& error) {
      message = error.what();
      return kBadInput;
    } catch (const std::bad_alloc&) {
      message = "out of memory; lower --memory, or start fewer ranks on each machine";
    } catch (const std::exception& error) {
      message = error.what();
    }
    return kFailure;
  }

  /// It sleeps as it waits: MPI's own waiting would take a processor from the ranks that still work.
  [[nodiscard]] std::vector<State> gather(State own, const std::function<void()>& waiting) const {
    std::vector<State> states(size_);
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Iallgather(&own, 2, MPI_INT, states.data(), 2, MPI_INT, MPI_COMM_WORLD, &request);
    for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && done == 0;) {
      waiting();
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    return states;
  }

  static bool has_message(Tag tag) {
    int found = 0;
    MPI_Iprobe(MPI_ANY_SOURCE, tag, MPI_COMM_WORLD, &found, MPI_STATUS_IGNORE);
    return found != 0;
  }

  static void receive(int source, Tag tag) {
    MPI_Recv(nullptr, 0, MPI_BYTE, source, tag, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  }

  static void broadcast_from(int root, std::string& text) {
    auto length = static_cast<int>(text.size());
    MPI_Bcast(&length, 1, MPI_INT, root, MPI_COMM_WORLD);
    text.resize(length);
    MPI_Bcast(text.data(), length, MPI_CHAR, root, MPI_COMM_WORLD);
  }

  void find_neighbours() {
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &on_machine_);
    const datasets::platform::ProcessorSet own = datasets::platform::own_processors();
    std::vector<datasets::platform::ProcessorSet> all(on_machine_);
    MPI_Allgather(&own, sizeof(own), MPI_BYTE, all.data(), sizeof(own), MPI_BYTE, machine);
    on_processors_ = std::ranges::count(all, own);
    MPI_Comm_free(&machine);
  }

  int rank_ = 0;
  int size_ = 1;
  int on_machine_ = 1;
  Index on_processors_ = 1;
  int sent_ = 0;
  Index received_ = 0;
};

#endif

}  // namespace

app::Team& join_team(bool has_part) {
  if (launched() <= 1 || has_part) {
    joined = std::make_unique<app::Team>();
    return *joined;
  }
#ifdef RESQTOMO_WITH_MPI
  joined = std::make_unique<MpiTeam>();
  if (joined->size() > 1) return *joined;
  throw datasets::InputError(
      "{} tasks were started, but MPI sees only one; use srun --mpi=pmix or mpirun, or give each task a "
      "--part",
      launched());
#else
  throw datasets::InputError("{} tasks were started, but this build has no MPI; give each task a --part",
                             launched());
#endif
}

void leave_team() { joined.reset(); }

bool speaks() { return !joined || joined->leads(); }

}  // namespace resqtomo::cli
