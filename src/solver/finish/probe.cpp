#include "solver/finish/probe.hpp"

namespace arpdc {
namespace {

/// The weak term beside the usual one. Any less would be lost in the factorisation's rounding.
constexpr double weak_share = 1e-13;
/// An active-set method that needs more steps than this is likely to be going in circles.
constexpr int most_probe_steps = 16;
/// What is below this share of the allowed change cannot alter a finding.
constexpr double negligible_share = 1e-3;
/// A solve that leaves more of its right-hand side than this has told nothing.
constexpr double largest_inaccuracy = 0.1;

/// A sample is being separated if a Newton step widens its margin by this much. It would be about
/// 1 for the logistic loss, and near the tolerance for a sample that stays on the boundary.
constexpr double widening_margin = 1e-3;
/// A sample with this margin has so little curvature that it holds nothing in place.
constexpr double wide_margin = 12;

}  // namespace

Probe::Probe(const Run& run, double budget)
    : run_(run),
      model_(run.model),
      smooth_(run.model.smooth->quadratic_model().value_or(QuadraticModel{})),
      budget_(budget),
      metric_(model_, run.session),
      proximal_weights_(model_.variables()),
      primal_diagonal_(model_.variables()),
      faces_(model_.variables()),
      end_(model_, run.session.team),
      move_(model_.variables()) {}

void Probe::begin(Bound bound) {
  const Point& answer = run_.judge.answer();
  metric_.balance(answer);
  // No change below the rounding in x'Qx can be told from none.
  const double rounding = smooth_.quadratic != nullptr ? std::numeric_limits<double>::epsilon() : 0;
  allowed_change_ = std::max(run_.plan.tolerance * run_.judge.certificate().objective_unit,
                             rounding * metric_.energy(answer.x));
  for (Index j = 0; j < model_.variables(); ++j) {
    const Piece& piece = model_.regularizer.pieces[j];
    proximal_weights_[j] = metric_.primal(j) * (bound == Bound::lower ? weak_share : 1);
    primal_diagonal_[j] = proximal_weights_[j] + piece.l2;
    const double x = piece.stepped(answer.x[j], answer.slopes[j], 1 / metric_.primal(j));
    faces_[j] = piece.is_free(x) ? Face::around(piece, x) : Face{x, x};
  }
  fewest_misplaced_ = model_.variables() + 1;

  const Index samples = smooth_.factor != nullptr ? smooth_.factor->rows() : 0;
  Vector centres(samples);
  Vector slopes(samples);
  dual_diagonal_.resize(samples);
  model_.smooth->row_model(answer.x, {centres, slopes, dual_diagonal_}, run_.session.team);
  for (double& value : dual_diagonal_) value = 1 / value;
  for (Index i = 0; i < model_.rows(); ++i) {
    dual_diagonal_.push_back(metric_.dual(i) * (bound == Bound::upper ? weak_share : 1));
  }
}

Probe::Finding Probe::find(Bound bound) {
  begin(bound);
  Finding finding;
  for (int step = 0; step < most_probe_steps && take_step(); ++step) {
    finding.change = std::abs(lagrangian_change()) / allowed_change_;
    // Where only the weak term stopped the step, the bound that it gives is not to be trusted.
    const bool held_back =
        weak_term(bound) / allowed_change_ > std::max(negligible_share, finding.change / 2);
    if (bound == Bound::lower && held_back) run_.judge.examine_ray(nearest_flat_direction(move_));
    if (run_.judge.verdict() != Status::optimal) break;
    if (pivot(bound)) continue;
    finding.settled = !held_back || finding.change > 1;
    if (bound == Bound::lower && !model_.smooth->class_signs().empty()) look_for_separation();
    break;
  }
  return finding;
}

/// Solves the subproblem with each variable on its face, but ignoring the ends of a free one's.
bool Probe::take_step() {
  const Point& answer = run_.judge.answer();
  free_.clear();
  for (Index j = 0; j < model_.variables(); ++j) {
    if (faces_[j].lower < faces_[j].upper) free_.push_back(j);
  }
  ActiveSystem& system = system_.emplace(ActiveSystem::Parts{smooth_.quadratic,
                                                             {smooth_.factor, *model_.constraints},
                                                             free_,
                                                             primal_diagonal_,
                                                             dual_diagonal_,
                                                             run_.session.team},
                                         budget_ / 2);
  budget_ -= system.planning_work() + system.work() + 2 * run_.plan.check_work;
  if (budget_ < 0 || !system.factorize([&] { return !run_.recorder.carry_on(); })) return false;
  ++steps_;

  end_ = answer;
  for (Index j = 0; j < model_.variables(); ++j) {
    end_.x[j] = std::clamp(answer.x[j], faces_[j].lower, faces_[j].upper);
  }
  if (end_.x != answer.x) run_.judge.measure(end_);
  Vector solution(free_.size() + dual_diagonal_.size());
  for (std::size_t k = 0; k < free_.size(); ++k) {
    const Index j = free_[k];
    const Piece& piece = model_.regularizer.pieces[j];
    solution[k] = -end_.slopes[j] - (faces_[j].upper > 0 ? piece.l1 : -piece.l1) -
                  piece.l2 * end_.x[j] - proximal_weights_[j] * (end_.x[j] - answer.x[j]);
  }
  const std::span<double> dual = std::span(solution).last(model_.rows());
  std::transform(end_.residual.begin(), end_.residual.end(), dual.begin(), std::negate());
  if (!(system.solve(solution) < largest_inaccuracy)) return false;

  for (std::size_t k = 0; k < free_.size(); ++k) end_.x[free_[k]] += solution[k];
  for (Index i = 0; i < model_.rows(); ++i) end_.multipliers[i] -= dual[i];
  std::transform(end_.x.begin(), end_.x.end(), answer.x.begin(), move_.begin(), std::minus());
  return run_.judge.measure(end_).error() < infinity;
}

/// At the answer's multipliers. The trapezoid rule is exact for a quadratic f, and unlike the
/// difference of two objectives it loses no digits.
double Probe::lagrangian_change() const {
  const Point& answer = run_.judge.answer();
  double change = 0;
  for (Index j = 0; j < model_.variables(); ++j) {
    const Piece& piece = model_.regularizer.pieces[j];
    change += (answer.slopes[j] + end_.slopes[j]) * move_[j] / 2 +
              (piece.value(end_.x[j]) - piece.value(answer.x[j]));
  }
  for (Index i = 0; i < model_.rows(); ++i) {
    change +=
        (end_.multipliers[i] - answer.multipliers[i]) * (end_.residual[i] - answer.residual[i]) / 2;
  }
  return change;
}

double Probe::weak_term(Bound bound) const {
  double total = 0;
  if (bound == Bound::lower) {
    for (const Index j : free_) total += proximal_weights_[j] * square(move_[j]);
    return total;
  }
  const Vector& before = run_.judge.answer().multipliers;
  for (Index i = 0; i < model_.rows(); ++i) {
    total += weak_share * metric_.dual(i) * square(end_.multipliers[i] - before[i]);
  }
  return total;
}

/// Block principal pivoting, after Judice and Pires: all misplaced variables move while that makes
/// them fewer, and otherwise only the worst.
bool Probe::pivot(Bound bound) {
  struct Move {
    double stake;  // about the most that the subproblem's value could change by it
    Index variable;
    Face face;
  };
  std::vector<Move> moves;
  double total = 0;
  const double least = negligible_share * allowed_change_ / static_cast<double>(faces_.size());
  for (Index j = 0; j < model_.variables(); ++j) {
    const Piece& piece = model_.regularizer.pieces[j];
    const double x = end_.x[j];
    Move move{0, j, {}};
    if (faces_[j].lower < faces_[j].upper) {
      const double inside = std::clamp(x, faces_[j].lower, faces_[j].upper);
      move.face = {inside, inside};
      move.stake =
          metric_.primal(j) * square(x - inside) / (bound == Bound::upper ? weak_share : 1);
    } else {
      const double slope = end_.slopes[j] + proximal_weights_[j] * move_[j];
      const bool rises = slope + piece.right_derivative(x) < 0;
      move.face = Face::around(piece, std::nextafter(x, rises ? infinity : -infinity));
      move.stake = square(std::min(piece.margin(x, slope), 0.0)) / proximal_weights_[j];
    }
    total += move.stake;
    if (move.stake > least) moves.push_back(move);
  }
  if (total <= 0.1 * allowed_change_) return false;
  if (std::ssize(moves) >= fewest_misplaced_) {
    moves = {*std::max_element(moves.begin(), moves.end(),
                               [](const Move& a, const Move& b) { return a.stake < b.stake; })};
  } else {
    fewest_misplaced_ = std::ssize(moves);
  }
  for (const Move& move : moves) faces_[move.variable] = move.face;
  return true;
}

/// Inverse iteration, which leaves of x only the part that meets no curvature and no constraint.
Vector Probe::nearest_flat_direction(VectorView x) const {
  Vector direction(x.size());
  for (int pass = 0; pass < 2; ++pass) {
    Vector solution(free_.size() + dual_diagonal_.size());
    for (std::size_t k = 0; k < free_.size(); ++k) {
      solution[k] = proximal_weights_[free_[k]] * (pass == 0 ? x : direction)[free_[k]];
    }
    system_->solve(solution);
    for (std::size_t k = 0; k < free_.size(); ++k) direction[free_[k]] = solution[k];
  }
  return direction;
}

/// Where only some samples can be separated, the rest stay on the boundary, and a ray must keep
/// them exactly there. So it is a flat direction of the problem without the separated samples.
void Probe::look_for_separation() {
  const VectorView signs = model_.smooth->class_signs();
  Vector scores(signs.size());
  Vector gains(signs.size());
  smooth_.factor->multiply(end_.x, scores, run_.session.team);
  smooth_.factor->multiply(move_, gains, run_.session.team);
  bool widening = false;
  for (std::size_t k = 0; k < signs.size(); ++k) {
    const bool widens = signs[k] * gains[k] > widening_margin;
    if (widens || signs[k] * scores[k] > wide_margin) dual_diagonal_[k] /= square(weak_share);
    widening |= widens;
  }
  if (!widening || !system_->factorize([&] { return !run_.recorder.carry_on(); })) return;
  run_.judge.examine_ray(nearest_flat_direction(move_));
  run_.judge.examine_ray(nearest_flat_direction(end_.x));
}

Point Probe::end() const {
  Point point = end_;
  model_.regularizer.project(point.x);
  return point;
}

}  // namespace arpdc
