#include "reduce/standard_form.hpp"

namespace arpdc {
namespace {

std::vector<RowTerm> all_terms(std::span<const Rows> rows) {
  std::vector<RowTerm> terms;
  for (const Rows& block : rows)
    terms.insert(terms.end(), block.terms->begin(), block.terms->end());
  return terms;
}

SharedColumns stacked(const Composite& model, Team& team) {
  if (model.rows.size() == 1 && model.rows[0].matrix->count() == model.variables())
    return model.rows[0].matrix;
  Matrix all{model.row_count(), model.variables(), Order::by_columns, {}, {0}, {}};
  for (Index j = 0; j < all.columns; ++j) {
    Index first = 0;
    for (const Rows& block : model.rows) {
      const Column column = block.column(j);
      for (Index e = 0; e < column.size; ++e) {
        all.indices.push_back(static_cast<std::int32_t>(first + column.row(e)));
        all.values.push_back(column.values[e]);
      }
      first += block.count();
    }
    all.offsets.push_back(std::ssize(all.values));
  }
  return Columns::owning(std::move(all), "A", team);
}

}  // namespace

std::optional<std::string_view> StandardForm::obstacle(const Composite& model) {
  if (!model.smooth->has_bounded_curvature()) return "the loss has no bound on its curvature";
  for (const NormGroup& group : model.groups) {
    for (Index k = 0; k < std::ssize(group.members); ++k) {
      const Piece& piece = model.pieces[group.members[k]];
      if (group.members[k] != group.members[0] + k) return "a group's columns are not side by side";
      if (piece.l1 > 0 || piece.l2 > 0 || piece.lower > -infinity || piece.upper < infinity)
        return "a group's variables have other terms too";
    }
  }
  for (const Rows& block : model.rows) {
    if (!std::ranges::all_of(*block.terms, RangedRows::takes))
      return "a row's term takes two slacks";
  }
  return std::nullopt;
}

Index StandardForm::slacks(std::span<const Rows> rows) {
  Index count = 0;
  for (const Rows& block : rows)
    count += std::ranges::count_if(*block.terms, RangedRows::needs_slack);
  return count;
}

StandardForm::StandardForm(const Composite& model, Team& team)
    : rows_(stacked(model, team), all_terms(model.rows), team) {}

Model StandardForm::of(const Composite& model) {
  Team alone;
  rows_.set_terms(all_terms(model.rows), alone);
  // The working sets of a path know an f by its address.
  if (!smooth_ || slack_costs_ != rows_.slack_costs()) {
    slack_costs_ = rows_.slack_costs();
    Vector linear = to_vector(model.smooth->linear());
    linear.resize(model.variables());
    linear.insert(linear.end(), slack_costs_.begin(), slack_costs_.end());
    smooth_ = slack_costs_.empty() ? model.smooth : model.smooth->with_linear(linear);
  }
  Model standard = rows_.model(smooth_, model.pieces);
  std::vector<PlacedTerm>& groups = standard.regularizer.groups = model.opaque;
  for (const NormGroup& group : model.groups)
    groups.push_back({{group.members[0], std::ssize(group.members)}, group_l2(group.weight)});
  std::ranges::sort(groups, {}, [](const PlacedTerm& placed) { return placed.variables.begin; });
  standard.constant = model.constant;
  standard.negated = model.negated;
  standard.block_sizes = model.block_sizes;
  return standard;
}

}  // namespace arpdc
