#pragma once

#include <string>
#include <vector>

#include "arpdc/checkpoint.hpp"
#include "io/hdf5/record.hpp"

namespace arpdc::io {

struct CheckpointFile {
  std::string family;
  std::string fingerprint;  ///< Of the problem; see digest.hpp.
  Record problem;
  Record options;
  std::vector<Checkpoint> stages;  ///< The latest of each stage that has begun.
};

void write_checkpoint(const std::string& path, const CheckpointFile& file);

/// Refuses a file whose state does not match its checksum.
CheckpointFile read_checkpoint(const std::string& path);

}  // namespace arpdc::io
