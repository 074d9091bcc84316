#pragma once

#include "model/compact.hpp"
#include "model/smooth.hpp"
#include "terms/loss.hpp"

namespace arpdc {

/// f = scale sum_k loss((Mx)_k, y_k) + c'x. A loss of several scores has variables for one after
/// another. A longer c adds variables outside M.
struct Composition {
  SharedColumns factor;  ///< M.
  Loss loss = Loss::squared;
  Vector targets;  ///< y. Empty is zero, for the squared loss only.
  double scale = 1;
  Vector linear;  ///< c, one entry for each variable.
  /// A faster copy of M, or null. Only for the squared loss with scale 1 and no targets.
  std::shared_ptr<const CompactColumns> compact;
  /// Factors on each row's loss, or empty. Not for the squared loss, whose rows can be scaled.
  Vector weights = {};
  Vector offsets = {};  ///< Added to the scores, or empty. Not for the squared loss either.
  LossShape shape = {};

  double weight(Index row) const { return weights.empty() ? 1 : weights[row]; }
};

std::shared_ptr<const Smooth> make_composed(Composition composition);
/// What the term was made from, or null if it is of another kind.
const Composition* composition_of(const Smooth& term);

}  // namespace arpdc
