#include "problems/regression/fitter.hpp"

#include <algorithm>
#include <cmath>

#include "model/checks.hpp"
#include "model/composed.hpp"
#include "model/divided/term.hpp"
#include "model/gram.hpp"
#include "model/quadratic.hpp"
#include "problems/shares.hpp"

namespace arpdc {
namespace {

/// Stacks the zero-sum row, the equalities and the inequalities.
RangedRows constraints_of(const Regression& problem, Index variables, Team& team) {
  const Index columns = problem.features.columns;
  std::vector<Entry> entries;
  Vector upper;
  if (problem.zero_sum) {
    for (Index j = 0; j < columns; ++j) {
      if (problem.covariates.empty() || problem.covariates[j] == 0) entries.push_back({0, j, 1});
    }
    upper.push_back(0);
  }
  const auto append = [&](MatrixView matrix, VectorView rhs, std::string_view name) {
    check_shape(matrix, name);
    check_entries(matrix, name);
    require(matrix.rows == 0 || matrix.columns == columns,
            "{} have {} columns, but there are {} features", name, matrix.columns, columns);
    check_vector(rhs, matrix.rows, fmt::format("the right-hand side of {}", name));
    for_each_entry(matrix, [&](Index i, Index j, double value) {
      if (value != 0) entries.push_back({std::ssize(upper) + i, j, value});
    });
    upper.insert(upper.end(), rhs.begin(), rhs.end());
  };
  append(problem.equalities, problem.equality_rhs, "the equalities");
  Vector lower = upper;
  append(problem.inequalities, problem.inequality_rhs, "the inequalities");
  lower.resize(upper.size(), -infinity);
  return {Columns::owning(sparse_matrix(std::ssize(upper), variables, entries), "the constraints",
                          team),
          lower, upper, team};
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
}

void check_alphas(VectorView alphas) {
  require(!alphas.empty(), "a path needs at least one alpha");
  for (const double alpha : alphas) {
    require(alpha >= 0 && alpha < infinity, "alpha is {}, but must be finite and not negative",
            alpha);
  }
}

Fitter::Fitter(const Regression& problem, SharedColumns features, VectorView alphas,
               Session& session)
    : problem_(problem),
      session_(session),
      ranks_(holders(session.options)),
      columns_(problem.features.columns),
      design_(problem, std::move(features), session.team, ranks_,
              problem.features.rows >= 4 * columns_),
      rows_(constraints_of(problem, columns_ + Index{design_.ones}, session.team)),
      start_(to_vector(session.options.initial_x)),
      multipliers_(to_vector(session.options.initial_multipliers)) {
  if (!start_.empty()) check_vector(start_, columns_, "initial_x");
  if (!start_.empty() && design_.ones) start_.push_back(0);
  if (design_.borrowed && !use_gram(alphas)) design_ = {problem, nullptr, session.team, ranks_};
  if (!design_.borrowed && !(has_quadratic_loss(problem) && use_gram(alphas))) {
    loss_ =
        make_composed({design_.matrix, problem.loss, std::move(design_.targets), 1 / design_.count,
                       Vector(rows_.variables()), nullptr, std::move(design_.weights)});
    if (ranks_.many()) {
      loss_ = divide_term({TermPart::Kind::rows, loss_}, Vector(rows_.variables()), ranks_,
                          session.team);
    }
  }
  design_.matrix.reset();
}

RegressionResult Fitter::fit(double alpha) {
  std::vector<Piece> pieces(columns_ + Index{design_.ones});
  for (Index j = 0; j < columns_; ++j) pieces[j] = penalty_at(alpha, j);
  const Vector x = rows_.with_slacks(start_, session_.team);

  Model model = rows_.model(loss_, std::move(pieces));
  model.constant = constant_;
  RegressionResult result{solve_model(model, {.shrinking = true}, session_, {x, multipliers_}),
                          alpha};
  Result& run = result.run;
  start_.assign(run.x.begin(), run.x.begin() + columns_ + Index{design_.ones});
  multipliers_ = run.multipliers;
  keep_first_variables(run, columns_);
  result.intercept =
      design_.offset + (design_.ones ? start_.back() : 0) - dot(design_.means, run.x);
  session_.close_stage(run);
  return result;
}

/// Standardising a column is the same as measuring its coefficient's penalty in its spread. The
/// variables, and so the constraints, then stay on the original scale.
Piece Fitter::penalty_at(double alpha, Index j) const {
  const double size = alpha * (problem_.penalty_weights.empty() ? 1 : problem_.penalty_weights[j]);
  const double spread = design_.spreads[j];
  return {.l1 = size * problem_.l1_ratio * spread,
          .l2 = size * (1 - problem_.l1_ratio) * square(spread)};
}

/// With far more samples than features, the squared loss is sooner known through their Gram
/// matrix, which serves a whole path. That squares the condition number, so it is used only where
/// the penalty keeps every coefficient small enough for the rounding not to matter.
bool Fitter::use_gram(VectorView alphas) {
  constexpr Index least_entries = 1'000'000;
  // The Gram matrix costs a few passes for each hundred columns, and the first fit takes the most.
  constexpr Index columns_for_each_alpha = 100;
  constexpr Index columns_for_first_alpha = 400;
  constexpr double least_alpha_share = 1e-5;
  constexpr double largest_mean_share = 10;  // of a column's centred squares, which lose that much
  const Columns& matrix = *design_.matrix;
  const Vector& targets = design_.targets;
  const Index count = columns_;
  const Index entries = ranks_.total(matrix.entries());
  // Each rank forms a whole Gram matrix, which must be small beside its share.
  if (!allows_fast_paths(session_.options) || design_.ones || entries < least_entries ||
      std::max(4, 2 * ranks_.size()) * count * count > entries ||
      count > columns_for_first_alpha + columns_for_each_alpha * std::ssize(alphas)) {
    return false;
  }
  Team& team = session_.team;
  const Vector& means = design_.means;
  Matrix gram;
  Vector norms(count);
  if (design_.borrowed) {
    gram = gram_matrix(matrix, Order::by_rows, team);
    for (Index j = 0; j < count; ++j) {
      kernels().add(count, means.data(), -design_.count * means[j], &gram.values[j * count]);
      norms[j] = gram.values[j * count + j];
      if (design_.count * square(means[j]) > largest_mean_share * norms[j]) return false;
    }
  } else {
    norms = to_vector(matrix.squared_norms());
    ranks_.sum(norms);
  }
  const double scale = 1 / design_.count;
  const double squares = scale * ranks_.total(dot(targets, targets));
  const double alpha = *std::min_element(alphas.begin(), alphas.end());
  for (Index j = 0; j < count; ++j) {
    const double slope = std::sqrt(squares * scale * norms[j]);
    if (penalty_at(alpha, j).l1 < least_alpha_share * slope) return false;
  }
  Vector linear(rows_.variables());
  if (design_.borrowed) {
    matrix.multiply(targets, linear, team);
    kernels().add(count, means.data(), -sum(targets), linear.data());
  } else {
    gram = gram_matrix(matrix, Order::by_columns, team);
    matrix.multiply_transposed(targets, linear, team);
  }
  ranks_.sum_on_master(gram.values);
  ranks_.sum_on_master(linear);
  for (double& value : linear) value *= -scale;
  if (ranks_.is_master())
    loss_ = make_gram_quadratic(std::move(gram), scale, std::move(linear), team);
  constant_ = squares / 2;
  return true;
}

}  // namespace arpdc
