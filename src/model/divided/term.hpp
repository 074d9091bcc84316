#pragma once

#include "model/smooth.hpp"
#include "parallel/ranks.hpp"

namespace arpdc {

/// What one rank knows of a divided f.
struct TermPart {
  enum class Kind {
    /// A loss on some rows of M. f is the sum of these.
    rows,
    /// Some columns of Q. Its values, gradients and products add up to those of f.
    columns,
    /// All of an f whose Hessian is computed. Each rank computes some entries of every product.
    copy,
  };

  Kind kind;
  std::shared_ptr<const Smooth> term;  ///< Its c is zero, unless it is a copy.
};

/// Every rank calls this with its part. The master gets f, with `linear` for its c, which calls on
/// the others whenever it is used. They answer for as long as it lives, and then get null.
std::shared_ptr<const Smooth> divide_term(TermPart part, Vector linear, Ranks& ranks, Team& team);

}  // namespace arpdc
