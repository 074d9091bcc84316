#pragma once

// Random instances. A seed gives the same bits with any compiler, CPU and number of threads.
// Sizes that are invalid, or that this machine's memory cannot hold, throw InputError.

#include <cstdint>

#include "problems/data.hpp"

namespace arpdc {

/// A is Gaussian with unit rows, and b = Ax for a planted x with `nonzeros` Gaussian entries.
BasisPursuitData generate_basis_pursuit(Index rows, Index columns, Index nonzeros,
                                        std::uint64_t seed);

/// min x'Qx / 2 + c'x subject to [B, I] x = b and x >= 0, where Q = HH', the square H, B and c are
/// Gaussian, and b is uniform on [0, 1).
QuadraticProgramData generate_ncqp(Index rows, Index columns, std::uint64_t seed);

struct TextShape {
  Index rows;
  Index columns;
  Index nonzeros;
  double noise;  ///< The chance that a label is flipped.
};

/// The sizes of the two data sets in Xu's paper.
inline constexpr TextShape rcv1_shape{20'242, 47'236, 1'498'952, 0.02};
inline constexpr TextShape news20_shape{19'996, 1'355'191, 9'097'916, 0.02};

/// Documents on hidden topics that decide the labels, +1 and -1. Word frequencies follow Zipf's
/// law, lengths are log-normal, rows have unit norm, and the count of non-zeros is exact.
SvmData generate_svm(const TextShape& shape, std::uint64_t seed);

}  // namespace arpdc
