#pragma once

// Solves on the ranks of a communicator. Link the target arpdc::mpi.
//
// Every rank makes the same call with its own share: some consecutive rows of the problem's matrix,
// in the order of the ranks, and those rows' entries of any vector that has one for each row. A
// share may have no rows, but has all the columns. Everything else is the same on every rank.
//
// Rank 0 gets the result, for the whole problem, and the others get nothing. Only rank 0's
// callbacks, starting point, checkpoints and time limit count. An error on any rank is thrown on
// all. MPI must run at MPI_THREAD_FUNNELED or above, and the options must leave the preset, the
// method, the gradient and the block size to the solver.

#include <mpi.h>

#include <optional>
#include <vector>

#include "arpdc/basis_pursuit.hpp"
#include "arpdc/kernel_machine.hpp"
#include "arpdc/quadratic_program.hpp"
#include "arpdc/regression.hpp"
#include "arpdc/svm.hpp"

namespace arpdc::mpi {

/// Some of the samples, with their labels and weights.
std::optional<SvmResult> solve(MPI_Comm ranks, const SvmProblem& share,
                               const Options& options = {});
/// Likewise. Every rank gets a copy of all the samples, and computes some rows of the kernel.
std::optional<KernelResult> solve(MPI_Comm ranks, const KernelMachine& share,
                                  const Options& options = {});
/// Some rows of the features, with their responses and weights.
std::optional<RegressionResult> solve(MPI_Comm ranks, const Regression& share,
                                      const Options& options = {});
std::optional<std::vector<RegressionResult>> regression_path(MPI_Comm ranks,
                                                             const Regression& share,
                                                             VectorView alphas,
                                                             const Options& options = {});
/// Some rows of A, with their entries of b.
std::optional<Result> solve(MPI_Comm ranks, const BasisPursuit& share, const Options& options = {});
/// Some rows of a dense Q. The constraints are whole.
std::optional<Result> solve(MPI_Comm ranks, const QuadraticProgram& share,
                            const Options& options = {});

}  // namespace arpdc::mpi
