#include "arpdc/basis_pursuit.hpp"

#include "model/checks.hpp"
#include "model/quadratic.hpp"
#include "problems/shares.hpp"
#include "solver/sifting.hpp"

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
    const Model model{make_linear({}),
                      {std::move(pieces), {}},
                      Columns::of(matrix, "A", session.team),
                      to_vector(problem.rhs)};
    const Hints hints{.paper_block_size = std::max<Index>(1, matrix.columns / 100),
                      .paper_penalty = std::sqrt(static_cast<double>(matrix.rows)),
                      .shrinking = true};
    const Start start{options.initial_x, options.initial_multipliers};
    result = ranks.many() ? sift(model, hints, session, start)
                          : solve_model(model, hints, session, start);
    session.close_stage(result);
  });
  return result;
}

}  // namespace arpdc
