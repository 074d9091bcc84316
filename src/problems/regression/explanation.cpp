#include "problems/regression/explanation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "arpdc/quadratic_program.hpp"
#include "kernels/matrix.hpp"
#include "kernels/vectors.hpp"
#include "problems/regression/constraint_parser.hpp"
#include "terms/require.hpp"

namespace arpdc {
namespace {

constexpr double conflict_search_seconds = 5;

/// A problem's constraints: first the rows, in the order of their multipliers, and then the signs.
struct ConditionList {
  ConditionList(const Regression& problem, const RegressionLabels& labels) {
    const std::vector<std::string> names =
        Coding{.columns = {labels.columns.begin(), labels.columns.end()}}.feature_names();
    require(std::ssize(names) == problem.features.columns, "there are {} names for {} features",
            names.size(), problem.features.columns);
    const auto summed = [&](Index j) {
      return problem.covariates.empty() || problem.covariates[j] == 0;
    };
    if (problem.zero_sum || problem.simplex) {
      const double total = problem.simplex ? 1 : 0;
      all.push_back({fmt::format("the coefficients sum to {}", total), {}, total, true});
      for (Index j = 0; j < std::ssize(names); ++j) {
        if (summed(j)) all[0].weights[j] = 1;
      }
    }
    add(problem.equalities, problem.equality_rhs, labels.equalities, true);
    add(problem.inequalities, problem.inequality_rhs, labels.inequalities, false);
    rows = std::ssize(all);
    for (Index j = 0; j < std::ssize(names); ++j) {
      if (problem.nonnegative || (problem.simplex && summed(j)))
        all.push_back({names[j] + " >= 0", {{j, -1}}});
    }
  }

  void add(MatrixView matrix, VectorView rhs, std::span<const std::string> labels, bool equal) {
    const Index first = std::ssize(all);
    for (std::size_t i = 0; i < rhs.size(); ++i) {
      const bool labelled = i < labels.size() && !labels[i].empty();
      all.push_back({labelled ? labels[i] : fmt::format("{}equality {}", equal ? "" : "in", i + 1),
                     {},
                     rhs[i],
                     equal});
    }
    for_each_entry(matrix, [&](Index i, Index j, double value) {
      if (value != 0) all[first + i].weights[j] = value;
    });
  }

