#pragma once

#include "kernels/growing_matrix.hpp"
#include "model/expansion.hpp"

namespace arpdc {

/// The Hessian among a set's members, formed entry by entry. Only a newcomer's entries are new.
class SetMatrix final : public Curvature {
 public:
  /// The source must outlive it.
  explicit SetMatrix(Expansion& source) : source_(source) {}

  void add(Members newcomers, Team& team) override;
  /// Leaves only the members at these places, which are increasing.
  void keep(Members places);

  Index size() const { return entries_.size(); }
  const double* column(Index place) const { return entries_.column(place); }
  double diagonal(Index place) const override { return column(place)[place]; }

  void begin() override;
  void move(Index place, double change) override;
  double slope(Index place) const override { return slopes_[place]; }
  double energy() const override { return dot(moves_, slopes_); }
  double sweep_work() const override {
    return streamed_entry * square(static_cast<double>(size()));
  }

  /// The product with a direction.
  Vector times(VectorView direction, Team& team) const;
  /// Moves along a direction whose product is known.
  void advance(double length, VectorView direction, VectorView product);

 private:
  Expansion& source_;
  std::vector<Index> members_;
  GrowingMatrix entries_;
  Vector moves_;
  Vector slopes_;
};

}  // namespace arpdc
