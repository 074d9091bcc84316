#include "solver/sets/loop.hpp"

#include "solver/sets/escape.hpp"
#include "solver/sets/tuning.hpp"

namespace arpdc {
namespace {

class SetLoop {
 public:
  SetLoop(SetRounds& rounds, const SetStage& stage)
      : rounds_(rounds),
        stage_(stage),
        team_(stage.session.team),
        result_(stage.result),
        at_(rounds.position()),
        traits_(at_.smooth->traits()),
        has_loss_rows_(std::ranges::any_of(at_.rows, &RowBlock::is_loss)),
        has_linear_cost_(largest_magnitude(at_.model->smooth->linear()) > 0) {}

  SetVerdict run() {
    result_.thread_gradients = {0};
    judge();
    std::optional<Status> status;
    while (!(status = verdict()) && !(status = stage_.recorder.limit(result_.epochs)) &&
           !(status = take_round())) {
    }
    report(*status);
    return {*status, confirmed_};
  }

 private:
  /// A point that meets the constraints, with the least objective so far.
  struct Best {
    double objective = infinity;
    Vector x;
    std::vector<Vector> slopes;
  };

  bool meets_tolerance() const {
    return certificate_.error() <= stage_.tolerance && stage_.tolerance > 0;
  }

  void judge() {
    const Traced mark(Activity::check);
    const ScopedTimer timer(result_.seconds.checks);
    certificate_ = at_.judge_members();
    // The last point of a path is checked on the data itself, whatever served until then.
    if (meets_tolerance() && stage_.later == 0 && at_.smooth->forget()) {
      at_.evaluate(team_);
      at_.sum_slopes(team_);
      certificate_ = at_.judge_members();
    }
    judged_all_ = meets_tolerance();
    if (judged_all_) certificate_ = at_.judge_all(certificate_, team_);
    stage_.recorder.set_error(certificate_.error());
    if (stage_.recorder.wants_row(result_.epochs) && std::isfinite(certificate_.objective))
      stage_.recorder.add_row(result_.epochs, certificate_.objective, at_.residual_norm());
    // Without rows the objective only falls.
    if (at_.rows.empty() || certificate_.primal_residual > stage_.tolerance ||
        !(certificate_.objective < best_.objective) || meets_tolerance()) {
      return;
    }
    best_ = {certificate_.objective, at_.x, {}};
    for (const RowBlock& block : at_.rows) best_.slopes.push_back(block.slopes());
  }

  /// Small slopes can go with a wrong objective, where the problem is ill-conditioned or has no
  /// optimum. A Newton step shows both.
  std::optional<Status> verdict() {
    doubted_ = false;
    // Only a linear cost can draw x so far that rounding hides what is left to gain.
    if (has_linear_cost_ && at_.merit_rounding() > std::max(stage_.tolerance, tuning::lost_digits) *
                                                       at_.objective_size())
      return Status::stalled;
    if (!meets_tolerance()) return std::nullopt;
    if (multipliers_cancel()) return Status::stalled;
    const Traced mark(Activity::check);
    const ScopedTimer timer(result_.seconds.checks);
    if (!rounds_.has_matrix() && !rounds_.can_afford_matrix(stage_)) return Status::optimal;
    rounds_.renew(true, stage_);
    const SetRounds::Step trial =
        rounds_.try_newton_steps(has_linear_cost_ ? tuning::valley_steps : 1, stage_);
    if (trial.newton_steps == 0 && !trial.complete)
      return stage_.session.deadline.expired() ? stage_.session.stopped_status() : Status::stalled;
    const double allowed =
        stage_.tolerance * at_.objective_size() + tuning::rounding_gain * at_.merit_rounding();
    confirmed_ = trial.gain <= allowed;
    if (confirmed_ && has_linear_cost_ &&
        squared_length(trial.move) > tuning::flat_valley * allowed)
      return Status::stalled;
    const bool hinted = confirmed_ && hints_at_escape(trial.move);
    if (hinted && finds_escape(trial.move)) return Status::unbounded;
    if (confirmed_ && (!hinted || ++hints_ > tuning::most_idle_rounds / 2)) return Status::optimal;
    stage_.session.log("confirmation: a Newton step {}",
                       hinted ? "moves far" : "gains more than the tolerance");
    rounds_.distrust_hessian();
    confirmed_ = false;
    doubted_ = true;
    return std::nullopt;
  }

