#pragma once

#include <span>
#include <string>
#include <vector>

#include "arpdc/result.hpp"
#include "io/hdf5/record.hpp"

namespace arpdc::io {

/// How a solve went, over all its stages.
struct Trace {
  History history;
  std::vector<Index> stage;  ///< Of each row of the history; empty unless the run has stages.
  std::vector<Index> delay_histogram;
  Index dropped_gradients = 0;
  std::vector<Index> thread_gradients;
  std::vector<double> busy_seconds;
  std::vector<Event> events;  ///< Empty unless the run was traced.
};

/// All of a run but its solution.
struct Run {
  std::string family;
  Record problem;
  Record options;
  Record environment;
  Record summary;
  Record simulation;  ///< Empty unless threads were simulated.
  /// One record for each class, frontier point or path point, all with the same names and types.
  /// Empty for a single solve.
  std::vector<Record> stages;
  Trace trace;
  /// Likewise, one for each candidate of a cross-validation.
  std::vector<Record> cross_validation;
  /// Likewise, one for each rank, if there were several.
  std::vector<Record> ranks;
  /// What the options that were left open became. Empty in the files of older releases.
  Record chosen;
};

/// Borrowed vectors and names to store under /solution.
struct Solution {
  struct Part {
    std::string name;
    std::vector<VectorView> rows;  ///< One for each stage. A short row is filled up with NaN.
    bool as_matrix = false;        ///< Otherwise there is one row, stored as a vector.
  };
  std::vector<Part> parts;
  std::span<const std::string> variable_names;
  std::span<const std::string> row_names;
};

void write_run(const std::string& path, const Run& run, const Solution& solution);
Run read_run(const std::string& path);

}  // namespace arpdc::io
