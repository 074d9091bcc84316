#pragma once

#include <span>
#include <vector>

#include "arpdc/kernel_machine.hpp"
#include "model/columns.hpp"
#include "solver/session.hpp"

namespace arpdc {

/// Which samples to train on.
struct Training {
  SharedColumns samples;       ///< All the machine's samples, a column for each.
  std::vector<Index> members;  ///< Those to use, increasing, and none of weight zero.
  double cache_bytes = 0;      ///< For all the stages that run at once.
};

/// The samples behind one score: a pair of classes, all samples, or a fold of either.
struct DualTask {
  std::vector<Index> members;
  double positive = 0;  ///< For a classifier, the label that is to score above zero.
};

/// How a machine's samples divide into its scores.
struct Pairing {
  Vector classes;                          ///< In the model's order. Empty unless it classifies.
  std::vector<std::vector<Index>> groups;  ///< The members of each class, or else all of them.
  std::vector<DualTask> tasks;             ///< In the order of the scores.
};

/// Throws InputError if the members cannot be trained on.
Pairing pair_up(const KernelMachine& machine, const std::vector<Index>& members);

/// The rough operations in one pass over the problem, for Session::run.
double work_of(const KernelMachine& machine);

/// Checks the machine and its data, and selects every sample that has weight.
Training prepare_training(const KernelMachine& machine, Team& team);

/// Trains a stage for each score, and then five more for each if probabilities are wanted. The
/// machine may differ from the prepared one in its numbers, which are checked again.
KernelResult train_machine(const KernelMachine& machine, const Training& training,
                           Session& session);

/// How many runs a front end should describe. Beyond a thousand, they end with the first that a
/// stop left unreached. To describe half a million of those would take longer than the time limit.
Index count_described(std::span<const Result> runs);

/// All of a solve, for a machine of which every rank has all the samples.
KernelResult train_whole_machine(const KernelMachine& machine, const Options& options);

}  // namespace arpdc
