#include "solver/explain.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace arpdc {

std::string explain(const Run& run) {
  return explain(run.result, {.paper = run.session.options.preset == Preset::paper,
                              .true_gap = run.judge.certificate().objective_unit == 0,
                              .confirmed = run.judge.confirmed(),
                              .separates = !run.model.smooth->class_signs().empty()});
}

std::string explain(const Result& result, const Ending& ending) {
  const double error = std::max({result.primal_residual, result.dual_residual, result.gap});
  const bool paper = ending.paper;
  const bool true_gap = ending.true_gap;
  const auto shortfall = [&](std::string_view cause, std::string_view remedy) {
    std::string reached = fmt::format("{} at an accuracy of {:.1e}", cause, error);
    if (result.tolerance == 0) return reached;
    if (error <= result.tolerance) {
      return fmt::format(
          "{} in the residuals, but a Newton step showed that the objective is further off; try {} "
          "or rescaled data",
          reached, remedy);
    }
    // A looser tolerance on mere residuals could pass a point whose objective is far off.
    return fmt::format("{}, short of {:g}; try {}{} or {}", reached, result.tolerance, remedy,
                       true_gap ? ", a looser tolerance" : "",
                       paper ? "the default preset" : "rescaled data");
  };
  switch (result.status) {
    case Status::optimal:
      if (!ending.confirmed) {
        return fmt::format(
            "optimal to {:.1e} in the residuals only, checked on the original data; the objective "
            "may be further off if the problem is ill-conditioned",
            error);
      }
      return fmt::format("optimal to {:.1e}, checked on the original data{}", error,
                         true_gap ? "" : " and confirmed by a Newton step");
    case Status::epoch_limit:
      return shortfall("stopped by the epoch limit", "more epochs");
    case Status::time_limit:
      return shortfall("stopped by the time limit", "a longer time limit");
    case Status::stalled:
      return shortfall("stalled, since the error has stopped falling,", "other parameters");
    case Status::interrupted:
      return fmt::format("interrupted at an accuracy of {:.1e}", error);
    case Status::infeasible:
      return "infeasible: a weighted sum of the constraints cannot hold within the bounds";
    case Status::unbounded:
      if (ending.separates) {
        return "unbounded: the classes are separable, wholly or in part, by columns that have no "
               "penalty, so no finite optimum exists; give those columns a positive penalty";
      }
      if (ending.escapes) {
        return "unbounded: the loss falls for ever as some coefficients that have no penalty grow, "
               "so "
               "no finite optimum exists; give those columns a positive penalty";
      }
      return "unbounded: the objective improves without end along a feasible direction";
    case Status::diverged:
      break;
  }
  return "diverged: check that f is convex and its Lipschitz constants are large enough, and try "
         "the default step sizes or a shorter maximum delay";
}

std::string earlier_answer_note(Index epoch, double last_error) {
  return fmt::format(
      "the point returned is the best one checked, not the last: that of epoch {} had an error of "
      "{:.1e}",
      epoch, last_error);
}

}  // namespace arpdc
