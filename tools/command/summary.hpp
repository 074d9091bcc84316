#pragma once

#include <string>

#include "io/hdf5/run_file.hpp"
#include "outcome.hpp"

namespace arpdc::command {

/// The few lines that a person reads after a solve.
std::string plain_summary(const ProblemData& data, const Outcome& outcome, const io::Run& run);

}  // namespace arpdc::command