  std::vector<Condition> all;
  Index rows = 0;
};

/// A row's slack is seldom exactly zero. One that is small and has a larger multiplier counts too.
bool binds_at(const Condition& condition, VectorView x, double multiplier) {
  double slack = condition.bound;
  double size = std::abs(condition.bound);
  for (const auto& [j, weight] : condition.weights) {
    slack -= weight * x[j];
    size += std::abs(weight * x[j]);
  }
  return condition.equal || slack <= 1e-7 * size + 1e-14 ||
         slack <= std::min(std::abs(multiplier), 1e-5 * (1 + size));
}

bool contradict(const ConditionList& list, std::span<const Index> chosen) {
  std::map<Index, Index> variables;
  std::vector<Entry> entries;
  std::vector<double> lower;
  std::vector<double> upper;
  for (const Index k : chosen) {
    const Condition& condition = list.all[k];
    for (const auto& [j, weight] : condition.weights) {
      const Index variable = variables.try_emplace(j, std::ssize(variables)).first->second;
      entries.push_back({std::ssize(upper), variable, weight});
    }
    lower.push_back(condition.equal ? condition.bound : -infinity);
    upper.push_back(condition.bound);
  }
  if (chosen.empty()) return false;
  const std::vector<double> costs(std::max<std::size_t>(variables.size(), 1));
  const Matrix rows = sparse_matrix(std::ssize(upper), std::ssize(costs), entries);
  const QuadraticProgram program{
      .linear = costs, .constraints = rows.view(), .row_lower = lower, .row_upper = upper};
  return solve(program, {.threads = 1, .time_limit = 1}).status == Status::infeasible;
}

/// The rows that the ray weighs and all the signs, or everything if those are no contradiction.
std::vector<Index> suspects(const ConditionList& list, VectorView ray) {
  double largest = 0;
  for (const double weight : ray) largest = std::max(largest, std::abs(weight));
  std::set<Index> weighed;
  for (Index k = 0; k < std::ssize(ray) && list.rows > 0; ++k) {
    if (std::abs(ray[k]) > 1e-9 * largest) weighed.insert(k % list.rows);
  }
  std::vector<Index> every;
  std::vector<Index> some;
  for (Index k = 0; k < std::ssize(list.all); ++k) {
    every.push_back(k);
    if (k >= list.rows || weighed.contains(k)) some.push_back(k);
  }
  return contradict(list, some) ? some : every;
}

/// Of a category's moves, the one that the intercept takes back. Under a log link scores can only
/// run down. Otherwise it is taken to be the middle one, or of two the base's.
double resting_move(std::vector<double> moves, Loss loss) {
  if (loss == Loss::poisson || loss == Loss::tweedie) return std::ranges::max(moves);
  if (moves.size() == 2) return 0;
  const auto middle = moves.begin() + std::ssize(moves) / 2;
  std::ranges::nth_element(moves, middle);
  return *middle;
}

/// For each entry of the ray, about the most that it moves a score.
std::vector<double> score_moves(const Regression& problem, const RegressionLabels& labels,
                                VectorView ray) {
  const Index features = problem.features.columns;
  std::vector<double> sizes(features);
  for_each_entry(problem.features, [&](Index /*row*/, Index j, double value) {
    sizes[j] = std::max(sizes[j], std::abs(value));
  });
  Index first = 0;
  for (const CodedColumn& column : labels.columns) {
    // This rank's rows may lack a level, and counts enter as logarithms.
    if (!column.levels.empty() || sizes[first] == 0 || problem.log_counts)
      std::fill_n(sizes.begin() + first, column.feature_count(), 1);
    first += column.feature_count();
  }
  std::vector<double> moves(ray.size());
  for (Index k = 0; k < std::ssize(ray); ++k) {
    // What all classes share changes nothing.
    const double shared = std::ssize(ray) > features ? ray[k % features] : 0;
    moves[k] = (ray[k] - shared) * sizes[k % features];
  }
  return moves;
}

}  // namespace

std::vector<std::string> binding_constraints(const Regression& problem,
                                             const RegressionLabels& labels, const Result& run) {
  const ConditionList list(problem, labels);
  const Index features = problem.features.columns;
  std::vector<std::string> found;
  for (Index k = 0; k < std::ssize(list.all); ++k) {
    for (Index score = 0; score < std::ssize(run.x) / features; ++score) {
      const Index row = score * list.rows + k;
      const bool known = k < list.rows && row < std::ssize(run.multipliers);
      if (!binds_at(list.all[k], VectorView(run.x).subspan(score * features, features),
                    known ? run.multipliers[row] : 0))
        continue;
      found.push_back(list.all[k].label);
      break;
    }
  }
  return found;
}

std::vector<std::string> conflicting_constraints(const Regression& problem,
                                                 const RegressionLabels& labels,
                                                 const Result& run) {
  using Clock = std::chrono::steady_clock;
  const auto deadline = Clock::now() + std::chrono::duration<double>(conflict_search_seconds);
  const ConditionList list(problem, labels);
  std::vector<Index> kept = suspects(list, run.ray);
  // Runs are dropped before single ones, so that a few among thousands are soon found.
  for (Index length = std::ssize(kept); length > 1;) {
    length = (length + 3) / 4;
    for (Index begin = 0; begin < std::ssize(kept) && Clock::now() < deadline;) {
      std::vector<Index> rest = kept;
      rest.erase(rest.begin() + begin, rest.begin() + std::min(begin + length, std::ssize(rest)));
      if (contradict(list, rest)) {
        kept = std::move(rest);
      } else {
        begin += length;
      }
    }
  }
  std::vector<std::string> found;
  found.reserve(kept.size());
  for (const Index k : kept) found.push_back(list.all[k].label);
  return found;
}

std::vector<std::string> runaway_features(const Regression& problem, const RegressionLabels& labels,
                                          const Result& run) {
  const CoefficientNames names(labels.columns);
  require(names.features() == problem.features.columns, "there are {} names for {} features",
          names.features(), problem.features.columns);
  const std::vector<double> moves = score_moves(problem, labels, run.ray);
  double least = 0;
  for (const double move : moves) least = std::max(least, 1e-3 * std::abs(move));
  std::set<std::pair<Index, Index>> running;
  auto next = moves.begin();
  for (Index k = 0; next != moves.end(); k = (k + 1) % std::ssize(labels.columns)) {
    const CodedColumn& column = labels.columns[k];
    const bool category = !column.levels.empty();
    std::vector<double> own(category ? 1 : 0);
    own.insert(own.end(), next, next + column.feature_count());
    next += column.feature_count();
    const double rest = category && problem.intercept ? resting_move(own, problem.loss) : 0;
    for (Index level = 0; level < std::ssize(own); ++level) {
      if (std::abs(own[level] - rest) > least) running.emplace(k, category ? level : Named::whole);
    }
  }
  std::vector<std::string> found;
  found.reserve(running.size());
  for (const auto& [column, level] : running) found.push_back(names.name({column, level}));
  return found;
}

}  // namespace arpdc
