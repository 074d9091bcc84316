#pragma once

// Every number that steers the working sets. Work is counted as in model/expansion.hpp.

#include "arpdc/matrix.hpp"

namespace arpdc::tuning {

// The plan.

/// A quadratic program takes these sets up to this size, if at least one in this many entries of Q
/// is there. A sparser one has a cheaper sparse factor.
constexpr Index largest_dense_program = 500;
constexpr Index densest_sparse_program = 5;

// The check.

/// Rounding is allowed for at this share of the terms that were summed.
constexpr double rounding = 1e-14;
/// A slope's error is judged beside its terms, but never beside more than this many times its
/// penalty, so that a weak penalty still decides which variables are zero.
constexpr double most_penalties = 100;
/// An objective that is near zero by chance still counts as this share of its terms.
constexpr double least_objective_share = 1e-3;
/// With a linear cost, the sets leave a problem to the other ways once rounding is more than the
/// tolerance and this share of the objective, or if the last Newton step is so long that the
/// variables' own curvatures would charge this many tolerances for it.
constexpr double lost_digits = 1e-10;
constexpr double flat_valley = 100;
/// Such a valley may open only once some bounds and rows have let go, so this many steps are tried.
constexpr Index valley_steps = 20;
/// A row that lies further out than this many typical ones counts as no more in that size.
constexpr double farthest_row = 100;
/// The floor under a row's size, or under its multiplier's, as a share of what is typical.
constexpr double floor_share = 1e-2;
/// Only this share of a row's terms counts beyond 1, so that a shift of x hides no contradiction.
constexpr double cancelling_share = 1e-4;

/// Allowances for rounding are left out of the confirming step once they are this share of the
/// tolerance. What that step gains from rounding alone is at most the second share of them.
constexpr double telling_allowance = 1e-3;
constexpr double rounding_gain = 1e-12;
/// Multipliers are of no use once they cancel beyond this factor of a slope's other terms.
constexpr double most_cancelling = 1e11;
/// A variable that only rows hold at zero is set to it, if it is below this share of its scale.
constexpr double negligible_value = 1e-8;

// The set.

/// It doubles in a round, but may always take this many, or this share of all variables.
constexpr Index least_newcomers = 64;
constexpr double newcomers_share = 1.0 / 256;
/// All may join at once if their matrix costs less than this many gradients.
constexpr double cheap_matrix = 5;
/// A variable joins early if it rests by less than this share of what the keenest wants to move.
constexpr double near_share = 0.7;
/// Members that rest further out leave together, once they are this share of the set.
constexpr double idle_share = 0.25;
/// A set that grew by less than this share has probably found its members, and is scanned for
/// others only at the tolerance, or after this many rounds.
constexpr double settled_growth = 0.3;
constexpr Index rounds_between_scans = 4;

// The rounds.

/// What a round cuts the error to: while the set still grows, while its model is not exact, and at
/// most in single precision.
constexpr double growing_reduction = 0.15;
constexpr double inexact_reduction = 0.02;
constexpr double narrow_reduction = 3e-4;
/// A last round aims this far below the tolerance. Newton steps meet constraints far more exactly
/// at little cost.
constexpr double aim = 0.4;
constexpr double newton_row_aim = 1e-3;
/// A Hessian is taken afresh once a round leaves this share of the error, times the work of that
/// over the work of a round. The share is never more than the second.
constexpr double stale_share = 0.03;
constexpr double most_stale_share = 0.2;
/// How far a model may move one sample's score: at first and after a step that was cut, how that
/// grows with each whole step, and at most.
constexpr double least_score_reach = 3;
constexpr double score_reach_growth = 3;
constexpr double most_score_reach = 1e3;
/// A step that does not lower the objective is cut to this share, at most this many times.
constexpr double backtrack = 0.3;
constexpr int most_backtracks = 40;
/// A rise by this share of the objective is put down to single precision, or to a long sum.
constexpr double merit_slack = 1e-11;
/// A matrix for confirming the objective may add this share to a solve's work, and this much more,
/// which the points of a path share.
constexpr double confirming_share = 0.25;
constexpr double confirming_allowance = 2e6;
/// The sets are given up after this many rounds that neither halve the error nor gain anything.
constexpr int most_idle_rounds = 40;
/// A Newton step that gains nothing, yet moves the scores by this much, hints at an escape.
constexpr double escape_hint = 1e-3;
/// From this round on, each step is tried as an escape.
constexpr Index first_escape_round = 8;

// The choice between sweeps on products with the data, and Newton steps on the set's matrix.

/// Newton steps take over after this many rounds in a row that leave this share of the error.
constexpr int most_slow_rounds = 4;
constexpr double slow_share = 0.6;
/// The sweeps of a round, until some have been counted.
constexpr double first_sweeps = 20;
/// The work of a round of Newton steps, for each entry of the matrix.
constexpr double newton_round = 2;
/// The rounds that a Hessian lasts if it is not constant.
constexpr double hessian_life = 6;
/// The matrix and its factor take 150 MB at this size. A larger one must be smaller than the data,
/// unless there is no other way.
constexpr Index usual_matrix_size = 3000;
constexpr Index largest_matrix_size = 12'000;
/// An operation of a blocked factorisation, and an entry of an update of the factor.
constexpr double factor_operation = 0.03;
constexpr double update_entry = 0.2;

// The steps.

/// Sweeps between two extrapolations, and between two steps of the multipliers.
constexpr Index anderson_depth = 5;
/// The share of its diagonal that keeps a singular matrix definite. Rows that come and go leave
/// more rounding behind.
constexpr double damping = 1e-14;
constexpr double row_damping = 1e-12;
/// Resting variables are released once the free ones' slopes are below this share of theirs.
constexpr double release_share = 0.3;
/// A group is factored again once it has moved by this share of its length.
constexpr double stale_group = 0.3;
/// One that has shrunk to this share may be set to zero, this many times in a round.
constexpr double dwindled_group = 0.1;
constexpr int most_drops = 2;
/// Newton steps that change nothing and do not halve the error, before a round ends.
constexpr int most_idle_steps = 5;

// The rows' penalty, as a multiple of the one that matches the curvature of f.

/// Sweeps in a fixed order slow down in proportion to it. Under Newton steps, a stiff one makes the
/// multipliers exact sooner, but groups also need block steps.
constexpr double sweeping_stiffness = 1.5;
constexpr double group_stiffness = 100;
constexpr double newton_stiffness = 1e4;
constexpr double largest_stiffness = 1e11;
/// Steps of the multipliers that leave this share of the rows' error are drifting.
constexpr double drifting_share = 0.6;
/// It grows by this factor after a round that cuts the rows' error by less.
constexpr double stiffness_growth = 8;
/// With no curvature to match, the first round is a lasso at this share of its largest penalty.
constexpr double first_lasso_share = 0.1;
/// A loss with kinks begins a warm start with about this many rows near them for each variable.
constexpr double warm_rows_each = 50;
/// Rows further from a kink than this many times their last move are left out of a round, if that
/// leaves at most this share of them. At least this many for each variable stay.
constexpr double reach = 4;
constexpr double narrowing_share = 0.3;
constexpr Index least_rows_each = 12;

}  // namespace arpdc::tuning