  bool multipliers_cancel() const {
    for (std::size_t place = 0; place < at_.members.size() && !has_loss_rows_; ++place) {
      const Slope& own = at_.smooth_slopes[place];
      const double others = own.terms + own.noise + at_.model->pieces[at_.members[place]].l1;
      if (others > 0 && at_.slopes[place].terms > tuning::most_cancelling * others) return true;
    }
    return false;
  }

  /// By the variables' own curvatures.
  double squared_length(VectorView move) const {
    double squares = 0;
    for (std::size_t place = 0; place < move.size(); ++place)
      squares += rounds_.scales()[at_.members[place]] * square(move[place]);
    return squares;
  }

  bool hints_at_escape(VectorView move) const {
    return traits_.may_escape &&
           squared_length(costless_part(at_, move)) > square(tuning::escape_hint);
  }

  /// Rows hold a variable at zero only to within their own error.
  void tidy() {
    const Vector before = at_.x;
    for (const Index j : at_.members) {
      if (rounds_.scales()[j] * square(at_.x[j]) < square(tuning::negligible_value) * at_.unit() &&
          at_.model->pieces[j].clamp(0) == 0)
        at_.x[j] = 0;
    }
    for (int attempt = 0; attempt < 2 && (attempt > 0 ? !meets_tolerance() : at_.x != before);
         ++attempt) {
      if (attempt > 0) at_.x = before;
      rounds_.resume_at_position(stage_);
      judge();
    }
  }

  /// Once the classes are wholly apart, x itself is the proof.
  bool finds_escape(VectorView move) {
    if (certificate_.primal_residual > stage_.tolerance) return false;
    const Vector x = at_.variables().x;
    for (const VectorView trial : {move, VectorView(x)}) {
      if (auto ray = as_escape(at_, costless_part(at_, trial), rounds_.scales(), team_)) {
        result_.ray = std::move(*ray);
        return true;
      }
    }
    return false;
  }

  std::optional<Status> take_round() {
    const Stopwatch watch;
    const bool lagging = std::ranges::count(lags_, 1) > 0;
    bool stiffened = false;
    if (growing_ || lagging || at_.survey() != nullptr ||
        rounds_since_scan_ >= tuning::rounds_between_scans) {
      const auto size = static_cast<double>(at_.members.size());
      const Admission admission = rounds_.renew(false, stage_);
      crowded_ = admission.crowded;
      growing_ = static_cast<double>(admission.movers) > tuning::settled_growth * size || crowded_;
      rounds_since_scan_ = 0;
      if (!admission.newcomers.empty()) at_.judge_members();
      // Constraints may only have lacked the newcomers.
      for (std::size_t k = 0; k < lags_.size(); ++k) {
        if (lags_[k] == 0 || (at_.rows[k].is_loss() ? growing_ : admission.movers > 0)) continue;
        if (!at_.rows[k].stiffen()) return Status::stalled;
        stiffened = true;
      }
    }
    ++rounds_since_scan_;
    const double member_error = at_.member_error();
    const std::vector<RowErrors> row_errors = at_.row_errors();
    const bool exact = traits_.constant_hessian && !has_loss_rows_;
    const std::optional<SetRounds::Step> step = rounds_.take(crowded_ ? tuning::growing_reduction
                                                             : exact  ? 0
                                                                      : tuning::inexact_reduction,
                                                             doubted_, stage_);
    result_.seconds.blocks += watch.seconds();
    if (!step) return Status::stalled;
    ++result_.epochs;
    judge();
    if (!meets_tolerance()) rounds_.review(member_error, at_.member_error(), *step);
    if (++rounds_taken_ >= tuning::first_escape_round && hints_at_escape(step->move) &&
        finds_escape(step->move))
      return Status::unbounded;
    find_lags(row_errors, *step);
    return is_progressing(*step, stiffened) ? std::nullopt : std::optional(Status::stalled);
  }

