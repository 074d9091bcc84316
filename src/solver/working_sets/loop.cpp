// Decides when rounds on working sets are checked, and when they are given up. An epoch is a round.

#include "solver/explain.hpp"
#include "solver/finish/pivots.hpp"
#include "solver/stall_watch.hpp"
#include "solver/working_sets/rounds.hpp"

namespace arpdc {
namespace {

/// The loop is given up once the unsettled variables have had this many turns in the set without
/// halving the error. A round that runs out of steps counts as a quarter of them.
constexpr double stalled_turns = 30;
/// A variable has a useful turn in about one of this many rounds that it spends in the set.
constexpr double rounds_in_turn = 4;
/// A set that keeps its members is outgrown when this share of it is free.
constexpr double outgrown_share = 0.8;
/// All variables are looked at again whenever the error has fallen to this share.
constexpr double recall_share = 1e-5;
/// The true error is expected to be the estimate times a factor, which grows at each failed check.
constexpr double first_safety_factor = 1.05;
constexpr double safety_growth = 1.5;
/// Failed checks after which single precision is taken to be at fault.
constexpr int failures_before_refining = 3;
/// Pivots are given up after this many batches in a row that gain nothing.
constexpr int most_fruitless_batches = 4;
/// A batch gains if it lowers the objective by this share of what may be left.
constexpr double gaining_share = 1e-3;

class WorkingSetLoop {
 public:
  WorkingSetLoop(const Run& run, WorkingSetMemory& memory, Point& point, Index epoch)
      : run_(run),
        memory_(memory),
        hessian_(*memory.hessian),
        computed_(hessian_.rounding() > 0),
        point_(point),
        rounds_(run, memory, point),
        epoch_(epoch) {
    run.recorder.set_saver([this](State& state) {
      state = plain_state(point_.x, point_.multipliers, memory_.penalty, epoch_);
    });
  }

  std::optional<Status> run() {
    const std::optional<Point>& known = memory_.checked;
    if (known && known->x == point_.x && known->multipliers == point_.multipliers) {
      point_.slopes = known->slopes;
      point_.slope_error = 0;
    }
    check();
    record();
    Judge& judge = run_.judge;
    std::optional<Status> limit;
    while (!judge.verdict() && !stalled_ && !(limit = find_limit())) {
      pivots_ ? take_pivots(*pivots_) : take_round();
    }
    if (!checked_) check();
    report();
    if (stalled_ && !judge.verdict()) return std::nullopt;
    run_.recorder.save_checkpoint();
    judge.prefer_lowest();
    run_.recorder.add_row(epoch_, judge.certificate().objective, norm(judge.answer().residual));
    if (!judge.verdict() && judge.certificate().error() < error_) {
      run_.result.notes.push_back(earlier_answer_note(epoch_, error_));
    }
    if (!computed_) memory_.checked = point_;
    return run_.outcome(limit);
  }

 private:
  std::optional<Status> find_limit() {
    if (const std::optional<Status> limit = run_.recorder.limit(epoch_)) return limit;
    const bool stuck = pivots_ ? fruitless_batches_ >= most_fruitless_batches : is_flat();
    return stuck ? std::optional(Status::stalled) : std::nullopt;
  }

  bool is_flat() const { return stalls_.all_is_flat(StallWatch::usual_allowance); }

  /// A computed Hessian has no sweeps to turn to. Pivots take over once the rounds have cost as
  /// much as those are expected to.
  void consider_pivots() {
    if (run_.plan.tolerance == 0) return;
    check();
    const auto count = static_cast<double>(run_.model.variables());
    const auto places = std::min(count, static_cast<double>(rounds_.capacity()));
    const double work =
        places * (static_cast<double>(rounds_.steps()) / 4 + count * static_cast<double>(epoch_));
    stalls_.observe(run_.judge.advances(), work);
    const double price = Pivots::work(run_.model, point_.x);
    if (run_.judge.verdict() || stalled_ || !may_pivot_ || price == infinity ||
        (price > work && !is_flat())) {
      return;
    }
    run_.session.log("working sets give way to pivots: the error has stopped falling");
    pivots_.emplace(run_, hessian_.diagonal());
    check_in_full();
  }

  void take_pivots(Pivots& pivots) {
    Judge& judge = run_.judge;
    const Stopwatch watch;
    const Traced mark(Activity::finish);
    const Advances advances = judge.advances();
    may_pivot_ = pivots.advance(point_, judge.last().objective);
    run_.result.seconds.finish += watch.seconds();
    ++epoch_;
    check_in_full();
    record();
    const double objective = judge.last().objective;
    const bool gained =
        objective + gaining_share * std::min(error_, 1.0) * std::abs(objective) < lowest_;
    lowest_ = std::min(lowest_, objective);
    fruitless_batches_ = gained || judge.advances() != advances ? 0 : fruitless_batches_ + 1;
    if (!may_pivot_) pivots_.reset();
  }

  /// Trusts none of the slopes that are known.
  void check_in_full() {
    checked_x_.clear();
    check();
  }

  void take_round() {
    const Stopwatch watch;
    const Rounds::Outcome outcome = rounds_.take(run_.judge.target() / error_);
    run_.result.seconds.blocks += watch.seconds();
    ++epoch_;
    checked_ = false;
    estimate();
    record();
    watch_progress(outcome);
    if (stalled_ || checked_) return;
    if (is_promising()) return review();
    // Variables that were set aside too early must not be found only at the end. Nor may the sizes
    // that the estimate is relative to remain those of a cold start.
    const bool due = error_ < recall_share * peak_error_ || 2 * idle_turns_ > stalled_turns ||
                     !outcome.converged;
    if (due && !rounds_.scanner().watches_all()) recall();
  }

