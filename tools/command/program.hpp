#pragma once

#include "parallel/ranks.hpp"

namespace arpdc::command {

/// All of the arpdc command or, given its ranks, of arpdc-mpi. Returns the exit code.
int run_program(int count, const char* const* arguments, Ranks* ranks = nullptr);

}  // namespace arpdc::command
