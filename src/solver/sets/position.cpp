#include "solver/sets/position.hpp"

#include "solver/sets/tuning.hpp"

namespace arpdc {
namespace {

SlopeErrors errors_at(const Variables& variables, std::span<const Slope> slopes) {
  Vector values(slopes.size());
  std::ranges::transform(slopes, values.begin(), &Slope::value);
  if (!all_finite(values)) return {infinity, infinity};
  Vector steepest(slopes.size());
  variables.find_steepest(values, steepest);
  SlopeErrors errors = variables.errors_of(steepest);
  // What was put down to rounding is still not known to be zero.
  if (largest_magnitude(steepest) > 0)
    errors.residual = std::max(errors.residual, tuning::rounding);
  return errors;
}

}  // namespace

Position::Position(const Composite& given)
    : model(&given),
      smooth(given.smooth->expansion()),
      rows(given.rows.begin(), given.rows.end()),
      group_of(given.groups.empty() ? 0 : given.variables(), -1) {
  for (Index number = 0; number < std::ssize(given.groups); ++number) {
    for (const Index j : given.groups[number].members) group_of[j] = number;
  }
}

void Position::evaluate(Team& team) {
  const Traced mark(Activity::gradient);
  survey_.reset();
  smooth_slopes.resize(members.size());
  smooth_level_ = smooth->move_to(x, members, smooth_slopes, team);
  for (RowBlock& block : rows) block.move_to(x);
  weigh();
}

void Position::weigh() {
  penalty_ = 0;
  for (Index j = 0; j < model->variables(); ++j) {
    if (x[j] != 0) penalty_ += model->pieces[j].value(x[j]);
  }
  for (const NormGroup& group : model->groups) {
    double squares = 0;
    for (const Index j : group.members) squares += square(x[j]);
    penalty_ += group.weight * std::sqrt(squares);
  }
}

double Position::merit_rounding() const {
  double total = smooth_level_.magnitude + penalty_;
  for (std::size_t k = 0; k < members.size(); ++k)
    total += std::abs(x[members[k]]) * smooth_slopes[k].noise;
  return tuning::rounding * total;
}

std::vector<Slope> Position::slopes_of(Members wanted, std::vector<Slope> of_smooth,
                                       Team& team) const {
  for (const RowBlock& block : rows) {
    const Columns& matrix = *block.rows().matrix;
    team.for_terms(std::ssize(wanted), pass_work(matrix.entries() / matrix.count(), 1),
                   [&](Index k) { of_smooth[k] += block.slope_of_variable(wanted[k]); });
  }
  return of_smooth;
}

std::vector<Slope> Position::smooth_slopes_of(Members wanted, Team& team) const {
  std::vector<Slope> found(wanted.size());
  smooth->slopes_of(wanted, found, team);
  return found;
}

void Position::sum_slopes(Team& team) {
  if (!rows.empty()) survey_.reset();
  for (RowBlock& block : rows) block.size_slopes();
  slopes = slopes_of(members, smooth_slopes, team);
}

Certificate Position::judge_members() {
  Level level{merit() + model->constant, smooth_level_.magnitude + penalty_};
  double far_rows = 0;
  for (const RowBlock& block : rows) {
    const Level own = block.level();
    level += own;
    far_rows += own.value - own.magnitude;
  }
  objective_size_ =
      std::abs(level.value - far_rows) + tuning::least_objective_share * level.magnitude;
  unit_ = std::max(objective_size_ + merit_rounding(), 1e-300);
  const SlopeErrors own = errors_at(variables(), slopes);
  member_error_ = own.largest();
  Certificate certificate{level.value, 0, own.residual, own.gap, unit_};
  row_errors_.clear();
  for (const RowBlock& block : rows) {
    const RowErrors& errors = row_errors_.emplace_back(block.errors(unit_));
    certificate.primal_residual = std::max(certificate.primal_residual, errors.residual);
    certificate.gap += errors.gap;
  }
  return certificate;
}

const Position::Survey& Position::scan(Team& team) {
  if (survey_) return *survey_;
  const Traced mark(Activity::scan);
  Survey& survey = survey_.emplace();
  std::vector<char> inside(x.size());
  for (const Index j : members) inside[j] = 1;
  survey.outside.reserve(x.size() - members.size());
  for (Index j = 0; j < std::ssize(x); ++j) {
    if (inside[j] == 0) survey.outside.push_back(j);
  }
  survey.slopes.resize(survey.outside.size());
  survey.errors.resize(survey.outside.size());
  if (survey.outside.empty()) return survey;
  smooth->scan(survey.outside, survey.slopes, survey.errors, team);
  for (RowBlock& block : rows) block.scan(survey.outside, survey.slopes, survey.errors, team);
  return survey;
}

Certificate Position::judge_all(Certificate of_members, Team& team) {
  std::vector<Index> doubtful;
  for_each_outsider(*this, scan(team), [&](Index j, double excess, double error) {
    if (!(excess + error <= 0)) append_with_group(*this, j, doubtful);
  });
  const std::vector<Slope> exact = slopes_of(doubtful, smooth_slopes_of(doubtful, team), team);
  const SlopeErrors errors = errors_at({*model, group_of, doubtful, x, exact, unit_}, exact);
  for (std::size_t k = 0; k < doubtful.size(); ++k) {
    const Index place =
        std::ranges::lower_bound(survey_->outside, doubtful[k]) - survey_->outside.begin();
    survey_->slopes[place] = exact[k].value;
    survey_->errors[place] = 0;
  }
  of_members.dual_residual = std::max(of_members.dual_residual, errors.residual);
  of_members.gap += errors.gap;
  return of_members;
}

Vector Position::all_slopes(std::span<const Piece> pieces, Team& team) {
  Vector all(x.size());
  const Survey& survey = scan(team);
  std::vector<Index> doubtful;
  for (std::size_t k = 0; k < survey.outside.size(); ++k) {
    const Index j = survey.outside[k];
    all[j] = survey.slopes[k];
    if (survey.errors[k] > 0 && pieces[j].margin(x[j], all[j]) < survey.errors[k])
      doubtful.push_back(j);
  }
  const std::vector<Slope> exact = slopes_of(doubtful, smooth_slopes_of(doubtful, team), team);
  for (std::size_t k = 0; k < doubtful.size(); ++k) all[doubtful[k]] = exact[k].value;
  for (std::size_t k = 0; k < members.size(); ++k) all[members[k]] = slopes[k].value;
  return all;
}

double Position::residual_norm() const {
  double squares = 0;
  for (const RowBlock& block : rows) squares += block.squared_residual();
  return std::sqrt(squares);
}

Vector Position::multipliers() const {
  Vector all;
  for (const RowBlock& block : rows) {
    for (const double slope : block.slopes()) all.push_back(0 - slope);
  }
  return all;
}

}  // namespace arpdc
