#pragma once

#include <string_view>

namespace arpdc {

enum class Method {
  automatic,
  serial,  ///< The paper's Algorithm 1.
  async,   ///< The paper's Algorithm 2.
  sync,    ///< One block for each thread, then a barrier.
  lalm,    ///< The linearised augmented Lagrangian method: all of x as one block.
  adm,     ///< A YALL1-style alternating direction method, for basis pursuit only.
};

enum class Preset {
  automatic,  ///< Whatever gives the right answer soonest.
  paper,      ///< The paper's algorithms to the letter.
};

enum class Gradient {
  automatic,
  direct,  ///< Formed afresh from x.
  cached,  ///< Read from a product with x that every step keeps up to date.
};

/// The shape of a block's proximal weight (the paper's P_i).
enum class Weights { automatic, scalar, diagonal };

/// Whether the proximal weights carry the paper's extra terms for delay.
enum class StepRule { serial, delay_aware };

/// A way of the default preset.
enum class Way {
  automatic,
  sets,    ///< Rounds on working sets of variables.
  sweeps,  ///< Block steps on all the variables, and the second-order finish if they are slow.
  newton,  ///< Newton steps from the start.
};

/// The order of the blocks in an epoch of Preset::paper.
enum class BlockOrder {
  random,    ///< Drawn with replacement, as in the paper.
  shuffled,  ///< Each once, in a new order every epoch.
  cyclic,    ///< Each once, from first to last.
};

/// What a thread does during an Event.
enum class Activity {
  setup,     ///< Anything before, between and after the loops.
  scan,      ///< Choosing the variables to step on.
  gradient,  ///< Gradients, and the products that keep them current.
  step,      ///< Steps, with those of their gradients that are not timed apart.
  check,
  finish,
  wait,
};

enum class Status {
  optimal,
  epoch_limit,
  time_limit,
  interrupted,
  infeasible,
  unbounded,
  diverged,
  stalled,  ///< Short of the tolerance, and no more time would help. The message says why.
};

/// The spelling that the command line, JSON and HDF5 use: the enumerator's own, but "auto" for
/// `automatic` and "delay-aware" for `delay_aware`.
template <class Enum>
std::string_view name(Enum value);

/// The inverse of `name`. Throws InputError with the valid names.
template <class Enum>
Enum from_name(std::string_view text);

/// The release, as "major.minor.patch".
std::string_view version();

}  // namespace arpdc
