#include "reduce/ranged_rows.hpp"

#include "model/checks.hpp"

namespace arpdc {
namespace {

/// A sparse copy of the first `count` columns, followed by a slack's column for each of some rows.
Matrix append_slacks(const Columns& matrix, Index count, std::span<const Index> slacks,
                     VectorView row_sizes) {
  Matrix wide{matrix.rows(), count + std::ssize(slacks), Order::by_columns, {}, {0}, {}};
  wide.values.reserve(matrix.entries() + slacks.size());
  wide.indices.reserve(wide.values.capacity());
  const auto append = [&](Index row, double value) {
    wide.indices.push_back(static_cast<std::int32_t>(row));
    wide.values.push_back(value);
  };
  for (Index j = 0; j < count; ++j) {
    const Column column = matrix[j];
    for (Index k = 0; k < column.size; ++k) {
      if (column.values[k] != 0) append(column.row(k), column.values[k]);
    }
    wide.offsets.push_back(std::ssize(wide.values));
  }
  for (const Index row : slacks) {
    append(row, -row_sizes[row]);
    wide.offsets.push_back(std::ssize(wide.values));
  }
  return wide;
}

}  // namespace

double lower_bound_at(VectorView bounds, Index k, std::string_view name) {
  const double bound = bounds.empty() ? -infinity : bounds[k];
  require(bound < largest_value, "the lower bound of {} {} is {}", name, k, bound);
  return bound;
}

double upper_bound_at(VectorView bounds, Index k, std::string_view name) {
  const double bound = bounds.empty() ? infinity : bounds[k];
  require(bound > -largest_value, "the upper bound of {} {} is {}", name, k, bound);
  return bound;
}

std::vector<RowTerm> ranges_of(VectorView lower, VectorView upper, Index rows) {
  for (const VectorView bounds : {lower, upper}) {
    require(bounds.empty() || std::ssize(bounds) == rows, "{} bounds were given for {} rows",
            bounds.size(), rows);
  }
  std::vector<RowTerm> terms(rows);
  for (Index i = 0; i < rows; ++i) {
    const double low = lower_bound_at(lower, i, "row");
    terms[i] = {low, std::max(low, upper_bound_at(upper, i, "row"))};
  }
  return terms;
}

RangedRows::RangedRows(SharedColumns matrix, std::span<const RowTerm> terms, Team& team)
    : own_variables_(matrix->count()), matrix_(std::move(matrix)) {
  set_terms(terms, team);
}

void RangedRows::set_terms(std::span<const RowTerm> terms, Team& team) {
  const Index rows = matrix_->rows();
  std::vector<Index> slacks;
  slack_pieces_.clear();
  slack_costs_.clear();
  rhs_.resize(rows);
  for (Index i = 0; i < rows; ++i) {
    const RowTerm& term = terms[i];
    // The bound nearest zero, so that a distant one does not loosen the row's relative residual.
    rhs_[i] = std::clamp(0.0, term.lower, term.upper);
    if (!needs_slack(term)) continue;
    if (row_sizes_.empty()) {
      // A slack as large as its row leaves the problem blind to the row's scale.
      row_sizes_.resize(rows);
      matrix_->largest_terms(Vector(own_variables_, 1), row_sizes_, team);
      std::ranges::replace(row_sizes_, 0.0, 1.0);
    }
    slacks.push_back(i);
    const double size = row_sizes_[i];
    const bool hard = term.is_hard();
    slack_pieces_.push_back(
        hard ? Piece{(term.lower - rhs_[i]) / size, (term.upper - rhs_[i]) / size}
             : Piece{.l1 = size * (term.above + term.below) / 2});
    slack_costs_.push_back(hard ? 0 : size * (term.above - term.below) / 2);
  }
  if (slacks == slack_rows_) return;
  matrix_ = Columns::owning(append_slacks(*matrix_, own_variables_, slacks, row_sizes_), "A", team);
  slack_rows_ = std::move(slacks);
}

Model RangedRows::model(std::shared_ptr<const Smooth> smooth, std::vector<Piece> pieces) const {
  pieces.insert(pieces.end(), slack_pieces_.begin(), slack_pieces_.end());
  return {std::move(smooth), {std::move(pieces), {}}, matrix_, rhs_};
}

Vector RangedRows::with_slacks(VectorView x, Team& team) const {
  if (x.empty()) return {};
  check_vector(x, own_variables_, "initial_x");
  Vector whole = to_vector(x);
  whole.resize(variables());
  Vector product(rhs_.size());
  matrix_->multiply(whole, product, team);
  for (Index j = own_variables_; j < variables(); ++j) {
    const Column slack = (*matrix_)[j];
    whole[j] = (rhs_[slack.row(0)] - product[slack.row(0)]) / slack.values[0];
  }
  return whole;
}

void keep_first_variables(Result& result, Index count) {
  for (Vector* vector : {&result.x, &result.ergodic_x, &result.proximal_weights}) {
    if (!vector->empty()) vector->resize(count);
  }
  if (result.status == Status::unbounded) result.ray.resize(count);
}

}  // namespace arpdc
