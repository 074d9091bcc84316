#pragma once

#include <span>

#include "arpdc/kernel_machine.hpp"
#include "model/columns.hpp"
#include "solver/session.hpp"

namespace arpdc {

/// Which samples to train on, and from where.
struct Training {
  SharedColumns samples;       ///< All the machine's samples, a column for each.
  std::vector<Index> members;  ///< Those to use, increasing, and none of weight zero.
  double cache_bytes = 0;      ///< For all the stages that run at once.
  /// Empty, or the runs of an earlier training on the same members, whose x and multipliers start
  /// these.
  std::span<const Result> warm_start = {};
};

/// The rough operations in one pass over the problem, for Session::run.
double work_of(const KernelMachine& machine);

/// Checks the machine and its data, and selects every sample that has weight.
Training prepare_training(const KernelMachine& machine, Team& team);

/// Trains a stage for each score, and then five more for each if probabilities are wanted. The
/// machine may differ from the prepared one in its numbers, which are checked again.
KernelResult train_machine(const KernelMachine& machine, const Training& training,
                           Session& session);

/// All of a solve, for a machine of which every rank has all the samples.
KernelResult train_whole_machine(const KernelMachine& machine, const Options& options);

}  // namespace arpdc
