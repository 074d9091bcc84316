#pragma once

#include "solver/plan.hpp"

namespace arpdc {

/// A private copy of x that may lag behind the master's (the paper's x-hat), with its own oracle.
class Replica {
 public:
  Replica(const Model& model, const Plan& plan, VectorView x)
      : x_(to_vector(x)),
        change_(plan.blocks.largest()),
        oracle_(model.smooth->oracle(plan.gradient, plan.blocks)) {
    refresh();
  }

  void set(Block block, const double* values) {
    for (Index k = 0; k < block.size; ++k) {
      change_[k] = values[k] - x_[block.begin + k];
      x_[block.begin + k] = values[k];
    }
    oracle_->update(block, change_.data());
  }

  void gradient(Block block, double* gradient) { oracle_->gradient(block, x_, gradient); }

  /// Forms the cache afresh, against drift.
  void refresh() {
    Team alone;
    oracle_->reset(x_, alone);
  }

 private:
  Vector x_;
  Vector change_;
  std::unique_ptr<Oracle> oracle_;
};

}  // namespace arpdc
