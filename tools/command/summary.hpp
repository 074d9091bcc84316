#pragma once

#include <string>

#include "io/hdf5/run_file.hpp"
#include "outcome.hpp"

namespace arpdc::command {

/// Whether x is an answer, if perhaps a rough one.
inline bool has_point(Status status) {
  return status != Status::infeasible && status != Status::unbounded && status != Status::diverged;
}

/// The few lines that a person reads after a solve.
std::string plain_summary(const ProblemData& data, const Outcome& outcome, const io::Run& run);

}  // namespace arpdc::command
