#pragma once

#include <functional>
#include <span>

#include "arpdc/terms.hpp"
#include "kernels/column.hpp"
#include "model/operator.hpp"

namespace arpdc {

/// One thread's source of gradients of f. A cached oracle keeps a product with x, which `reset` and
/// `update` must hold in step with the x that is passed; a direct one keeps nothing.
/// Threads may share a cached oracle's `gradient` while none of them updates it.
class Oracle {
 public:
  virtual ~Oracle() = default;

  virtual void gradient(Block block, VectorView x, double* gradient) = 0;
  virtual double value(VectorView x, Team& team) = 0;
  virtual void full_gradient(VectorView x, std::span<double> gradient, Team& team) = 0;

  virtual void reset(VectorView /*x*/, Team& /*team*/) {}
  virtual void update(Block /*block*/, const double* /*change*/) {}
  virtual void end_epoch(VectorView /*x*/, Team& /*team*/) {}
  virtual void prefetch(Upcoming /*next*/) const {}
  /// The cached product, which a checkpoint stores so that it resumes with the same rounding.
  virtual std::span<double> cache() { return {}; }
  /// The relative error below which its rounding gets in the way, if more than a double's.
  virtual double accuracy() const { return 0; }
};

/// Single variables whose gradients are wanted, after some `earlier` ones whose steps the oracle
/// has not yet been told of.
struct Batch {
  Members variables;
  Index earlier = 0;

  Members wanted() const { return variables.subspan(earlier); }
  Index size() const { return std::ssize(variables) - earlier; }
  /// The answer holds the gradients. Then, from this place on for wanted variable k, come f's
  /// curvatures between it and all those before it.
  Index curvatures_of(Index k) const { return size() + k * earlier + k * (k - 1) / 2; }
  Index answer_size() const { return curvatures_of(size()); }
};

/// A cached oracle that gives the gradients of many single variables at once, which is work enough
/// to divide among threads or ranks.
class BatchOracle : public Oracle {
 public:
  /// If f is not quadratic, the curvatures are those of a quadratic that lies above it. The calling
  /// thread runs `meanwhile`, which must leave the oracle alone, while the others begin.
  virtual void answer(const Batch& batch, std::span<double> answer,
                      const std::function<void()>& meanwhile, Team& team) = 0;
};

/// A cached oracle whose product is cut into slices that different threads may own. A variable's
/// gradient is `unsliced` plus its `partial` from each slice. It works in single precision.
class SlicedOracle : public Oracle {
 public:
  double accuracy() const override { return 5e-6; }

  virtual int slices() const = 0;
  virtual double unsliced(Index variable, double x) const = 0;
  virtual double partial(int slice, Index variable) const = 0;
  virtual void update_slice(int slice, Index variable, double change) = 0;
  virtual void prefetch_slice(int slice, Upcoming next) const = 0;
};

}  // namespace arpdc
