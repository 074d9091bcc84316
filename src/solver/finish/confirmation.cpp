#include "solver/finish/confirmation.hpp"

#include "solver/finish/probe.hpp"

namespace arpdc {
namespace {

/// Confirming may add this share to the work of a solve.
constexpr double confirming_share = 0.25;
/// And these operations, a few milliseconds, which the points of a path must share.
constexpr double confirming_allowance = 1e7;
/// The cost of one step without its factorisation, in checks.
constexpr double least_confirming_checks = 6;
/// Where the curvature is near the weak term's, each step gains only part of what is left.
constexpr int most_corrections = 30;
/// Residuals as small as the default tolerance stand unless they are refuted outright: data with
/// rounded entries often has no point that meets its constraints more exactly. Larger ones must be
/// confirmed, if a step is affordable at all.
constexpr double trusted_error = 1e-6;

void test_answer(const Run& run, Probe& probe) {
  Judge& judge = run.judge;
  Probe::Finding lower = probe.find(Probe::Bound::lower);
  const auto refutes = [](Probe::Finding finding) { return finding.settled && finding.change > 1; };
  for (int k = 0; k < most_corrections && refutes(lower) && judge.verdict() == Status::optimal;
       ++k) {
    run.session.log("confirmation: a Newton step gains {:.1e} times the tolerance", lower.change);
    Point better = probe.end();
    if (judge.check(better) > judge.target()) break;
    lower = probe.find(Probe::Bound::lower);
  }
  if (judge.verdict() != Status::optimal) return;
  if (refutes(lower)) return judge.withdraw_verdict();

  Probe::Finding upper{.settled = true};
  if (run.model.rows() > 0 && probe.steps() > 0) upper = probe.find(Probe::Bound::upper);
  if (lower.settled && upper.settled && std::max(lower.change, upper.change) <= 1) {
    run.session.log("confirmation: {} Newton steps confirm the objective", probe.steps());
    // Their end is usually exact to rounding, and costs only its check.
    Point polished = probe.end();
    judge.check(polished);
    return judge.confirm_verdict();
  }
  run.session.log("confirmation: undecided after {} Newton steps; lower bound {}, upper bound {}",
                  probe.steps(), lower.settled ? "found" : "not found",
                  upper.settled ? "found" : "not found");
  if ((probe.steps() > 0 && judge.certificate().error() > trusted_error) ||
      (judge.target() < run.plan.tolerance && run.session.deadline.expired())) {
    judge.withdraw_verdict();
  } else if (refutes(upper)) {
    run.result.notes.push_back(fmt::format(
        "the constraints are nearly dependent: a point that meets them more exactly has an "
        "objective that differs by {:.1e} of its size",
        upper.change * run.plan.tolerance));
  }
}

}  // namespace

void confirm_optimum(const Run& run, double work) {
  Judge& judge = run.judge;
  if (judge.verdict() != Status::optimal || judge.confirmed() || !run.plan.finish) return;
  const double budget =
      confirming_share * work + confirming_allowance / square(1.0 + run.session.stage());
  if (budget < least_confirming_checks * run.plan.check_work) {
    return run.session.log("confirmation: refused, since it would cost too much beside the solve");
  }
  const double checks_before = judge.seconds();
  const Stopwatch watch;
  const Traced mark(Activity::check);
  Probe probe(run, budget);
  test_answer(run, probe);
  run.result.seconds.checks += watch.seconds() - (judge.seconds() - checks_before);
  if (!judge.verdict()) {
    run.session.log("confirmation: failed, so the error must now fall to {:.1e}", judge.target());
  }
}

}  // namespace arpdc