  void estimate() {
    error_ = run_.judge.estimate(point_) * safety_factor_;
    peak_error_ = std::max(peak_error_, error_);
    run_.recorder.set_error(error_);
  }

  bool is_promising() const { return error_ <= run_.judge.target() && run_.plan.tolerance > 0; }

  void watch_progress(const Rounds::Outcome& outcome) {
    const auto capacity = static_cast<double>(rounds_.capacity());
    const bool keeps_members = hessian_.has_costly_blocks();
    const double waiting =
        keeps_members ? 0 : rounds_in_turn * static_cast<double>(outcome.survey.unsettled);
    idle_turns_ +=
        (outcome.converged ? 1 : stalled_turns / 4) * capacity / std::max(capacity, waiting);
    if (error_ < best_error_ / 2) {
      best_error_ = error_;
      idle_turns_ = 0;
    }
    const bool outgrown =
        keeps_members && static_cast<double>(outcome.survey.free) > outgrown_share * capacity;
    const bool overflowed = !std::isfinite(rounds_.objective());
    if (!outgrown && !overflowed && idle_turns_ < stalled_turns) return;
    idle_turns_ = 0;
    if (computed_ && !overflowed) return consider_pivots();
    stalled_ = true;
    run_.session.log("working sets give way to sweeps: {}",
                     outgrown ? "too many variables are free" : "the error has stopped falling");
  }

  void recall() {
    if (!computed_) return check();
    const ScopedTimer timer(run_.result.seconds.blocks);
    const Traced mark(Activity::gradient);
    rounds_.scanner().catch_up(run_.session.team);
    peak_error_ = 0;
    estimate();
  }

  /// The watched variables promise that a check will succeed.
  void review() {
    if (computed_ && !rounds_.scanner().watches_all()) recall();
    if (!is_promising()) return;
    const bool watched_all = rounds_.scanner().watches_all();
    check();
    if (run_.judge.verdict()) return;
    // A wide miss is the fault of variables that were not watched, and not of the estimate.
    if (watched_all || error_ <= 2 * run_.judge.target()) safety_factor_ *= safety_growth;
    if (++failed_checks_ == failures_before_refining && hessian_.refine()) {
      run_.session.log("single precision is not enough, so the kernel is now computed in double");
    }
  }

  void check() {
    if (computed_ && !checked_x_.empty()) {
      rounds_.scanner().catch_up(run_.session.team);
      point_.slope_error = slope_error_ += hessian_.rounding() * travel();
    }
    peak_error_ = error_ = run_.check(point_);
    if (error_ == infinity) stalled_ = true;
    // The check may move x a little, which the slopes that it did not compute have missed.
    if (computed_) slope_error_ += largest_magnitude(hessian_.diagonal()) * travel();
    rounds_.restart(run_.judge.last().objective);
    checked_ = true;
  }

  /// How far x has come since the last call, summed over its entries.
  double travel() {
    double total = 0;
    for (std::size_t j = 0; j < checked_x_.size(); ++j) {
      total += std::abs(point_.x[j] - checked_x_[j]);
    }
    checked_x_ = point_.x;
    return total;
  }

  void record() {
    if (!run_.recorder.wants_row(epoch_) || !std::isfinite(rounds_.objective())) return;
    run_.recorder.add_row(epoch_, rounds_.objective(), norm(point_.residual));
  }

  void report() const {
    Result& result = run_.result;
    result.epochs = epoch_;
    result.penalty = result.dual_step = memory_.penalty;
    result.delay_histogram = result.thread_gradients = {rounds_.steps()};
    result.busy_seconds = {result.seconds.blocks};
  }

  const Run& run_;
  WorkingSetMemory& memory_;
  Hessian& hessian_;
  bool computed_;  // whether exact slopes cost far more than those that the rounds keep
  Point& point_;
  Rounds rounds_;
  std::optional<Pivots> pivots_;
  bool may_pivot_ = run_.session.options.finish && run_.plan.only_sums;
  int fruitless_batches_ = 0;
  double lowest_ = infinity;  // of the objectives after pivots
  StallWatch stalls_;
  Vector checked_x_;
  Index epoch_;
  double slope_error_ = 0;  // a bound, if the Hessian is computed
  double error_ = infinity;
  double best_error_ = infinity;
  double peak_error_ = 0;  // since all variables were last looked at
  double safety_factor_ = first_safety_factor;
  double idle_turns_ = 0;
  int failed_checks_ = 0;
  bool checked_ = false;  // whether the point is as the last check left it
  bool stalled_ = false;
};

}  // namespace

std::optional<Status> run_working_sets(const Run& run, VectorView largest_in_row, Point& point) {
  std::shared_ptr<WorkingSetMemory>& memory = run.session.memory;
  if (!memory || !memory->suits(run.model)) {
    memory.reset();
    memory = std::make_shared<WorkingSetMemory>(run, largest_in_row);
  }
  const State* const state = run.recorder.resumed();
  const Index epoch =
      state != nullptr ? restore_plain_state(*state, point.x, point.multipliers) : 0;
  run.model.regularizer.project(point.x);
  const std::optional<Status> status = WorkingSetLoop(run, *memory, point, epoch).run();
  run.recorder.set_saver({});
  if (!status) memory.reset();
  return status;
}

}  // namespace arpdc
