#pragma once

// What a fit says about its constraints and columns, in their names.

#include <span>
#include <string>
#include <vector>

#include "arpdc/regression.hpp"
#include "problems/coding.hpp"

namespace arpdc {

struct RegressionLabels {
  std::span<const CodedColumn> columns;  ///< They make the problem's features.
  /// A row with no label, or an empty one, is called "equality 3" or "inequality 3".
  std::span<const std::string> equalities;
  std::span<const std::string> inequalities;
};

/// The constraints that hold with equality at a fit, for any class: the sum, the rows, the signs.
std::vector<std::string> binding_constraints(const Regression& problem,
                                             const RegressionLabels& labels, const Result& run);

/// For an infeasible fit, constraints that contradict each other. None of them can be spared,
/// unless finding that out takes more than a few seconds.
std::vector<std::string> conflicting_constraints(const Regression& problem,
                                                 const RegressionLabels& labels, const Result& run);

/// For an unbounded fit, the columns and levels that run away, base levels included.
std::vector<std::string> runaway_features(const Regression& problem, const RegressionLabels& labels,
                                          const Result& run);

}  // namespace arpdc
