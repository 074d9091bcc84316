#include "arpdc/quadratic_program.hpp"

#include "model/checks.hpp"
#include "model/quadratic.hpp"
#include "problems/ranged_rows.hpp"
#include "solver/solve.hpp"

namespace arpdc {
namespace {

void negate(std::span<double> values) {
  for (double& value : values) value = 0 - value;
}

void check_sizes(const QuadraticProgram& problem) {
  const Index variables = std::ssize(problem.linear);
  require(variables > 0, "the problem has no variables");
  check_vector(problem.linear, variables, "c");
  check_vector({&problem.constant, 1}, 1, "the constant");
  check_shape(problem.quadratic, "Q");
  check_shape(problem.constraints, "A");
  require(problem.quadratic.empty() ||
              (problem.quadratic.rows == variables && problem.quadratic.columns == variables),
          "Q is {} by {}, but there are {} variables", problem.quadratic.rows,
          problem.quadratic.columns, variables);
  for (const VectorView bounds : {problem.lower, problem.upper}) {
    require(bounds.empty() || std::ssize(bounds) == variables,
            "{} bounds were given for {} variables", bounds.size(), variables);
  }
}

/// Bounds that cross are their own proof of infeasibility.
std::optional<std::string> crossed_bounds(VectorView lower, VectorView upper,
                                          std::string_view name) {
  for (std::size_t k = 0; k < std::min(lower.size(), upper.size()); ++k) {
    if (lower[k] > upper[k]) {
      return fmt::format(
          "infeasible: {} {} (counting from 0) has the lower bound {} above its upper bound {}",
          name, k, lower[k], upper[k]);
    }
  }
  return std::nullopt;
}

Result refuted(std::string message, const std::vector<Piece>& pieces, Index rows) {
  Result result;
  result.status = Status::infeasible;
  result.message = std::move(message);
  for (const Piece& piece : pieces) result.x.push_back(piece.clamp(0));
  result.multipliers.resize(rows);
  result.primal_residual = result.dual_residual = result.gap = 1;
  return result;
}

Result solve_stage(const QuadraticProgram& problem, Session& session) {
  const Index variables = std::ssize(problem.linear);
  const MatrixView matrix = problem.constraints.rows > 0
                                ? problem.constraints
                                : MatrixView::dense(0, variables, Order::by_columns, nullptr);
  require(matrix.columns == variables, "A has {} columns, but there are {} variables",
          matrix.columns, variables);
  const RangedRows rows(Columns::of(matrix, "A", session.team), problem.row_lower,
                        problem.row_upper, session.team);
  std::vector<Piece> pieces(variables);
  for (Index j = 0; j < variables; ++j) {
    pieces[j] = {lower_bound_at(problem.lower, j, "variable"),
                 upper_bound_at(problem.upper, j, "variable")};
  }
  auto crossed = crossed_bounds(problem.lower, problem.upper, "variable");
  if (!crossed) crossed = crossed_bounds(problem.row_lower, problem.row_upper, "row");
  if (crossed) return refuted(*crossed, pieces, problem.constraints.rows);

  // A maximum is the minimum of the negated objective.
  Vector linear = to_vector(problem.linear);
  linear.resize(rows.variables());
  Vector multipliers = to_vector(session.options.initial_multipliers);
  MatrixView quadratic = problem.quadratic;
  Matrix negated;
  if (problem.maximize) {
    check_entries(quadratic, "Q");
    negated = copy_matrix(quadratic, quadratic.order);
    quadratic = negated.view();
    negate(negated.values);
    negate(linear);
    negate(multipliers);
  }
  const Index curvature_entries = stored_entries(quadratic);
  Model model =
      rows.model(curvature_entries == 0
                     ? make_linear(std::move(linear))
                     : make_quadratic(quadratic, std::move(linear),
                                      problem.maximize ? "-Q (the objective is maximised)" : "Q",
                                      session.team),
                 std::move(pieces));
  model.constant = problem.maximize ? -problem.constant : problem.constant;
  model.negated = problem.maximize;

  const Hints hints{.paper_penalty = std::sqrt(2.0),
                    .shrinking = curvature_entries > 100 * variables};
  const Vector x = rows.with_slacks(session.options.initial_x, session.team);
  Result result = solve_model(model, hints, session, {x, multipliers});
  keep_first_variables(result, variables);
  if (problem.maximize) negate(result.multipliers);
  return result;
}

}  // namespace

Result solve(const QuadraticProgram& problem, const Options& options) {
  check_sizes(problem);
  Result result;
  const Index work = stored_entries(problem.quadratic) + stored_entries(problem.constraints);
  Session::run(options, static_cast<double>(work), [&](Session& session) {
    result = solve_stage(problem, session);
    session.close_stage(result);
  });
  return result;
}

}  // namespace arpdc
