#include "solver/finish/finish.hpp"
#include "solver/restarts.hpp"

namespace arpdc {
namespace {

/// The finish may spend this many operations for each that the block method has spent.
#define finish_share tune("SHARE", 4)
/// Single precision carries a solve about this far.
constexpr double narrow_accuracy = 5e-6;

/// Says when something is due again, on a scale of operations.
class Pace {
 public:
  bool due(double work, double interval) const { return work - last_ >= interval; }
  void done(double work) { last_ = work; }

 private:
  double last_ = 0;
};

class TunedLoop {
 public:
  TunedLoop(const Run& run, Engine& engine)
      : run_(run), engine_(engine), point_(run.model), previous_(run.model) {
    if (run.plan.restarts) restarts_.emplace(run, engine);
    if (run.session.options.finish && Finish::applies(run)) finish_.emplace(run, engine.iterate());
    run.recorder.set_saver([&engine](State& state) { engine.save(state); });
  }

  Status run() {
    Judge& judge = run_.judge;
    record();
    // A warm start, or a finished stage of a resumed run, may need no step at all.
    if (largest_magnitude(engine_.iterate().x()) > 0) check();
    std::optional<Status> limit;
    while (!judge.verdict() && !(limit = run_.recorder.limit(engine_.epoch()))) {
      if (engine_.run_epoch(run_.recorder)) end_epoch();
    }
    if (!judge.verdict()) {
      run_.recorder.save_checkpoint();
      check();
    } else if (judge.verdict() == Status::optimal && run_.session.options.save_checkpoint) {
      engine_.iterate().write(judge.answer(), run_.session.team);
      run_.recorder.save_checkpoint();
    }
    run_.recorder.add_row(engine_.epoch(), judge.certificate().objective,
                          norm(judge.answer().residual));
    return limit == Status::interrupted || !judge.verdict() ? *limit : *judge.verdict();
  }

 private:
  void end_epoch() {
    const Plan& plan = run_.plan;
    Iterate& iterate = engine_.iterate();
    const double work = engine_.work();
    const double movement = iterate.take_movement();
    if (!(movement < 1e250)) {
      if (run_.judge.certificate().error() == infinity) check();
      run_.judge.declare_divergence();
      return;
    }
    if (engine_.order().is_complete()) full_sweep_.done(work);

    const double glance_work =
        20.0 * static_cast<double>(run_.model.variables() + run_.model.rows());
    const bool glance = glance_.due(work, tune("GLANCE", 10) * glance_work);
    if (restarts_ || glance) iterate.read(point_);
    if (restarts_) restarts_->add(point_);
    double estimate = infinity;
    if (glance) {
      glance_.done(work);
      estimate = run_.judge.estimate(point_);
      run_.recorder.set_error(estimate * optimism_);
      if (plan.gradient == Gradient::cached || run_.model.smooth->work() == 0.0) record();
      if (!engine_.is_exact() && estimate < narrow_accuracy && estimate > plan.tolerance)
        engine_.make_exact();
    }
    if (tune("TRACE", 0))
      fprintf(stderr, "epoch %ld active %zu work %.1f move %.2e est %.2e beta %.2e t %.4f\n",
              engine_.epoch(), engine_.order().blocks().size(), work / plan.check_work, movement,
              estimate, iterate.penalty(), run_.session.stage_seconds());

    const bool promising = plan.tolerance > 0 && estimate * optimism_ <= plan.tolerance;
    const double interval = restarts_ ? std::max(tune("INTERVAL", 8) * plan.check_work, 0.02 * work)
                                      : std::max(40 * plan.check_work, 0.25 * work);
    if (promising || check_.due(work, interval)) {
      checked_epoch(promising ? estimate : infinity);
      if (run_.judge.verdict()) return;
    }
    if (finish_ && finish_->is_due(finish_share * work) && run_finish()) return;
    if (plan.shrinking) shrink(movement);
  }

  void checked_epoch(double promise) {
    const double error = check();
    if (tune("TRACE", 0))
      fprintf(stderr, "check %.2e (%.1e %.1e %.1e) t %.4f\n", error,
              run_.judge.last().primal_residual, run_.judge.last().dual_residual,
              run_.judge.last().gap, run_.session.stage_seconds());
    check_.done(engine_.work());
    if (run_.judge.verdict() || error == infinity) return;
    if (run_.recorder.wants_row(engine_.epoch())) {
      run_.recorder.add_row(engine_.epoch(), run_.judge.last().objective, norm(point_.residual));
    }
    if (promise < infinity) {
      // The estimate was too hopeful, by a factor that tends to persist unless it came from
      // skipped variables. Asking for a little more each time bounds the wasted checks.
      optimism_ *= std::clamp(error / run_.plan.tolerance, 1.2, 2.0);
      if (!engine_.is_exact() && ++broken_promises_ >= 3) engine_.make_exact();
    } else if (!engine_.is_exact() && error > 0.9 * previous_error_) {
      engine_.make_exact();
    }

    if (restarts_) {
      if (restarts_->consider(point_)) return;
    } else if (error > 0.9 * previous_error_) {
      run_.judge.examine_drift(previous_, point_);
    }
    previous_ = point_;
    previous_error_ = error;
    // The check has seen every variable, as a full sweep would.
    if (run_.plan.shrinking) {
      engine_.iterate().remember_slopes(point_.slopes);
      engine_.order().readmit_all();
      full_sweep_.done(engine_.work());
    }
  }

  /// Returns whether the engine was moved, or the solve is over.
  bool run_finish() {
    const double before = run_.judge.certificate().error();
    engine_.iterate().read(point_);
    finish_->advance(point_, finish_share * engine_.work());
    if (run_.judge.verdict()) return true;
    if (!(run_.judge.certificate().error() < 0.5 * before) || before == infinity) return false;
    engine_.jump_to(run_.judge.answer());
    if (restarts_) restarts_->anchor_at(run_.judge.answer());
    return true;
  }

  void shrink(double movement) {
    SweepOrder& order = engine_.order();
    const Plan& plan = run_.plan;
    const double sweep_work = static_cast<double>(plan.blocks.count()) * plan.step_work;
    const auto active = static_cast<double>(order.blocks().size());
    if (full_sweep_.due(engine_.work(), tune("FULL", 4) * sweep_work)) {
      order.readmit_all();
    } else {
      order.shrink(engine_.iterate(), tune("HOLD", 3) * std::sqrt(movement / active));
    }
  }

  double check() {
    engine_.iterate().read(point_);
    const double error = run_.judge.check(point_);
    run_.recorder.set_error(error);
    return error;
  }

  void record() {
    if (!run_.recorder.wants_row(engine_.epoch())) return;
    const ScopedTimer timer(run_.result.seconds.checks);
    run_.recorder.add_row(engine_.epoch(), engine_.objective(), engine_.iterate().residual_norm());
  }

  const Run& run_;
  Engine& engine_;
  std::optional<Restarts> restarts_;
  std::optional<Finish> finish_;
  Point point_;
  Point previous_;
  double previous_error_ = infinity;
  /// The true error is expected to be the estimate times this.
  double optimism_ = tune("OPT", 1);
  int broken_promises_ = 0;
  Pace glance_;
  Pace check_;
  Pace full_sweep_;
};

}  // namespace

Status run_tuned_loop(const Run& run, Engine& engine) { return TunedLoop(run, engine).run(); }

}  // namespace arpdc
