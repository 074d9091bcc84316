// The arpdc-mpi command.

#include <fmt/format.h>

#include <cstdlib>
#include <string_view>

#include "command.hpp"
#include "console.hpp"
#include "mpi/communicator.hpp"
#include "program.hpp"
#include "signals.hpp"

namespace {

using namespace arpdc;

std::string_view variable(const char* name) {
  const char* const value = std::getenv(name);
  return value != nullptr ? value : "";
}

/// Under the launcher of another MPI, every process is rank 0 of 1, and all would write the same
/// files. The launcher's own variables give that away.
bool has_foreign_launcher() {
  for (const auto& [size, rank] : {std::pair("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
                                   {"PMI_SIZE", "PMI_RANK"},
                                   {"SLURM_STEP_NUM_TASKS", "SLURM_PROCID"}}) {
    if (variable(size).empty()) continue;
    if (variable(size) == "1") return false;
    if (variable(rank).empty() || variable(rank) == "0") {
      command::complain(fmt::format(
          "the launcher started {} processes ({}), but MPI sees this one alone; use the mpirun of "
          "the MPI that arpdc-mpi was built with, or srun --mpi=pmix",
          variable(size), size));
    }
    return true;
  }
  return false;
}

int run_on_all_ranks(int count, char** arguments) {
  try {
    mpi::Communicator world(MPI_COMM_WORLD);
    if (!world.ranks().many() && has_foreign_launcher()) return command::exit_failure;
    return command::run_program(count, arguments, &world.ranks());
  } catch (const std::exception& error) {
    command::complain(error.what());
    return command::exit_failure;
  }
}

}  // namespace

int main(int count, char** arguments) {
  // A request to stop may come while MPI is still starting.
  command::install_signal_handlers(false);
  int level = MPI_THREAD_SINGLE;
  MPI_Init_thread(&count, &arguments, MPI_THREAD_FUNNELED, &level);
  const int code = run_on_all_ranks(count, arguments);
  MPI_Finalize();
  return code;
}
