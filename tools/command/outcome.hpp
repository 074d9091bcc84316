#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "io/hdf5/record.hpp"
#include "problems/data.hpp"
#include "request.hpp"

namespace arpdc::command {

/// Whether x is an answer, if perhaps a rough one.
inline bool has_point(Status status) {
  return status != Status::infeasible && status != Status::unbounded && status != Status::diverged;
}

struct Stage {
  Result result;
  /// What only this family reports, such as the bias. In a sequence, the first is a number that
  /// names the stage.
  io::Record details;
};

/// The answer of any family, in one shape.
struct Outcome {
  /// "class" or "point" for a sequence of solves, and empty for a single one.
  std::string_view stage_word;
  std::vector<Stage> stages;  ///< Never empty.
  SvmModel model;             ///< Of an SVM only.

  bool is_sequence() const { return !stage_word.empty(); }
};

/// The Outcome::stage_word that solve_problem will give.
std::string_view stage_word(const ProblemData& data, const Parameters& parameters);

Outcome solve_problem(const ProblemData& data, const Parameters& parameters,
                      const Options& options);

/// The names that the problem gives its variables; may be empty.
const std::vector<std::string>& variable_names(const ProblemData& data);

}  // namespace arpdc::command