  /// Marks the blocks of rows whose error is what holds the solve back.
  void find_lags(const std::vector<RowErrors>& before, const SetRounds::Step& step) {
    lags_.assign(at_.rows.size(), 0);
    for (std::size_t k = 0; k < at_.rows.size() && step.complete; ++k) {
      const bool is_loss = at_.rows[k].is_loss();
      const double error = at_.row_errors()[k].largest();
      const double fall = is_loss ? square(tuning::stiffness_growth) : tuning::stiffness_growth;
      const double enough = std::max(
          {tuning::aim * stage_.tolerance, before[k].largest() / fall, is_loss ? 0 : step.row_aim});
      lags_[k] = static_cast<char>(error > enough);
    }
  }

  bool is_progressing(const SetRounds::Step& step, bool stiffened) {
    const double error = certificate_.error();
    if (error == infinity) return false;
    const bool feasible = certificate_.primal_residual <= stage_.tolerance;
    const bool gained = feasible &&
                        step.gain > stage_.tolerance * at_.unit() + at_.merit_rounding() &&
                        certificate_.objective <= best_.objective;
    if (error < best_error_ / 2 || crowded_) {
      best_error_ = std::min(best_error_, error);
      idle_rounds_ = 0;
    }
    // A round that does not move at all will not move next time either.
    const bool stuck = !stiffened && largest_magnitude(step.move) == 0;
    idle_rounds_ += gained ? 0.05 : stuck ? 8 : 1;
    return meets_tolerance() && !doubted_ ? true : idle_rounds_ < tuning::most_idle_rounds;
  }

  void return_to_best() {
    at_.x = std::move(best_.x);
    for (std::size_t k = 0; k < at_.rows.size(); ++k)
      at_.rows[k].slopes() = std::move(best_.slopes[k]);
    rounds_.resume_at_position(stage_);
    best_.objective = -infinity;
    judge();
  }

  void report(Status status) {
    if (status == Status::optimal && !at_.rows.empty()) tidy();
    const bool unfinished = status != Status::optimal && status != Status::unbounded;
    if (unfinished && best_.objective < infinity &&
        !(certificate_.primal_residual <= stage_.tolerance &&
          certificate_.objective <= best_.objective)) {
      return_to_best();
    }
    if (!judged_all_) certificate_ = at_.judge_all(certificate_, team_);
    stage_.recorder.set_error(certificate_.error());
    stage_.recorder.add_row(result_.epochs, certificate_.objective, at_.residual_norm());
    report_measures(certificate_, result_);
    result_.status = status;
    result_.x = at_.x;
    result_.multipliers = at_.multipliers();
    result_.delay_histogram = result_.thread_gradients;
    result_.busy_seconds = {result_.seconds.blocks};
    for (const RowBlock& block : at_.rows)
      result_.dual_step = result_.penalty = std::max(result_.penalty, block.penalty());
  }

  SetRounds& rounds_;
  const SetStage& stage_;
  Team& team_;
  Result& result_;
  Position& at_;
  Expansion::Traits traits_;
  bool has_loss_rows_;
  bool has_linear_cost_;
  Certificate certificate_;
  Best best_;
  std::vector<char> lags_;
  double best_error_ = infinity;
  double idle_rounds_ = 0;
  Index rounds_taken_ = 0;
  Index rounds_since_scan_ = 0;
  int hints_ = 0;
  bool growing_ = true;
  bool crowded_ = false;
  bool judged_all_ = false;
  bool doubted_ = false;  // whether the point met the tolerance, and a Newton step refuted it
  bool confirmed_ = false;
};

}  // namespace

SetVerdict run_sets(SetRounds& rounds, const SetStage& stage) {
  return SetLoop(rounds, stage).run();
}

}  // namespace arpdc
