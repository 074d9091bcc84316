#pragma once

#include "solver/loops.hpp"

namespace arpdc {

/// Restarts to the running average, and moves the penalty at each restart so that x and the
/// multipliers travel equally far. The rules follow those of Applegate and others' PDLP.
class Restarts {
 public:
  Restarts(const Run& run, Engine& engine);

  /// Adds the end of an epoch to the average.
  void add(const Point& point);
  /// Decides on a restart, given the checked current point. Returns whether the engine was moved.
  bool consider(const Point& current);
  /// Begins a new average at this checked point.
  void anchor_at(const Point& point);

 private:
  double distance_from_optimal(const Point& point);
  void adapt_penalty(const Point& point);

  const Run& run_;
  Engine& engine_;
  Point anchor_;
  Point sum_;
  Point average_;
  Vector trial_;
  double first_penalty_;
  double anchor_distance_ = infinity;
  double previous_distance_ = infinity;
  Index count_ = 0;
};

}  // namespace arpdc
