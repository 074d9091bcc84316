#pragma once

// Where a stored run's time went, and what limits more cores.

#include "io/hdf5/run_file.hpp"

namespace arpdc::command {

/// The share of the solve that each part took, the share that the workers waited, and the limit.
io::Record describe_time(const io::Run& run);

/// A row for each kind of event, with the master's seconds and a mean worker's.
std::vector<io::Record> describe_activities(const std::vector<Event>& events);

}  // namespace arpdc::command
