#pragma once

#include "model/composite.hpp"
#include "reduce/ranged_rows.hpp"

namespace arpdc {

/// A composite model as the paper writes it, with a slack for each row that is not an equality.
/// Like a Reduction, it serves all models that differ only in their weights.
class StandardForm {
 public:
  /// Why the block step cannot be taken on the model, if it cannot.
  static std::optional<std::string_view> obstacle(const Composite& model);
  static Index slacks(std::span<const Rows> rows);

  StandardForm(const Composite& model, Team& team);

  Model of(const Composite& model);
  const RangedRows& rows() const { return rows_; }

 private:
  RangedRows rows_;
  std::shared_ptr<const Smooth> smooth_;
  Vector slack_costs_;
};

}  // namespace arpdc
