#pragma once

#include <optional>

#include "model/model.hpp"
#include "solver/session.hpp"

namespace arpdc {

/// What a problem family knows about how its problems are best solved.
struct Hints {
  double tolerance = 1e-6;
  Index paper_block_size = 1;
  double paper_penalty = 1;
  /// A penalty known to suit the family. The default preset then neither adapts it nor restarts.
  std::optional<double> penalty;
  /// Whether many variables come to rest at a bound or at zero, so that skipping them pays.
  bool shrinking = false;
  /// Above 1, steps of single variables are longer than the paper allows.
  double relaxation = 1;
};

/// Every choice that the options leave open and that is made before the first step.
struct Plan {
  Plan(const Model& model, const Hints& hints, const Session& session);

  bool paper;
  double tolerance;
  Method method = Method::serial;
  Gradient gradient = Gradient::direct;
  Partition blocks;
  bool diagonal = false;
  /// Whether to begin with the term's sliced oracle, if it has one.
  bool sliced = false;
  bool shrinking = false;
  bool restarts = false;
  double relaxation = 1;
  /// Real or simulated threads that take part in steps.
  int width = 1;
  Index message_blocks = 1;
  Index max_delay = 0;

  /// Rough operation counts, which pace checks and polls without consulting the clock, so that a
  /// run repeats exactly.
  double step_work = 0;
  double check_work = 0;
};

/// Whether the options allow a sliced oracle, so that a family knows if preparing one can pay.
bool may_use_slices(const Options& options);

}  // namespace arpdc
