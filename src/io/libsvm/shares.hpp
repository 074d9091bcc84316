#pragma once

#include <span>
#include <string>

#include "io/libsvm/samples.hpp"
#include "parallel/ranks.hpp"

namespace arpdc::io {

/// Reads this rank's share of the samples in some LIBSVM files, and all their labels. With fewer
/// files than ranks each file is cut at line ends, and otherwise each rank gets whole ones.
SvmData read_libsvm_share(std::span<const std::string> paths, const InputOptions& input,
                          std::optional<int> first_index, Ranks& ranks, Notes& notes);

}  // namespace arpdc::io
