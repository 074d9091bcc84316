#pragma once

#include "solver/checks/certifier.hpp"
#include "solver/sets/row_block.hpp"
#include "solver/sets/variables.hpp"

namespace arpdc {

/// A point of a composite model, with what has been computed there from the model's own data. It
/// lasts through the stages of a path, in which only the weights of g and h change.
class Position {
 public:
  /// What one pass over the variables outside the set finds.
  struct Survey {
    std::vector<Index> outside;
    Vector slopes;
    Vector errors;  ///< Bounds on those of the slopes.
  };

  explicit Position(const Composite& given);

  /// The stage's model, which must outlive the stage.
  const Composite* model;
  std::unique_ptr<Expansion> smooth;
  std::vector<RowBlock> rows;
  std::vector<Index> group_of;
  Vector x;
  /// The working set, with each group's members side by side. All other variables rest.
  std::vector<Index> members;
  std::vector<Slope> smooth_slopes;  ///< Of f, for the members.
  std::vector<Slope> slopes;         ///< Of f and the rows.

  /// Computes f and the rows' values at x.
  void evaluate(Team& team);
  /// Follows `evaluate`, or a change of the rows' slopes.
  void sum_slopes(Team& team);
  /// Follows a change of the weights of g.
  void weigh();
  std::vector<Slope> slopes_of(Members wanted, std::vector<Slope> of_smooth, Team& team) const;
  std::vector<Slope> smooth_slopes_of(Members wanted, Team& team) const;

  /// f + g, and the rounding of that.
  double merit() const { return smooth_level_.value + penalty_; }
  double merit_rounding() const;
  /// What an error of the objective is measured against, without and with its rounding.
  double objective_size() const { return objective_size_; }
  double unit() const { return unit_; }
  Variables variables() const { return {*model, group_of, members, x, slopes, unit_}; }

  /// The errors of the rows and the members.
  Certificate judge_members();
  const std::vector<RowErrors>& row_errors() const { return row_errors_; }
  double member_error() const { return member_error_; }

  /// Null until the variables outside have been scanned at this point.
  const Survey* survey() const { return survey_ ? &*survey_ : nullptr; }
  const Survey& scan(Team& team);
  /// For when the members have changed.
  void forget_survey() { survey_.reset(); }
  /// Adds the errors of all other variables. Each slope that a scan does not clear is computed
  /// exactly.
  Certificate judge_all(Certificate of_members, Team& team);
  /// Of all variables, exact wherever these pieces would not rest by more than a scan's error.
  Vector all_slopes(std::span<const Piece> pieces, Team& team);

  Vector multipliers() const;
  double residual_norm() const;

 private:
  Level smooth_level_;
  double penalty_ = 0;
  double objective_size_ = 1;
  double unit_ = 1;
  double member_error_ = 0;
  std::vector<RowErrors> row_errors_;
  std::optional<Survey> survey_;
};

/// Calls visit(variable, excess, error) for each variable outside, or once for a group with its
/// first member. The excess is by how much its slope passes what would leave it at rest.
template <class Visit>
void for_each_outsider(const Position& at, const Position::Survey& survey, const Visit& visit) {
  const Composite& model = *at.model;
  Vector pulls(model.groups.size(), -1);
  Vector doubts(model.groups.size());
  for (std::size_t k = 0; k < survey.outside.size(); ++k) {
    const Index j = survey.outside[k];
    const double excess = -model.pieces[j].margin(at.x[j], survey.slopes[k]);
    if (const Index group = at.group_of.empty() ? -1 : at.group_of[j]; group < 0) {
      visit(j, excess, survey.errors[k]);
    } else {
      pulls[group] = std::max(pulls[group], 0.0) + square(std::max(excess, 0.0));
      doubts[group] += square(survey.errors[k]);
    }
  }
  for (std::size_t group = 0; group < pulls.size(); ++group) {
    if (pulls[group] < 0) continue;
    visit(model.groups[group].members[0], std::sqrt(pulls[group]) - model.groups[group].weight,
          std::sqrt(doubts[group]));
  }
}

/// Appends a variable, or its whole group.
inline void append_with_group(const Position& at, Index j, std::vector<Index>& list) {
  if (at.group_of.empty() || at.group_of[j] < 0) return list.push_back(j);
  const std::vector<Index>& members = at.model->groups[at.group_of[j]].members;
  list.insert(list.end(), members.begin(), members.end());
}

}  // namespace arpdc
