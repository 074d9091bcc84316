#pragma once

#include <vector>

#include "console.hpp"
#include "family.hpp"
#include "io/hdf5/checkpoint_file.hpp"
#include "io/hdf5/run_file.hpp"
#include "request.hpp"

namespace arpdc::command {

/// Serves --resume and --checkpoint: keeps the latest state of each stage, and writes them all.
class Checkpoints {
 public:
  /// Reads the checkpoint to resume, and refuses that of another problem. `run` gives the records
  /// that describe a new one.
  Checkpoints(const Request& request, const Family& family, const io::Run& run, io::Notes& notes);

  const std::vector<Checkpoint>& resumed() const { return resumed_; }

  /// Takes a stage's state, if it is worth keeping, and says whether a write is due.
  bool keep(const Checkpoint& checkpoint);

  /// Writes the file, unless it is up to date.
  void write();

 private:
  bool is_due() const;

  std::string path_;
  double interval_;
  std::vector<Checkpoint> resumed_;
  io::CheckpointFile file_;
  bool unwritten_ = false;
  Stopwatch since_write_;
  double write_seconds_ = 0;  // of the last
};

}  // namespace arpdc::command
