#pragma once

#include <optional>

#include "io/file/input.hpp"
#include "problems/data.hpp"

namespace arpdc::io {

struct LibsvmOptions {
  int threads = 1;
  /// The index of the first feature, 0 or 1. Unset: 0 if the file uses index 0, and otherwise 1.
  /// For prediction pass the model's, so that a test file is never guessed at.
  std::optional<int> first_index;
  /// For prediction: the model's number of features. Those beyond it are dropped, and a line
  /// may lack its label, which is then NaN.
  std::optional<Index> columns;
  /// The text that a thread takes at a time.
  std::size_t chunk_bytes = std::size_t{1} << 20;
  /// Read only this part of the text, of so many that are about equally long.
  int part = 0;
  int parts = 1;
  /// Whether others read the rest of the samples, so that there may be none here.
  bool partial = false;
};

/// Samples by rows, and labels, which are all numbers or all words. It frees the text as it goes,
/// and so takes the input over. A file with one class is accepted, since a test file may have only
/// one.
SvmData read_libsvm(Input input, const LibsvmOptions& options = {});

}  // namespace arpdc::io
