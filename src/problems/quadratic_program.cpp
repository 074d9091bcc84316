#include "arpdc/quadratic_program.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "model/checks.hpp"
#include "model/divided/slab.hpp"
#include "model/quadratic.hpp"
#include "problems/shares.hpp"
#include "solver/solver.hpp"

namespace arpdc {
namespace {

void negate(std::span<double> values) {
  for (double& value : values) value = 0 - value;
}

void check_sizes(const QuadraticProgram& problem, Ranks& ranks = Ranks::alone()) {
  const Index variables = std::ssize(problem.linear);
  require(variables > 0, "the problem has no variables");
  check_share(problem.quadratic, "Q", ranks);
  check_shape(problem.constraints, "A");
  const Index rows = ranks.total(problem.quadratic.rows);
  require((problem.quadratic.empty() && !ranks.many()) ||
              (rows == variables && problem.quadratic.columns == variables),
          "Q is {} by {}, but there are {} variables", rows, problem.quadratic.columns, variables);
  require(problem.constraints.rows == 0 || problem.constraints.columns == variables,
          "A has {} columns, but there are {} variables", problem.constraints.columns, variables);
}

double entries_of(const QuadraticProgram& problem) {
  return static_cast<double>(stored_entries(problem.quadratic) +
                             stored_entries(problem.constraints));
}

void check_bounds(VectorView lower, VectorView upper, Index count, std::string_view name) {
  for (const VectorView bounds : {lower, upper}) {
    require(bounds.empty() || std::ssize(bounds) == count, "{} bounds were given for {} {}s",
            bounds.size(), count, name);
  }
  for (Index k = 0; k < count; ++k) {
    lower_bound_at(lower, k, name);
    upper_bound_at(upper, k, name);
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

}  // namespace

class QuadraticSolver::Program {
 public:
  Program(const QuadraticProgram& problem, Team& team, Ranks& ranks = Ranks::alone())
      : work(entries_of(problem)),
        variables_(std::ssize(problem.linear)),
        row_count_(problem.constraints.rows),
        maximize_(problem.maximize),
        curvature_entries_(ranks.total(stored_entries(problem.quadratic))),
        constraints_(Columns::of(row_count_ > 0
                                     ? problem.constraints
                                     : MatrixView::dense(0, variables_, Order::by_columns, nullptr),
                                 "A", team)) {
    update({problem.linear, problem.constant, problem.row_lower, problem.row_upper, problem.lower,
            problem.upper});
    if (curvature_entries_ == 0) return;
    // A maximum is the minimum of the negated objective.
    MatrixView quadratic = problem.quadratic;
    if (maximize_) {
      check_entries(quadratic, "Q");
      negated_ = copy_matrix(quadratic, quadratic.order);
      negate(negated_.values);
      quadratic = negated_.view();
    }
    const std::string_view name = maximize_ ? "-Q (the objective is maximised)" : "Q";
    if (!ranks.many()) {
      curvature_ = make_quadratic(quadratic, Vector(variables_), name, team);
      return;
    }
    // The ranks must know of the slacks from the start.
    const Index whole = variables_ + StandardForm::slacks({{rows()}});
    curvature_ =
        divide_term(make_slab(quadratic, whole, name, ranks, team), Vector(whole), ranks, team);
  }

  void update(const QuadraticUpdate& changes) {
    const double constant = changes.constant.value_or(constant_);
    if (!changes.linear.empty()) check_vector(changes.linear, variables_, "c");
    check_vector({&constant, 1}, 1, "the constant");
    check_bounds(changes.row_lower, changes.row_upper, row_count_, "row");
    check_bounds(changes.lower, changes.upper, variables_, "variable");
    const auto replace = [](Vector& kept, VectorView given) {
      if (!given.empty()) kept = to_vector(given);
    };
    constant_ = constant;
    replace(linear_, changes.linear);
    replace(row_lower_, changes.row_lower);
    replace(row_upper_, changes.row_upper);
    replace(lower_, changes.lower);
    replace(upper_, changes.upper);
  }

  Result solve(Session& session) {
    Start start{session.options.initial_x, session.options.initial_multipliers};
    if (start.x.empty() && start.multipliers.empty()) start = {last_x_, last_multipliers_};
    Result result = solve_from(start, session);
    if (result.status != Status::infeasible && result.status != Status::unbounded &&
        result.status != Status::diverged) {
      last_x_ = result.x;
      last_multipliers_ = result.multipliers;
    }
    session.close_stage(result);
    return result;
  }

  const double work;

 private:
  Rows rows() const {
    return make_rows(constraints_, ranges_of(row_lower_, row_upper_, row_count_));
  }

  Result solve_from(Start start, Session& session) {
    std::vector<Piece> pieces(variables_);
    for (Index j = 0; j < variables_; ++j) {
      pieces[j] = {lower_bound_at(lower_, j, "variable"), upper_bound_at(upper_, j, "variable")};
    }
    auto crossed = crossed_bounds(lower_, upper_, "variable");
    if (!crossed) crossed = crossed_bounds(row_lower_, row_upper_, "row");
    if (crossed) return refuted(*crossed, pieces, row_count_);

    Vector linear = linear_;
    Vector multipliers = to_vector(start.multipliers);
    if (maximize_) {
      negate(linear);
      negate(multipliers);
    }
    const Composite model{
        .smooth = curvature_ ? curvature_->with_linear(linear) : make_linear(std::move(linear)),
        .pieces = std::move(pieces),
        .rows = {rows()},
        .constant = maximize_ ? -constant_ : constant_,
        .negated = maximize_};
    Solver solver(
        {.paper_penalty = std::sqrt(2.0), .shrinking = curvature_entries_ > 100 * variables_});
    Result result = solver.solve(model, {start.x, multipliers}, session);
    if (maximize_) negate(result.multipliers);
    return result;
  }

  Index variables_;
  Index row_count_;
  bool maximize_;
  Index curvature_entries_;
  SharedColumns constraints_;
  Matrix negated_;
  std::shared_ptr<const Smooth> curvature_;  // null for a linear program

  Vector linear_;
  double constant_ = 0;
  Vector row_lower_;
  Vector row_upper_;
  Vector lower_;
  Vector upper_;

  Vector last_x_;
  Vector last_multipliers_;
};

QuadraticSolver::QuadraticSolver(const QuadraticProgram& problem) {
  check_sizes(problem);
  Team alone;
  program_ = std::make_unique<Program>(problem, alone);
}

QuadraticSolver::QuadraticSolver(QuadraticSolver&& other) noexcept = default;
QuadraticSolver& QuadraticSolver::operator=(QuadraticSolver&& other) noexcept = default;
QuadraticSolver::~QuadraticSolver() = default;

void QuadraticSolver::update(const QuadraticUpdate& changes) { program_->update(changes); }

Result QuadraticSolver::solve(const Options& options) {
  Result result;
  Session::run(options, program_->work,
               [&](Session& session) { result = program_->solve(session); });
  return result;
}

Result solve(const QuadraticProgram& problem, const Options& options) {
  Ranks& ranks = holders(options);
  check_sizes(problem, ranks);
  Result result;
  Session::run(options, entries_of(problem), [&](Session& session) {
    QuadraticSolver::Program program(problem, session.team, ranks);
    if (ranks.is_master()) result = program.solve(session);
  });
  return result;
}

}  // namespace arpdc
