#include "families/lasso/findings.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "families/lasso/term_flags.hpp"
#include "outcome.hpp"
#include "problems/regression/explanation.hpp"
#include "terms/loss.hpp"

namespace arpdc::command {

io::Record explain_fits(const RegressionData& data, std::span<RegressionResult> fits) {
  const bool constrained = data.zero_sum || data.simplex || data.nonnegative ||
                           !data.equality_rhs.empty() || !data.inequality_rhs.empty();
  const Regression problem = data.problem();
  const std::vector<CodedColumn> columns = columns_of(data);
  const RegressionLabels labels{columns, data.equality_labels, data.inequality_labels};
  std::vector<std::string> conflict;
  std::vector<std::string> runaway;
  for (RegressionResult& fit : fits) {
    Result& run = fit.run;
    if (run.status == Status::infeasible) {
      conflict = conflicting_constraints(problem, labels, run);
      run.message = "these constraints cannot all hold: " + first_few(conflict);
    } else if (run.status == Status::unbounded) {
      runaway = runaway_features(problem, labels, run);
      if (runaway.empty()) continue;
      // The solver's own message says that classes are separable.
      if (!classifies(data.loss))
        run.message = "no finite optimum exists; add a penalty or a bound, or merge rare levels";
      run.message += ". These run away: " + first_few(runaway);
    }
  }
  io::Record findings;
  if (const Result& last = fits.back().run; constrained && has_point(last.status))
    findings.push_back({"binding", binding_constraints(problem, labels, last)});
  if (!conflict.empty()) findings.push_back({"conflict", conflict});
  if (!runaway.empty()) findings.push_back({"runaway", runaway});
  return findings;
}

std::string first_few(std::span<const std::string> labels) {
  const std::size_t shown = std::min<std::size_t>(labels.size(), 8);
  std::string text = fmt::format("{}", fmt::join(labels.first(shown), ", "));
  if (shown == labels.size()) return text;
  return fmt::format("{} and {} more, which --json lists", text, labels.size() - shown);
}

}  // namespace arpdc::command
