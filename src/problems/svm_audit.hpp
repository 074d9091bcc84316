#pragma once

#include "arpdc/result.hpp"
#include "model/model.hpp"

namespace arpdc {

/// A linear SVM's solve may have checked centred samples, and takes its scores for exact. Wherever
/// their rounding could show in the gap, this checks the weights and the bias again, on the samples
/// as given. It may scale both to clear the margin, and calls the run stalled if that is not
/// enough.
void audit_weights(const Model& dual, const Columns& samples, Vector& weights, double& bias,
                   Result& run, Team& team);

}  // namespace arpdc
