#include "solver/explain.hpp"
#include "solver/finish/confirmation.hpp"
#include "solver/finish/finish.hpp"
#include "solver/forecast.hpp"
#include "solver/restarts.hpp"
#include "solver/stall_watch.hpp"

namespace arpdc {
namespace {

/// Operations between two estimates, for each variable and row. An estimate takes about 20.
constexpr double estimate_spacing = 200;
/// Slopes remembered from a sweep understate the error by about this factor.
constexpr double initial_safety_factor = 1.25;
/// A check that leaves more than this share of the last one's error shows a stall.
constexpr double stalled_share = 0.9;
/// After an overflow the penalty is divided by this, which calms the multipliers.
constexpr double recovery_factor = 100;
/// An f that is not known to be convex is taken to be at fault after this many overflows.
constexpr int most_doubtful_recoveries = 3;
/// The plateau after which a solve is given up costs between these many checks.
constexpr double least_plateau_checks = 1e4;
constexpr double most_plateau_checks = 1e5;
/// It lasts this many times longer while the finish may yet be earned.
constexpr double finish_patience = 100;

/// The operations between two checks: so many checks' worth, or this share of all so far.
struct CheckSpacing {
  double checks;
  double share;
};
/// Restarts need a check to decide on.
constexpr CheckSpacing restart_spacing{8, 0.02};
/// Otherwise a check is only a guard against a wrong estimate.
constexpr CheckSpacing guard_spacing{40, 0.25};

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
      : run_(run),
        engine_(engine),
        owners_(*run.model.owners),
        point_(run.model, run.session.team),
        previous_(run.model, run.session.team) {
    if (run.plan.restarts) restarts_.emplace(run, engine);
    if (run.plan.finish) finish_.emplace(run, engine.iterate());
    run.recorder.set_saver([&engine](State& state) { engine.save(state); });
  }

  Status run() {
    Judge& judge = run_.judge;
    record();
    // A warm start, or a finished stage of a resumed run, may need no step at all.
    if (owners_.any(largest_magnitude(engine_.iterate().x()) > 0)) check_start();
    std::optional<Status> limit;
    while (!is_decided() && !(limit = find_limit())) {
      if (engine_.run_epoch(run_.recorder)) end_epoch();
    }
    bool earlier = false;
    if (limit) {
      if (!owners_.any(!all_finite(engine_.iterate().x()))) run_.recorder.save_checkpoint();
      check();
      if (!is_decided()) judge.prefer_lowest();
      earlier = !judge.verdict() && point_.x != judge.answer().x;
    } else if (judge.verdict() == Status::optimal && run_.session.options.save_checkpoint) {
      engine_.iterate().write(judge.answer(), run_.session.team);
      run_.recorder.save_checkpoint();
    }
    run_.recorder.add_row(engine_.epoch(), judge.certificate().objective,
                          norm(judge.answer().residual));
    if (earlier) {
      run_.result.notes.push_back(earlier_answer_note(engine_.epoch(), judge.last().error()));
    }
    return run_.outcome(limit);
  }

 private:
  std::optional<Status> find_limit() {
    if (const std::optional<Status> limit = run_.recorder.limit(engine_.epoch())) return limit;
    stalls_.observe(run_.judge.advances(), engine_.work() + (finish_ ? finish_->work() : 0));
    // A tolerance of zero asks for a run to the limits.
    return run_.plan.tolerance > 0 && is_stalled() ? std::optional(Status::stalled) : std::nullopt;
  }

  /// Where even the finish has failed, sweeps that only creep downhill will not arrive.
  bool is_stalled() const {
    if (finish_ && finish_->has_failed()) return stalls_.error_is_flat(plateau_ / 4);
    return stalls_.all_is_flat(finish_ ? finish_patience * plateau_ : plateau_);
  }

  /// Whether the judge has a verdict that outlasts its confirmation.
  bool is_decided() {
    Judge& judge = run_.judge;
    if (!judge.verdict()) return false;
    // A problem that needed the finish is the likelier to be ill-conditioned, so that counts
    // double. One that the sweeps solved alone is not, so they count little.
    confirm_optimum(run_, engine_.work() / 8 + (finish_ ? 2 * finish_->work() : 0));
    if (judge.verdict()) return true;
    forecast_ = Forecast(judge.target());
    move_to_answer();
    return false;
  }

  void check_start() {
    // Only restarts bring checks often enough to recall a variable that was wrongly left to wait.
    if (check() == infinity || !run_.plan.shrinking || !restarts_) return;
    engine_.iterate().remember_slopes(point_.slopes);
    engine_.order().postpone_resting(engine_.iterate());
  }

  void move_to_answer() {
    engine_.jump_to(run_.judge.answer());
    if (restarts_) restarts_->anchor_at(run_.judge.answer());
  }

