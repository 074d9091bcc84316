#pragma once

#include "solver/loops.hpp"
#include "solver/working_sets/working_set.hpp"

namespace arpdc {

/// What working sets build for an f and an A. The points of a path share it.
struct WorkingSetMemory {
  WorkingSetMemory(const Run& run, VectorView largest_in_row);

  bool suits(const Model& model) const {
    return smooth == model.smooth && constraints == model.constraints;
  }
  /// The set is emptied, since its matrix includes the penalty.
  void raise_penalty(double factor);

  std::shared_ptr<const Smooth> smooth;
  SharedColumns constraints;
  std::unique_ptr<Hessian> hessian;
  ScaledRows rows;
  double penalty;
  double first_penalty = penalty;
  WorkingSet set;
  /// The root of each variable's step length.
  Vector scales;
  /// The last point that was checked, whose slopes spare the next stage a pass over the data.
  std::optional<Point> checked;

 private:
  void find_scales();
};

}  // namespace arpdc
