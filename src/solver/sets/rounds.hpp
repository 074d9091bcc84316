#pragma once

#include "solver/recorder.hpp"
#include "solver/sets/admission.hpp"
#include "solver/sets/course.hpp"
#include "solver/sets/minimiser.hpp"
#include "solver/sets/tuning.hpp"

namespace arpdc {

/// Whether g has no curvature, and charges most variables by their absolute value.
inline bool is_sparse_cost(std::span<const Piece> pieces) {
  return std::ranges::none_of(pieces, [](const Piece& piece) { return piece.l2 > 0; }) &&
         2 * std::ranges::count_if(pieces, [](const Piece& piece) { return piece.l1 > 0; }) >
             std::ssize(pieces);
}

/// What one stage works with.
struct SetStage {
  Session& session;
  Recorder& recorder;
  Result& result;
  double tolerance;
  /// How many will follow it on the same data.
  Index later;
};

/// Moves a position round by round. A round solves a quadratic model on the working set, and goes
/// as far toward its answer as lowers the true objective. The set and its matrix serve a whole
/// path.
class SetRounds {
 public:
  struct Step {
    Vector move;  ///< Of the members.
    /// Whether the subproblem was solved as far as was asked, and the whole step was taken.
    bool complete = false;
    double model_error = 0;
    double row_aim = 0;  ///< The error of the rows that would have satisfied it.
    double gain = 0;
    Index newton_steps = 0;
  };

  SetRounds(const Composite& model, Way forced);

  Position& position() { return at_; }
  VectorView scales() const { return scales_; }
  bool has_matrix() const { return matrix_ != nullptr; }

  /// Goes to a stage's start. Multipliers that are not given stay, or are zero at first.
  void begin(const Composite& model, Vector x, VectorView multipliers, const SetStage& stage);
  /// Scans the variables outside, and lets those in that want to move.
  Admission renew(bool only_movers, const SetStage& stage);
  /// Returns nothing if the set is too large for any way. `reduction` is as for a Minimiser, and
  /// `exactly` has it go on beyond the tolerance.
  std::optional<Step> take(double reduction, bool exactly, const SetStage& stage);
  /// Follows a change that was made to the position's x and rows.
  void resume_at_position(const SetStage& stage);
  /// Whether a matrix would add little to the work so far.
  bool can_afford_matrix(const SetStage& stage) const;
  /// Some Newton steps from the position, which stays as it is.
  Step try_newton_steps(Index count, const SetStage& stage);
  /// Tells how the last round changed the members' error, which shows if the Hessian is stale.
  void review(double before, double after, const Step& step);
  void distrust_hessian() { stale_ = !at_.smooth->traits().constant_hessian; }

 private:
  Course::Round describe(const SetStage& stage) const;
  void set_penalty_by_costs(Team& team);
  void add_members(Members newcomers, Team& team);
  void take_whole_hessian_if_cheaper(const SetStage& stage);
  void prepare(bool wants_matrix, const SetStage& stage);
  SetProblem open(const SetStage& stage);
  Step solve(SetProblem& problem, const Minimiser::Aim& aim, const SetStage& stage);
  void arrive(const SetProblem& problem, Step& step, Team& team);

  Position at_;
  Way forced_;
  Course course_;
  Vector scales_;
  Vector crowding_;
  std::unique_ptr<Curvature> curvature_;
  SetMatrix* matrix_ = nullptr;  // the same, if it is one
  Index covered_ = 0;            // the members that it has
  FreeFactor factor_;
  bool narrowed_ = false;  // whether the last round left rows out
  bool stale_ = true;
  bool recentres_ = true;
  bool whole_hessian_ = false;
  double stage_work_ = 0;
  double stale_share_ = 0;
  double score_reach_ = tuning::least_score_reach;
  bool growing_ = false;  // whether variables that want to move were left waiting
  Index least_newcomers_ = 0;
  int slow_rounds_ = 0;  // in a row
};

}  // namespace arpdc
