#include <csignal>
#include <cstdio>
#include <new>
#include <stdexcept>

#include "command.hpp"
#include "console.hpp"
#include "mpi_team.hpp"

namespace {

namespace cli = resqtomo::cli;

constexpr int kFailure = 1;
constexpr int kBadUsage = 2;

int fail(int status, const char* message) {
  if (cli::speaks()) std::fprintf(stderr, "error: %s\n", message);
  return status;
}

int run(int argc, char** argv) {
  try {
    cli::run_command_line(
        argc, argv,
        {cli::define_reconstruct, cli::define_stitch, cli::define_info, cli::define_assess, cli::define_sweep,
         cli::define_merge, cli::define_demo, cli::define_simulate, cli::define_project, cli::define_solve});
    return 0;
  } catch (const resqtomo::app::Cancelled&) {
    // In a team, the signal may have reached another rank.
    return fail(128 + (cli::interrupt_signal() != 0 ? cli::interrupt_signal() : SIGTERM),
                "interrupted; no output was written");
  } catch (const std::invalid_argument& error) {
    return fail(kBadUsage, error.what());
  } catch (const std::bad_alloc&) {
    return fail(kFailure, "out of memory; lower --memory, or --bin or --crop the scan");
  } catch (const std::exception& error) {
    return fail(kFailure, error.what());
  }
}

}  // namespace

int main(int argc, char** argv) {
  std::signal(SIGXFSZ, SIG_IGN);  // A limit on file size is then a failed write, which is reported.
  const int status = run(argc, argv);
  cli::leave_team();
  return status;
}
