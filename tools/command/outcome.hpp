#pragma once

#include <algorithm>
#include <string_view>
#include <vector>

#include "arpdc/result.hpp"
#include "io/hdf5/record.hpp"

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

/// Which solves a run is made of. The default stands for a single one.
struct Sequence {
  std::string_view stage_word;  ///< What one of them is called, such as "class" or "point".
  /// Whether they make up one problem, as an SVM's classes do, so that their objectives add up.
  bool additive = false;
  /// What the flags say about them, for a checkpoint's fingerprint.
  std::vector<double> identity;
};

/// The answer of any family, in one shape.
struct Outcome {
  Sequence sequence;
  std::vector<Stage> stages;  ///< Never empty.

  bool is_sequence() const { return !sequence.stage_word.empty(); }
};

inline Index count_nonzeros(const std::vector<double>& values) {
  return std::ranges::count_if(values, [](double value) { return value != 0; });
}

}  // namespace arpdc::command
