#pragma once

// Turns an outcome into the records that the JSON, the summary and the HDF5 file share.

#include <span>

#include "arpdc/options.hpp"
#include "io/file/input.hpp"
#include "io/hdf5/run_file.hpp"
#include "outcome.hpp"

namespace arpdc::command {

/// The stage whose status is the whole run's: the first with the gravest one.
const Stage& deciding_stage(const Outcome& outcome);

/// Adds the stages' notes to `notes`, each once.
void collect_notes(const Outcome& outcome, io::Notes& notes);

struct Timing {
  double read_seconds = 0;
  double solve_seconds = 0;
};

/// Fills in the summary, the simulation and the trace.
void record_outcome(io::Run& run, const Outcome& outcome, const Options& options,
                    const Timing& timing, const io::Notes& notes);

/// Puts a stage's history at the end of the trace, so that epochs and seconds keep rising.
void append_history(io::Trace& trace, const History& history, std::optional<int> stage);

struct DelayStatistics {
  double count = 0;
  double mean = 0;
  Index longest = 0;
};
DelayStatistics delay_statistics(std::span<const Index> histogram);

/// A row for each of the first `most` stages of a sequence. A single solve has none.
std::vector<io::Record> describe_stages(const Outcome& outcome, Index most);

}  // namespace arpdc::command
