#include "problems/regression/fitter.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "model/checks.hpp"
#include "model/divided/term.hpp"
#include "problems/shares.hpp"

namespace arpdc {
namespace {

void check_coefficient_rows(MatrixView matrix, Index columns, std::string_view name) {
  check_shape(matrix, name);
  check_entries(matrix, name);
  require(matrix.rows == 0 || matrix.columns == columns,
          "{} have {} columns, but there are {} features", name, matrix.columns, columns);
}

void append_entries(MatrixView matrix, Index first_row, std::vector<Entry>& entries) {
  for_each_entry(matrix, [&](Index i, Index j, double value) {
    if (value != 0) entries.push_back({first_row + i, j, value});
  });
}

bool is_covariate(const Regression& problem, Index j) {
  return !problem.covariates.empty() && problem.covariates[j] != 0;
}

double penalty_weight(const Regression& problem, Index j) {
  return problem.penalty_weights.empty() ? 1 : problem.penalty_weights[j];
}

}  // namespace

void check_regression(const Regression& problem, Ranks& ranks) {
  const MatrixView features = problem.features;
  check_share(features, "the features", ranks);
  const Index rows = ranks.total(features.rows);
  require(rows > 0 && features.columns > 0, "the features are {} by {}, but must not be empty",
          rows, features.columns);
  check_vector(problem.response, features.rows, "the response");
  check_weights(problem.penalty_weights, features.columns, "the penalty weights");
  check_weights(problem.covariates, features.columns, "the marks of the covariates");
  check_weights(problem.sample_weights, features.rows, "the sample weights");
  require(problem.l1_ratio >= 0 && problem.l1_ratio <= 1,
          "the l1 ratio is {}, but must be from 0 to 1", problem.l1_ratio);
  if (!problem.offsets.empty()) check_vector(problem.offsets, features.rows, "the offsets");
  require(
      problem.offsets.empty() || problem.loss != Loss::multinomial,
      "the multinomial loss takes no offsets, since one that all classes share changes nothing");
  require(!(problem.simplex && problem.zero_sum), "the coefficients cannot sum both to 1 and to 0");
  check_weights(problem.groups, features.columns, "the groups");
  check_coefficient_rows(problem.fused, features.columns, "the fused rows");
}

void check_alphas(VectorView alphas) {
  require(!alphas.empty(), "a path needs at least one alpha");
  for (const double alpha : alphas) {
    require(alpha >= 0 && alpha < infinity, "alpha is {}, but must be finite and not negative",
            alpha);
  }
}

std::vector<NormGroup> column_groups(const Regression& problem) {
  std::map<double, NormGroup> numbered;
  for (Index j = 0; j < std::ssize(problem.groups); ++j) {
    // A column with no penalty has no part in one.
    if (problem.groups[j] == 0 || penalty_weight(problem, j) == 0) continue;
    NormGroup& group = numbered[problem.groups[j]];
    group.members.push_back(j);
    group.weight = std::hypot(group.weight, penalty_weight(problem, j));
  }
  std::vector<NormGroup> groups;
  groups.reserve(numbered.size());
  for (auto& [number, group] : numbered) groups.push_back(std::move(group));
  return groups;
}

Fitter::Fitter(const Regression& problem, SharedColumns features, Index fits, Session& session,
               Ranks& ranks)
    : problem_(problem),
      session_(session),
      columns_(problem.features.columns),
      design_(problem, std::move(features), session.team, ranks,
              session.options.preset != Preset::paper),
      width_(columns_ + Index{design_.ones}),
      groups_(column_groups(problem)),
      model_{.pieces = std::vector<Piece>(width_ * design_.scores)},
      solver_({.shrinking = true}, fits) {
  for (const NormGroup& group : groups_) {
    NormGroup& whole = model_.groups.emplace_back();
    for (Index score = 0; score < design_.scores; ++score) {
      for (const Index j : group.members) whole.members.push_back(variable(j, score));
    }
  }
  add_constraints();
  add_fused_rows();
  set_start();
  // The ranks must know from the start of any slacks that the block method may add.
  const Index slacks = ranks.many() ? StandardForm::slacks(model_.rows) : 0;
  design_.loss.linear.resize(model_.variables() + slacks);
  model_.smooth = make_composed(std::move(design_.loss));
  if (ranks.many()) {
    model_.smooth = divide_term({TermPart::Kind::rows, model_.smooth},
                                Vector(model_.variables() + slacks), ranks, session.team);
  }
}

SharedColumns Fitter::on_variables(Index rows, std::span<const Entry> entries) const {
  std::vector<Entry> all;
  for (Index score = 0; score < design_.scores; ++score) {
    for (const auto& [row, column, value] : entries)
      all.push_back({score * rows + row, variable(column, score), value / design_.units[column]});
  }
  return Columns::owning(sparse_matrix(rows * design_.scores, model_.variables(), all),
                         "the constraints", session_.team);
}

/// Stacks the sum, the equalities and the inequalities.
void Fitter::add_constraints() {
  std::vector<Entry> entries;
  std::vector<RowTerm> terms;
  const bool summed = problem_.zero_sum || problem_.simplex;
  if (summed) terms.push_back(problem_.simplex ? RowTerm{1, 1} : RowTerm{0, 0});
  for (Index j = 0; j < columns_; ++j) {
    if (summed && !is_covariate(problem_, j)) entries.push_back({0, j, 1});
    if (!problem_.nonnegative && (!problem_.simplex || is_covariate(problem_, j))) continue;
    for (Index score = 0; score < design_.scores; ++score)
      model_.pieces[variable(j, score)].lower = 0;
  }
  const auto append = [&](MatrixView matrix, VectorView rhs, bool equal, std::string_view name) {
    check_coefficient_rows(matrix, columns_, name);
    check_vector(rhs, matrix.rows, fmt::format("the right-hand side of {}", name));
    append_entries(matrix, std::ssize(terms), entries);
    for (const double bound : rhs) terms.push_back({equal ? bound : -infinity, bound});
  };
  append(problem_.equalities, problem_.equality_rhs, true, "the equalities");
  append(problem_.inequalities, problem_.inequality_rhs, false, "the inequalities");
  std::vector<RowTerm> all;
  for (Index score = 0; score < design_.scores; ++score)
    all.insert(all.end(), terms.begin(), terms.end());
  model_.rows.push_back(make_rows(on_variables(std::ssize(terms), entries), std::move(all)));
}

void Fitter::add_fused_rows() {
  if (problem_.fused.rows == 0) return;
  std::vector<Entry> entries;
  append_entries(problem_.fused, 0, entries);
  model_.rows.push_back({on_variables(problem_.fused.rows, entries), nullptr});
  weigh(1);
}

void Fitter::set_start() {
  const Options& options = session_.options;
  if (!options.initial_x.empty())
    check_vector(options.initial_x, columns_ * design_.scores, "initial_x");
  const bool guesses = design_.ones && options.preset != Preset::paper;
  if (!options.initial_x.empty() || guesses) start_.resize(model_.variables());
  for (Index k = 0; k < std::ssize(options.initial_x); ++k)
    start_[variable(k % columns_, k / columns_)] =
        options.initial_x[k] * design_.units[k % columns_];
  for (Index score = 0; score < design_.scores && guesses; ++score)
    start_[variable(columns_, score)] =
        design_.first_intercepts[score] - (design_.scores > 1 ? design_.first_intercepts[0] : 0);
  if (options.initial_multipliers.empty()) return;
  check_vector(options.initial_multipliers, model_.rows[0].count(), "initial_multipliers");
  multipliers_ = to_vector(options.initial_multipliers);
  multipliers_.resize(model_.row_count());
}

bool Fitter::is_unconstrained() const { return model_.row_count() == 0 && !problem_.nonnegative; }

/// What all classes share changes nothing. So the first class's part stays at zero in the solve.
bool Fitter::floats(Index column, double alpha) const {
  return column == columns_ ||
         (is_unconstrained() && alpha * penalty_weight(problem_, column) == 0);
}

/// Standardising a column is the same as measuring its coefficient's penalty in its spread. The
/// variables, and so the constraints, then stay on the original scale.
void Fitter::weigh(double alpha) {
  const double ratio = problem_.l1_ratio;
  for (Index score = 0; score < design_.scores; ++score) {
    for (Index j = 0; j < columns_; ++j) {
      const double size = alpha * penalty_weight(problem_, j);
      Piece& piece = model_.pieces[variable(j, score)];
      piece.l1 = problem_.groups.empty() || problem_.groups[j] == 0
                     ? size * ratio * design_.spreads[j]
                     : 0;
      piece.l2 = size * (1 - ratio) * square(design_.spreads[j]);
    }
  }
  for (Index j = 0; j < width_ && design_.scores > 1; ++j) {
    if (j < columns_ && !is_unconstrained()) continue;
    const bool pinned = floats(j, alpha);
    model_.pieces[j].lower = pinned ? 0 : -infinity;
    model_.pieces[j].upper = pinned ? 0 : infinity;
  }
  for (std::size_t k = 0; k < groups_.size(); ++k)
    model_.groups[k].weight = alpha * ratio * groups_[k].weight;
  if (model_.rows.size() < 2) return;
  Rows& fused = model_.rows[1];
  fused = make_rows(fused.matrix,
                    std::vector(fused.count(), RowTerm{0, 0, alpha * ratio, alpha * ratio}));
}

RegressionResult Fitter::fit(double alpha) {
  weigh(alpha);
  Result run = solver_.solve(model_, {start_, multipliers_}, session_);
  // A point that has run away is no start for the next.
  if (run.status != Status::unbounded) {
    start_ = run.x;
    multipliers_ = run.multipliers;
  }
  RegressionResult result = in_own_terms(std::move(run), alpha);
  session_.close_stage(result.run);
  return result;
}

Vector Fitter::coefficients(VectorView variables) const {
  Vector own(variables.empty() ? 0 : columns_ * design_.scores);
  for (Index score = 0; score < design_.scores && !own.empty(); ++score) {
    for (Index j = 0; j < columns_; ++j)
      own[score * columns_ + j] = variables[variable(j, score)] / design_.units[j];
  }
  return own;
}

RegressionResult Fitter::in_own_terms(Result run, double alpha) const {
  const Vector variables = std::move(run.x);
  run.x = coefficients(variables);
  for (Index j = 0; j < columns_ && design_.scores > 1; ++j) {
    double shared = 0;
    for (Index score = 0; score < design_.scores && floats(j, alpha); ++score)
      shared += run.x[score * columns_ + j];
    for (Index score = 0; score < design_.scores; ++score)
      run.x[score * columns_ + j] -= shared / static_cast<double>(design_.scores);
  }
  run.ergodic_x = coefficients(run.ergodic_x);
  if (!run.proximal_weights.empty()) run.proximal_weights.resize(columns_);
  if (run.status == Status::unbounded) run.ray = coefficients(run.ray);
  run.multipliers.resize(model_.rows[0].count());
  if (run.status == Status::infeasible && !run.ray.empty()) run.ray.resize(model_.rows[0].count());
  Vector intercepts(design_.scores);
  for (Index score = 0; score < design_.scores; ++score) {
    intercepts[score] = design_.offset + (design_.ones ? variables[variable(columns_, score)] : 0) -
                        dot(design_.means, VectorView(run.x).subspan(score * columns_, columns_));
  }
  if (design_.scores == 1) return {std::move(run), alpha, intercepts[0]};
  const double shared = sum(intercepts) / static_cast<double>(design_.scores);
  for (double& intercept : intercepts) intercept -= shared;
  return {std::move(run), alpha, 0, std::move(intercepts)};
}

}  // namespace arpdc
