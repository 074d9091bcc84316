#pragma once

#include "problems/data.hpp"
#include "request.hpp"

namespace arpdc::command {

/// Gives each feature the variance 1 and the mean 0 under the samples' weights, and records that in
/// the coding. Categories stay 0 and 1, and mostly empty features of LIBSVM data are not centred.
void standardize(SvmData& data, const Request& request);

}  // namespace arpdc::command
