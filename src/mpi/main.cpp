// The arpdc-mpi command.

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <limits>
#include <optional>
#include <string_view>

#include "command.hpp"
#include "console.hpp"
#include "flag_values.hpp"
#include "mpi/communicator.hpp"
#include "mpi/watch.hpp"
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

/// The seconds of silence after which a rank counts as dead.
double patience() {
  const std::string_view text = variable("ARPDC_RANK_TIMEOUT");
  if (text.empty()) return 20;
  if (text == "inf") return std::numeric_limits<double>::infinity();
  try {
    return std::max(2.0, command::parse_number<double>(text, command::Range::positive));
  } catch (const InputError& error) {
    throw InputError(fmt::format("ARPDC_RANK_TIMEOUT: {}", error.what()));
  }
}

int run_on_all_ranks(int count, char** arguments, int thread_level) {
  try {
    mpi::Communicator world(MPI_COMM_WORLD);
    if (!world.ranks().many() && has_foreign_launcher()) return command::exit_failure;
    Ranks& ranks = world.ranks();
    if (!ranks.is_master()) command::fall_silent();
    double seconds = 0;
    ranks.together([&] { seconds = ranks.agreed(ranks.is_master() ? patience() : 0); });
    std::optional<mpi::Watch> watch;
    if (ranks.many() && !ranks.any(thread_level < MPI_THREAD_SERIALIZED)) {
      watch.emplace(MPI_COMM_WORLD, seconds);
    }
    return command::run_program(count, arguments, &ranks);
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
  MPI_Init_thread(&count, &arguments, MPI_THREAD_SERIALIZED, &level);
  const int code = run_on_all_ranks(count, arguments, level);
  MPI_Finalize();
  return code;
}
