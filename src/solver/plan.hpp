#pragma once

#include <optional>

#include "model/model.hpp"
#include "solver/session.hpp"

namespace arpdc {

/// Operations that a step spends on each variable beside its products.
constexpr double variable_overhead = 50;

/// What a problem family knows about how its problems are best solved.
struct Hints {
  double tolerance = 1e-6;
  /// The primal residual counts this many times toward the tolerance.
  double primal_strictness = 1;
  Index paper_block_size = 1;
  double paper_penalty = 1;
  /// A penalty known to suit the family. The default preset then neither adapts it nor restarts.
  std::optional<double> penalty;
  /// Whether many variables come to rest at a bound or at zero, so that skipping them pays.
  bool shrinking = false;
};

/// Every choice that the options leave open and that is made before the first step.
struct Plan {
  Plan(const Model& model, const Hints& hints, const Session& session);

  bool paper;
  double tolerance;
  double primal_strictness;
  Method method = Method::serial;
  Gradient gradient = Gradient::direct;
  Partition blocks;
  bool diagonal = false;
  /// Whether to begin with the term's fast oracle, if it has one.
  bool fast_oracle = false;
  bool shrinking = false;
  bool restarts = false;
  /// Whether moving variables are visited in proportion to their gain, which is safe only while the
  /// multipliers play a small part.
  bool focus = false;
  /// Real or simulated threads that take part in steps.
  int width = 1;
  Index message_blocks = 1;
  Index max_delay = 0;

  /// Rough operation counts, which pace checks and polls without consulting the clock, so that a
  /// run repeats exactly.
  double step_work = 0;
  double check_work = 0;
};

/// Whether the options allow a fast oracle, so that a family knows if preparing one can pay.
bool allows_fast_oracle(const Options& options);

}  // namespace arpdc