  /// Steps that are ours to choose, on a convex f, overflow only through rounding or delay. The
  /// solve then goes back to its best point.
  void recover() {
    const Options& options = run_.session.options;
    const bool own_steps = !options.penalty && !options.dual_step;
    const bool convex = run_.model.smooth->quadratic_model() && run_.model.smooth->notes().empty();
    run_.judge.ensure_answer();
    if (!own_steps || (!convex && ++recoveries_ > most_doubtful_recoveries) ||
        run_.judge.certificate().error() == infinity) {
      return run_.judge.declare_divergence();
    }
    run_.session.log("overflow at epoch {}: back to the best point, with a smaller penalty",
                     engine_.epoch());
    engine_.set_penalty(std::max(engine_.iterate().penalty() / recovery_factor, 1e-100));
    move_to_answer();
    engine_.make_exact();
  }

  void end_epoch() {
    const Plan& plan = run_.plan;
    const double work = engine_.work();
    const bool estimate_due = estimate_.due(work, estimate_spacing * size_);
    if (restarts_ || estimate_due) engine_.iterate().read(point_, run_.session.team);
    if (restarts_) restarts_->add(point_);
    const bool promising = estimate_due && estimate_is_promising();

    const CheckSpacing spacing = restarts_ ? restart_spacing : guard_spacing;
    const double interval = std::max(spacing.checks * plan.check_work, spacing.share * work);
    if (promising || check_.due(work, interval)) review(promising);
    // A forecast that the checks have long belied must not keep the finish waiting.
    const double left = stalls_.error_is_flat(plateau_ / 10) ? infinity : forecast_.work_left();
    if (!run_.judge.verdict() && finish_ && finish_->is_due(work, left)) run_finish(left);
  }

  /// A look at what the steps saw. Returns whether a check is likely to succeed.
  bool estimate_is_promising() {
    estimate_.done(engine_.work());
    const double estimate = run_.judge.estimate(point_) * safety_factor_;
    run_.recorder.set_error(estimate);
    forecast_.observe(engine_.work(), estimate);
    // Without a cache the objective costs a pass over the data, and a sliced one would be drawn
    // out of its owners' cores.
    const bool cheap = run_.plan.gradient == Gradient::cached || run_.model.smooth->work() == 0.0;
    const double spacing = engine_.accuracy() > 0 ? 0.1 * engine_.work() : 0;
    if (cheap && row_.due(engine_.work(), spacing)) {
      row_.done(engine_.work());
      record();
    }
    if (estimate <= run_.judge.target()) return run_.plan.tolerance > 0;
    if (estimate < engine_.accuracy()) engine_.make_exact();
    return false;
  }

  /// A check, and whatever follows from its failure.
  void review(bool promised) {
    Judge& judge = run_.judge;
    const double error = check();
    check_.done(engine_.work());
    if (error == infinity) return recover();
    if (judge.verdict()) return;
    if (run_.recorder.wants_row(engine_.epoch())) {
      run_.recorder.add_row(engine_.epoch(), judge.last().objective, norm(point_.residual));
    }

    // Asking for more after each broken promise bounds the checks that are wasted.
    if (promised) safety_factor_ *= std::clamp(error / judge.target(), 1.2, 2.0);
    const bool stalled = error > stalled_share * previous_error_;
    if (stalled && engine_.accuracy() > 0) engine_.make_exact();
    if (stalled && !restarts_) judge.examine_drift(previous_, point_);
    previous_.copy(point_, run_.session.team);
    previous_error_ = error;
    if (restarts_ && restarts_->consider(point_)) return;
    if (run_.plan.shrinking) {
      engine_.iterate().remember_slopes(point_.slopes);
      engine_.order().recall(engine_.iterate());
    }
  }

  void run_finish(double work_left) {
    Judge& judge = run_.judge;
    engine_.iterate().read(point_, run_.session.team);
    if (judge.certificate().error() == infinity) judge.check(point_);
    if (judge.verdict()) return;
    const double before = judge.certificate().error();
    finish_->advance(point_, engine_.work(), work_left);
    if (!judge.verdict() && judge.certificate().error() < 0.5 * before) move_to_answer();
  }

  double check() {
    engine_.iterate().read(point_, run_.session.team);
    return run_.check(point_);
  }

  void record() {
    if (!run_.recorder.wants_row(engine_.epoch())) return;
    const ScopedTimer timer(run_.result.seconds.checks);
    const Traced mark(Activity::check);
    const double objective = engine_.objective();
    const double residual = owners_.total(engine_.iterate().residual_norm());
    if (std::isfinite(objective + residual)) {
      run_.recorder.add_row(engine_.epoch(), objective, residual);
    }
  }

  const Run& run_;
  Engine& engine_;
  Ranks& owners_;
  double size_ = static_cast<double>(owners_.total(run_.model.variables()) + run_.model.rows());
  std::optional<Restarts> restarts_;
  std::optional<Finish> finish_;
  Point point_;
  Point previous_;
  double previous_error_ = infinity;
  /// The true error is expected to be the estimate times this.
  double safety_factor_ = initial_safety_factor;
  Forecast forecast_{run_.plan.tolerance};
  StallWatch stalls_;
  double plateau_ =
      std::clamp(StallWatch::usual_allowance, least_plateau_checks* run_.plan.check_work,
                 most_plateau_checks* run_.plan.check_work);
  Pace estimate_;
  int recoveries_ = 0;
  Pace row_;
  Pace check_;
};

}  // namespace

Status run_tuned_loop(const Run& run, Engine& engine) { return TunedLoop(run, engine).run(); }

}  // namespace arpdc
