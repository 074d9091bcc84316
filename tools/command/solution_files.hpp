#pragma once

#include <string>

#include "io/hdf5/run_file.hpp"
#include "outcome.hpp"

namespace arpdc::command {

/// What a run stores under /solution. It borrows from both arguments.
io::Solution solution_of(const ProblemData& data, const Outcome& outcome);

void write_solution_csv(const std::string& path, const ProblemData& data, const Outcome& outcome);

}  // namespace arpdc::command
