#pragma once

// What the families have in common when each rank is given some rows of the problem.

#include <optional>
#include <string>

#include "arpdc/options.hpp"
#include "kernels/row_shares.hpp"

namespace arpdc {

/// Why a solve with these options cannot be divided among ranks, if it cannot.
std::optional<std::string> obstacle_to_dividing(const Options& options);

/// A rank's own options for a solve on all the ranks. Only the master keeps its callbacks, its
/// start and its limits. Unless the threads are given, the ranks of a node share out its cores.
Options options_on(Ranks& ranks, Options options);

/// Throws InputError if the options do not allow a divided solve.
void check_dividable(const Options& options);

/// Calls solve(options) on every rank. Only the master gets the result.
template <class Solve>
auto solve_on(Ranks& ranks, const Options& options, const Solve& solve) {
  std::optional<decltype(solve(options))> result;
  ranks.together([&] {
    check_dividable(options);
    try {
      result = solve(options_on(ranks, options));
    } catch (const Dismissed&) {
      result.reset();
    }
  });
  return result;
}

/// Throws InputError unless the share is well formed, and has the same columns as the others.
void check_share(MatrixView share, std::string_view name, Ranks& ranks);

/// A vector that has an entry for each row, whole, on every rank. If it is empty in all shares it
/// stays so, and otherwise an empty one stands for `rows` ones.
std::vector<double> gather_weights(VectorView share, Index rows, Ranks& ranks);

}  // namespace arpdc
