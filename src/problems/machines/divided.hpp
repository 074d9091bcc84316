#pragma once

// A kernel machine on several ranks. Each has a copy of the samples. The master trains, and the
// others compute their rows of each kernel that it asks for.

#include "arpdc/kernel.hpp"
#include "model/smooth.hpp"
#include "solver/session.hpp"

namespace arpdc {

/// Thrown when the deadline passes during a solve's first check, before there is anything to lose.
struct StoppedAtStart {};

/// As make_kernel_term, but divided among the session's ranks, along with its cache. On one rank it
/// may throw StoppedAtStart, and the session must outlive it.
std::shared_ptr<const Smooth> shared_kernel_term(SharedColumns samples, std::vector<Index> members,
                                                 Kernel kernel, Vector linear, double cache_bytes,
                                                 Session& session, bool reused);

/// For the other ranks: takes part in such terms until the master dismisses them.
void serve_kernels(const SharedColumns& samples, Kernel kernel, double cache_bytes, Ranks& ranks,
                   Team& team);
void dismiss_kernel_servers(Ranks& ranks);

}  // namespace arpdc
