#pragma once

#include <functional>
#include <string>

#include "arpdc/result.hpp"
#include "model/composite.hpp"

namespace arpdc {

/// A change that leaves a model's answer the same, with its undo. It is worked out once, and then
/// serves every model that differs from the first only in the weights of g and the rates of h.
class Reduction {
 public:
  /// The slopes of f and the rows of the reduced model at the answer. They need be exact only where
  /// the given pieces would not rest.
  using Slopes = std::function<Vector(std::span<const Piece>)>;

  virtual ~Reduction() = default;

  /// For the log.
  virtual std::string describe() const = 0;
  virtual void apply(Composite& model) = 0;
  /// Makes a start's multipliers those of the reduced model. Rows that it adds may be left out.
  virtual void forward(Vector& /*multipliers*/) const {}
  /// Puts the multipliers and the ray back in the terms of the model that `apply` was last given.
  virtual void undo(Result& result, const Slopes& slopes) const = 0;
};

// Each of these is null if it would change nothing.

/// Built-in terms on blocks show their structure: a norm as a group and, if `simplices`, a simplex
/// as bounds and a row.
std::unique_ptr<Reduction> open_block_terms(const Composite& model, bool simplices, Team& team);
/// A constraint on one variable becomes a bound.
std::unique_ptr<Reduction> bounds_from_rows(const Composite& model, Team& team);
/// A loss with kinks becomes a block of rows.
std::unique_ptr<Reduction> rows_from_loss(const Composite& model);

}  // namespace arpdc
