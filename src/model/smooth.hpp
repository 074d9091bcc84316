#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "arpdc/names.hpp"
#include "model/hessian.hpp"
#include "model/oracle.hpp"
#include "model/spectral.hpp"

namespace arpdc {

class Expansion;

/// f near a point, up to a constant, with z = Mx - center:
///   c'x + x'Qx / 2 + sum_k slope_k z_k + curvature_k z_k^2 / 2.
/// At most one of Q and M is present.
struct QuadraticModel {
  VectorView linear;                    ///< c; empty is zero.
  const Operator* quadratic = nullptr;  ///< Q.
  const Operator* factor = nullptr;     ///< M.
};

/// The parts of a QuadraticModel that depend on the point: one entry for each row of M.
struct RowModel {
  std::span<double> center;
  std::span<double> slope;
  std::span<double> curvature;
};

/// How a quadratic f holds its Hessian, if in a way that working sets can use.
enum class HessianForm { none, zero, stored, factored, computed };

/// When sweeps should use a term's BatchOracle.
enum class Batches {
  none,
  faster,  ///< Even for one variable at a time.
  needed,  ///< A single gradient would take a call to the other ranks.
};

/// What the solver knows of an f beyond SmoothTerm, whose functions it provides.
class Smooth : public SmoothTerm {
 public:
  /// The number of variables, if the term fixes it.
  virtual std::optional<Index> variables() const = 0;
  /// The operations in one full gradient, if known.
  virtual std::optional<double> work() const = 0;
  /// The block's share of that work, in any unit.
  virtual double work_of(Block block) const { return static_cast<double>(block.size); }
  /// Whether a direct gradient costs as much for one variable as for a whole block.
  virtual bool direct_is_blockwise() const { return false; }
  virtual bool has_cache() const { return false; }

  /// `kind` is direct, or cached if there is a cache. The term must outlive the oracle.
  virtual std::unique_ptr<Oracle> oracle(Gradient kind, const Partition& blocks) const = 0;
  /// How many slices a faster oracle in single precision has, or 0 if there is none; and that
  /// oracle.
  virtual int slices() const { return 0; }
  virtual std::unique_ptr<SlicedOracle> sliced_oracle() const { return nullptr; }
  virtual Batches batches() const { return Batches::none; }
  virtual std::unique_ptr<BatchOracle> batch_oracle() const { return nullptr; }

  /// Null for an f of which only gradients are known. The term must outlive it.
  virtual std::unique_ptr<Expansion> expansion() const;
  /// Whether the block step can be taken, which needs a bound on the curvature.
  virtual bool has_bounded_curvature() const { return true; }

  virtual HessianForm hessian_form() const { return HessianForm::none; }
  /// Not for the form `none`. The term must outlive it.
  virtual std::unique_ptr<Hessian> hessian(Index /*variables*/) const { return nullptr; }
  /// Some entries of the gradient at x, in the order wanted.
  virtual void gradient_on(Members wanted, VectorView x, std::span<double> gradient,
                           Team& team) const;
  /// The c of a built-in f. Empty is zero.
  virtual VectorView linear() const { return {}; }
  /// The same quadratic with another c, which may have more variables. Null for any other term.
  virtual std::shared_ptr<const Smooth> with_linear(const Vector& /*linear*/) const {
    return nullptr;
  }

  /// Bounds on the curvature within each block (the paper's L_i), one for each variable.
  virtual Vector curvature_bounds(const BoundRequest& request) const = 0;
  /// A bound on the change of the whole gradient with one block (the paper's L_r), given the L_i.
  virtual double cross_bound(const BoundRequest& request, VectorView curvature) const;

  /// Null when the second derivatives are unknown.
  virtual std::optional<QuadraticModel> quadratic_model() const { return std::nullopt; }
  virtual void row_model(VectorView /*x*/, const RowModel& /*rows*/, Team& /*team*/) const {}

  /// For a loss that falls for ever as a sample's score moves one way: that way, as 1 or -1, for
  /// each row of M. Otherwise empty.
  virtual VectorView class_signs() const { return {}; }

  /// What a caller should be told about the term.
  virtual std::vector<std::string> notes() const { return {}; }

  double value(VectorView x) const override;
  void block_gradient(VectorView x, Block block, std::span<double> gradient) const override;
  double lipschitz(Block block) const override;
};

/// The term itself if it is built in, and otherwise a wrapper of it.
std::shared_ptr<const Smooth> as_smooth(std::shared_ptr<const SmoothTerm> term);

}  // namespace arpdc
