#include "arpdc/mpi.hpp"
#include "mpi/communicator.hpp"
#include "problems/shares.hpp"

namespace arpdc::mpi {
namespace {

template <class Problem>
auto solve_share(MPI_Comm given, const Problem& share, const Options& options) {
  return solve_on(Communicator(given).ranks(), options,
                  [&](const Options& own) { return arpdc::solve(share, own); });
}

}  // namespace

std::optional<SvmResult> solve(MPI_Comm ranks, const SvmProblem& share, const Options& options) {
  return solve_share(ranks, share, options);
}

std::optional<KernelResult> solve(MPI_Comm ranks, const KernelMachine& share,
                                  const Options& options) {
  return solve_share(ranks, share, options);
}

std::optional<RegressionResult> solve(MPI_Comm ranks, const Regression& share,
                                      const Options& options) {
  return solve_share(ranks, share, options);
}

std::optional<std::vector<RegressionResult>> regression_path(MPI_Comm ranks,
                                                             const Regression& share,
                                                             VectorView alphas,
                                                             const Options& options) {
  return solve_on(Communicator(ranks).ranks(), options,
                  [&](const Options& own) { return arpdc::regression_path(share, alphas, own); });
}

std::optional<Result> solve(MPI_Comm ranks, const BasisPursuit& share, const Options& options) {
  return solve_share(ranks, share, options);
}

std::optional<Result> solve(MPI_Comm ranks, const QuadraticProgram& share, const Options& options) {
  return solve_share(ranks, share, options);
}

}  // namespace arpdc::mpi
