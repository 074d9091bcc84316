#pragma once

#include <memory>

#include "kernels/column_loops.hpp"
#include "model/operator.hpp"
#include "terms/loss.hpp"

namespace arpdc {

// Work is counted in reads of a sparse entry, about a nanosecond each.
/// An entry of a dense column that streams from the cache, in double and in single precision.
constexpr double streamed_entry = 0.25;
constexpr double narrow_entry = 0.1;

/// A Hessian H among the members of a working set, which follows their move d.
class Curvature {
 public:
  virtual ~Curvature() = default;

  /// The members follow those that it has.
  virtual void add(Members newcomers, Team& team) = 0;
  virtual double diagonal(Index place) const = 0;

  /// Sets d to zero.
  virtual void begin() = 0;
  virtual void move(Index place, double change) = 0;
  /// An entry of Hd.
  virtual double slope(Index place) const = 0;
  /// d'Hd.
  virtual double energy() const = 0;
  /// The work of a `slope` and a `move` for every member.
  virtual double sweep_work() const = 0;
};

/// An escape must be exact for data that differs by this share of each entry.
constexpr double escape_perturbation = 1e-9;

/// What a long move along a direction does to a loss: how many samples lose by it without end, and
/// how many gain for ever.
struct Escape {
  double losers = 0;
  double gainers = 0;

  bool is_open() const { return losers == 0 && gainers > 0; }
};

/// f near a point: its value, any entries of its gradient, and any block of a Hessian that may have
/// been taken at an earlier point. Each solve has its own.
class Expansion {
 public:
  struct Traits {
    bool constant_hessian = true;
    /// Whether `products` can be asked for.
    bool factored = false;
    /// Whether some direction may lower f for ever without lowering it much.
    bool may_escape = false;
  };
  /// The work of a gradient on some variables, and of the Hessian among them.
  struct Costs {
    double gradient = 0;
    double hessian = 0;
  };

  virtual ~Expansion() = default;

  virtual Traits traits() const = 0;
  virtual Costs costs(Members members) const = 0;
  /// A rough size of each variable's curvature at any point. Empty for a linear f.
  virtual Vector scales() const = 0;

  /// Makes x the point. Returns f there, and gives the slopes of some variables.
  virtual Level move_to(VectorView x, Members wanted, std::span<Slope> slopes, Team& team) = 0;
  virtual void slopes_of(Members wanted, std::span<Slope> slopes, Team& team) = 0;
  /// The slopes' values alone, perhaps roughly, with a bound on the error of each.
  virtual void scan(Members wanted, std::span<double> values, std::span<double> errors, Team& team);
  /// Has the next `move_to` read the data itself. Returns whether the last one did not.
  virtual bool forget() { return false; }

  /// Takes the Hessian at the point. Under a link, a sample far out on a straight tail would ask
  /// for an endless step, so it gets the curvature that limits the step of its score to `reach`.
  virtual void reweigh(double /*reach*/) {}
  /// block(i, k) += H(rows[i], columns[k]). With no columns, the lower triangle among the rows.
  virtual void add_block(Members rows, Members columns, Panel<double> block, Team& team) = 0;
  /// The Hessian as products with the data, in single precision, for as long as it is not
  /// reweighed.
  virtual std::unique_ptr<Curvature> products() { return nullptr; }

  virtual Escape escape_along(VectorView /*direction*/, Team& /*team*/) { return {}; }
};

}  // namespace arpdc
