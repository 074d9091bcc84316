#pragma once

#include <optional>

#include "model/column_block.hpp"

namespace arpdc {

/// Two matrices, one above the other. The upper may be null, or narrower than the lower.
struct StackedRows {
  const Operator* upper;
  const Operator& lower;

  Index split() const { return upper != nullptr ? upper->rows() : 0; }
  Index rows() const { return split() + lower.rows(); }
};

/// Some columns of those.
class StackedBlock {
 public:
  StackedBlock(const StackedRows& rows, Members members, Team& team)
      : split_(rows.split()), lower_(rows.lower.block(members, team)) {
    if (rows.upper != nullptr) upper_ = rows.upper->block(members, team);
  }

  const ColumnBlock* upper() const { return upper_ ? &*upper_ : nullptr; }
  const ColumnBlock& lower() const { return lower_; }
  Index entries() const { return lower_.entries() + (upper_ ? upper_->entries() : 0); }

  /// y += Bx.
  void add_product(VectorView x, std::span<double> y, Team& team) const {
    if (upper_) upper_->add_product(x, y.first(split_), team);
    lower_.add_product(x, y.subspan(split_), team);
  }
  /// x += scale B'y.
  void add_transposed_product(double scale, VectorView y, std::span<double> x, Team& team) const {
    if (upper_) upper_->add_transposed_product(scale, y.first(split_), x, team);
    lower_.add_transposed_product(scale, y.subspan(split_), x, team);
  }

  // Single columns.
  double dot(Index k, const double* y) const {
    return (upper_ ? (*upper_)[k].dot(y) : 0) + lower_[k].dot(y + split_);
  }
  void add(Index k, double scale, double* y) const {
    if (upper_) (*upper_)[k].add(scale, y);
    lower_[k].add(scale, y + split_);
  }
  void prefetch(Upcoming next) const { (upper_ ? *upper_ : lower_).prefetch(next); }
  /// Calls visit(row, value) for a column's entries that are not zero, from the top down.
  template <class Visit>
  void for_each(Index k, Visit visit) const {
    for (const auto& [column, offset] :
         {std::pair(upper_ ? (*upper_)[k] : Column{}, Index{0}), {lower_[k], split_}}) {
      for (Index e = 0; e < column.size; ++e) {
        if (column.values[e] != 0) visit(offset + column.row(e), column.values[e]);
      }
    }
  }

 private:
  Index split_;
  std::optional<ColumnBlock> upper_;
  ColumnBlock lower_;
};

}  // namespace arpdc
