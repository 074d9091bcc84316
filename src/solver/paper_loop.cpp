#include "solver/loops.hpp"

namespace arpdc {
namespace {

/// An objective or residual beyond this can only come from divergence, and is still finite.
constexpr double hopeless = 1e200;

class PaperLoop {
 public:
  PaperLoop(const Run& run, Engine& engine)
      : run_(run),
        engine_(engine),
        point_(run.model, run.session.team),
        previous_(run.model, run.session.team),
        shown_multipliers_(run.model.rows()) {
    if (run.session.options.study.ergodic) {
      run.result.ergodic_x.resize(run.model.variables());
      evaluator_ = run.model.smooth->oracle(Gradient::direct, run.plan.blocks);
    }
    if (const State* state = run.recorder.resumed();
        state != nullptr && state->contains("next_check")) {
      restore_array(*state, "next_check", {&next_check_, 1});
    }
    run.recorder.set_saver([this](State& state) {
      engine_.save(state);
      state["next_check"] = {next_check_};
    });
    run.recorder.set_viewer([this](Progress& progress) {
      for (std::size_t i = 0; i < shown_multipliers_.size(); ++i)
        shown_multipliers_[i] = engine_.iterate().multiplier(i);
      progress.x = engine_.iterate().x();
      progress.multipliers = shown_multipliers_;
    });
  }

  Status run() {
    std::optional<Status> status = end_epoch();
    while (!status && !(status = run_.recorder.limit(engine_.epoch()))) {
      if (engine_.run_epoch(run_.recorder)) status = end_epoch();
    }
    if (status != Status::diverged) run_.recorder.save_checkpoint();
    if (!run_.judge.verdict()) {
      if (engine_.epoch() != run_.recorder.history().epoch.back()) record();
      check();
    }
    if (evaluator_) report_ergodic();
    return run_.outcome(status);
  }

 private:
  std::optional<Status> end_epoch() {
    const Index epoch = engine_.epoch();
    if (run_.recorder.wants_row(epoch) && !record()) {
      check();
      run_.judge.declare_divergence();
    } else if (run_.plan.tolerance > 0 && static_cast<double>(epoch) >= next_check_) {
      const double error = check();
      if (error > 0.9 * previous_error_) run_.judge.examine_drift(previous_, point_);
      previous_ = point_;
      previous_error_ = error;
      if (!run_.judge.verdict()) {
        next_check_ = static_cast<double>(next_check_epoch(epoch, error, run_.plan.tolerance));
      }
    }
    return run_.judge.verdict();
  }

  double check() {
    engine_.iterate().read(point_, run_.session.team);
    const double error = run_.check(point_);
    run_.recorder.amend_row(engine_.epoch());
    return error;
  }

  /// Returns false at divergence.
  bool record() {
    const ScopedTimer timer(run_.result.seconds.checks);
    const Traced mark(Activity::check);
    const double objective = engine_.objective();
    const double residual = engine_.iterate().residual_norm();
    if (!(std::abs(objective) < hopeless && residual < std::sqrt(hopeless))) return false;
    run_.recorder.add_row(engine_.epoch(), objective, residual, engine_.virtual_seconds());
    if (evaluator_) {
      const Model& model = run_.model;
      Vector& average = run_.result.ergodic_x;
      engine_.iterate().ergodic_point(run_.plan.blocks.count(), average);
      model.residual_at(average, point_.residual, run_.session.team);
      run_.recorder.add_ergodic(evaluator_->value(average, run_.session.team) +
                                    model.regularizer.value(average, run_.session.team) +
                                    model.constant,
                                norm(point_.residual));
    }
    return true;
  }

  void report_ergodic() {
    const Iterate& iterate = engine_.iterate();
    iterate.ergodic_point(run_.plan.blocks.count(), run_.result.ergodic_x);
    for (Index j = 0; j < run_.model.variables(); ++j) {
      run_.result.proximal_weights.push_back(1 / iterate.variable(j).step);
    }
  }

  const Run& run_;
  Engine& engine_;
  Point point_;
  Point previous_;
  Vector shown_multipliers_;
  double previous_error_ = infinity;
  double next_check_ = 0;
  std::unique_ptr<Oracle> evaluator_;
};

}  // namespace

Index next_check_epoch(Index epoch, double error, double tolerance) {
  const double share =
      error < 1 ? std::min(0.25, 0.4 * std::log(error / tolerance) / -std::log(error)) : 0.25;
  return epoch + 1 + static_cast<Index>(std::max(share, 0.01) * static_cast<double>(epoch));
}

Status run_paper_loop(const Run& run, Engine& engine) { return PaperLoop(run, engine).run(); }

}  // namespace arpdc
