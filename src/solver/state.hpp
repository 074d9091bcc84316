#pragma once

#include <map>
#include <span>
#include <string>

#include "kernels/vectors.hpp"

namespace arpdc {

/// What a checkpoint keeps of the solver, as named arrays.
using State = std::map<std::string, Vector>;

/// Copies a saved array back. Throws InputError if it is missing, damaged or of another size.
void restore_array(const State& state, const std::string& name, std::span<double> target);

/// A counter that was saved as a number. Throws InputError if it cannot be one.
Index restore_count(double saved);

}  // namespace arpdc
