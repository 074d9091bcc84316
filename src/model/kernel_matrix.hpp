#pragma once

#include <functional>

#include "arpdc/kernel.hpp"
#include "model/smooth.hpp"

namespace arpdc {

/// f = x'Kx / 2 + c'x, where variable j is the sample `members[j]`, and members may repeat.
/// `samples` has a column for each sample, or is the square matrix of a precomputed kernel. Rows of
/// K are computed as they are needed, and kept in at most `cache_bytes`. A term that is
/// `reused` for many solves keeps them for its checks too, if it is small. `heed` is called now and
/// then during the first gradient, which may take minutes, and may throw.
std::shared_ptr<const Smooth> make_kernel_term(SharedColumns samples, std::vector<Index> members,
                                               Kernel kernel, Vector linear, double cache_bytes,
                                               Team& team, bool reused = false,
                                               std::function<void()> heed = {});

/// The kernel's value between each member and itself.
Vector kernel_diagonal(const Kernel& kernel, const Columns& samples, Members members);

/// values[s * target_count + t] is the kernel's value for source s and target first_target + t.
using KernelVisit =
    std::function<void(Index first_target, Index target_count, const double* values)>;

/// Visits, from several threads, the values between all the sources and runs of the targets. The
/// two may differ in their numbers of features. The kernel is not a precomputed one.
void kernel_block(const Columns& sources, const Columns& targets, Kernel kernel, Team& team,
                  const KernelVisit& visit);

}  // namespace arpdc
