#include "arpdc/basis_pursuit.hpp"

#include "model/checks.hpp"
#include "model/quadratic.hpp"
#include "problems/shares.hpp"
#include "solver/sifting.hpp"
#include "solver/solver.hpp"

namespace arpdc {

Result solve(const BasisPursuit& problem, const Options& options) {
  const MatrixView matrix = problem.matrix;
  Ranks& ranks = holders(options);
  check_share(matrix, "A", ranks);
  const Index rows = ranks.total(matrix.rows);
  require(rows > 0 && matrix.columns > 0, "A is {} by {}, but must not be empty", rows,
          matrix.columns);
  check_vector(problem.rhs, matrix.rows, "b");
  check_weights(problem.weights, matrix.columns, "the weights");

  Result result;
  Session::run(options, static_cast<double>(stored_entries(matrix)), [&](Session& session) {
    std::vector<Piece> pieces(matrix.columns);
    for (Index j = 0; j < matrix.columns; ++j) {
      pieces[j].lower = problem.nonnegative ? 0 : -infinity;
      pieces[j].l1 = problem.weights.empty() ? 1 : problem.weights[j];
    }
    const SharedColumns columns = Columns::of(matrix, "A", session.team);
    const Hints hints{.paper_block_size = std::max<Index>(1, matrix.columns / 100),
                      .paper_penalty = std::sqrt(static_cast<double>(matrix.rows)),
                      .shrinking = true};
    const Start start{options.initial_x, options.initial_multipliers};
    if (ranks.many()) {
      result = sift({make_linear({}), {std::move(pieces), {}}, columns, to_vector(problem.rhs)},
                    hints, session, start);
    } else {
      const Rows equalities = make_rows(columns, ranges_of(problem.rhs, problem.rhs, matrix.rows));
      result = Solver(hints).solve(
          {.smooth = make_linear({}), .pieces = std::move(pieces), .rows = {equalities}}, start,
          session);
    }
    session.close_stage(result);
  });
  return result;
}

}  // namespace arpdc
