#pragma once

#include "solver/checks/certifier.hpp"
#include "solver/plan.hpp"

namespace arpdc {

/// Where to begin. An empty vector is zero, and x is moved within its bounds.
struct Start {
  VectorView x;
  VectorView multipliers;
};

/// Solves one stage. Without a certifier, the general one is used. The caller turns the result into
/// its own terms and then closes the stage.
Result solve_model(const Model& model, const Hints& hints, Session& session, Start start,
                   Certifier* certifier = nullptr);

/// The workers' time in the team's tasks so far.
Vector task_seconds(const Team& team);
/// Adds to a result what that has grown by.
void add_worker_seconds(const Team& team, VectorView before, Result& result);

}  // namespace arpdc
