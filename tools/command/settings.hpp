#pragma once

// What a stored run says about how and where it was made.

#include "io/hdf5/record.hpp"
#include "request.hpp"

namespace arpdc::command {

/// Every option under the name of its flag. One that was left to the solver is "auto".
io::Record describe_options(const Request& request);

io::Record describe_environment();

}  // namespace arpdc::command
