#pragma once

#include <memory>

#include "model/block_sums.hpp"
#include "model/columns.hpp"

namespace arpdc {

/// The constant Hessian H of a quadratic f, as working sets use it: small blocks of it, and
/// products of a few columns on the rows that are watched. It may be stored, or computed on demand.
/// Each solve has its own, which may keep caches.
class Hessian {
 public:
  virtual ~Hessian() = default;

  /// One entry for each variable.
  virtual VectorView diagonal() const = 0;

  /// Adds H(sources[s], targets[t]) for all s and t.
  virtual void block(Members sources, Members targets, const BlockSums& block, Team& team) = 0;

  /// Sets the rows that `add_product` covers. They are increasing, and must stay in place.
  virtual void watch(Members rows, Team& team) = 0;
  /// product[k] += the sum over s of H(rows[k], moved[s]) changes[s].
  virtual void add_product(Members moved, VectorView changes, std::span<double> product,
                           Team& team) = 0;

  /// Whether watching fewer rows makes products cheaper.
  virtual bool gains_from_shrinking() const { return true; }
  /// Whether a block costs far more than copying it, so that a working set should keep its members.
  virtual bool has_costly_blocks() const { return false; }
  /// For an H whose exact products cost far more than `add_product`: a bound on the error of each
  /// entry that it uses. Zero for any other.
  virtual double rounding() const { return 0; }
  /// Turns to more accurate entries, if it has any.
  virtual bool refine() { return false; }
};

/// H = Q, with zeros for the variables beyond it. `columns` are those of Q from number `first` on,
/// and any others count as zero. They must be full, and outlive the result.
std::unique_ptr<Hessian> make_stored_hessian(const Columns& columns, Index first,
                                             VectorView diagonal, Index variables);

/// H = scale M'M, likewise. M may be null, for H = 0.
std::unique_ptr<Hessian> make_factored_hessian(const Operator* factor, double scale,
                                               Index variables);

/// H = M'M for an M whose columns are the samples of a linear machine. They are short, so blocks
/// are cheap. With `small_sets` they count as cheap however many features there are.
std::unique_ptr<Hessian> make_sample_hessian(const Operator& samples, bool small_sets, Team& team);

}  // namespace arpdc
