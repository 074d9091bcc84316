#pragma once

#include <cstdint>
#include <limits>
#include <vector>

#include "arpdc/kernel_machine.hpp"
#include "io/file/text.hpp"

namespace arpdc::io {

constexpr Index largest_model_index = std::numeric_limits<std::int32_t>::max() - 2;

/// Reads a LIBSVM model up to its line "SV", and fills in all but the support vectors and their
/// coefficients. Returns how many there are to be.
Index read_libsvm_header(const Input& input, Lines& lines, KernelModel& model,
                         std::vector<double>& density_marks);

}  // namespace arpdc::io
