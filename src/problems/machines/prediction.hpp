#pragma once

#include "arpdc/kernel_machine.hpp"

namespace arpdc {

/// The class that the scores vote for, or the value that they give. Only the model's type and
/// classes are used.
double label_from_scores(const KernelModel& model, VectorView scores);

}  // namespace arpdc
