#include "arpdc/problem.hpp"
#include "model/checks.hpp"
#include "solver/solver.hpp"

namespace arpdc {

Result solve(const Problem& problem, const Options& options) {
  const Index variables = problem.variables;
  require(variables > 0 && variables <= largest_dimension,
          "the problem has {} variables, but needs from 1 to 2^31 - 1", variables);
  const std::shared_ptr<const Smooth> smooth = as_smooth(problem.smooth);
  require(smooth->variables().value_or(variables) == variables,
          "f has {} variables, but the problem has {}", smooth->variables().value_or(0), variables);
  const MatrixView constraints = problem.constraints.empty()
                                     ? MatrixView::dense(0, variables, Order::by_columns, nullptr)
                                     : problem.constraints;
  check_shape(constraints, "A");
  require(constraints.columns == variables, "A has {} columns, but the problem has {} variables",
          constraints.columns, variables);
  check_vector(problem.rhs, constraints.rows, "b");

  Result result;
  const double work =
      smooth->work().value_or(infinity) + static_cast<double>(stored_entries(constraints));
  Session::run(options, work, [&](Session& session) {
    Regularizer terms = Regularizer::assemble(variables, problem.proximal);
    const Rows rows = make_rows(Columns::of(constraints, "A", session.team),
                                ranges_of(problem.rhs, problem.rhs, constraints.rows));
    const Composite model{.smooth = smooth,
                          .pieces = std::move(terms.pieces),
                          .opaque = std::move(terms.groups),
                          .rows = {rows},
                          .block_sizes = problem.block_sizes};
    Solver solver({.shrinking = work > 100.0 * static_cast<double>(variables)});
    result = solver.solve(model, {options.initial_x, options.initial_multipliers}, session);
    session.close_stage(result);
  });
  return result;
}

}  // namespace arpdc
