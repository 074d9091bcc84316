#pragma once

#include <array>

#include "arpdc/kernel_machine.hpp"
#include "io/file/input.hpp"
#include "io/file/output_file.hpp"
#include "problems/coding.hpp"

namespace arpdc::io {

/// A model file's spellings, in the order of MachineType.
inline constexpr std::array libsvm_type_names{"c_svc", "nu_svc", "one_class", "epsilon_svr",
                                              "nu_svr"};

constexpr Index density_mark_count = 10;

/// A classifier may have a single class, and then no support vectors.
struct StoredKernelModel {
  KernelModel model;
  int first_index = 1;  ///< As in SvmData.
  Coding coding;
  /// For a one-class machine's probabilities: empty, or the scores at which they rise by a tenth.
  std::vector<double> density_marks = {};
};

/// Whether the text begins as a LIBSVM model does, and so is not LIBLINEAR's.
bool is_libsvm_model(std::string_view text);

/// Writes a model that svm-predict reads. The caller commits the file. Returns notes on what LIBSVM
/// cannot express.
Notes write_libsvm_model(OutputFile& file, const StoredKernelModel& stored);

/// Reads our models, and any that svm-train wrote.
StoredKernelModel read_libsvm_model(const Input& input);

}  // namespace arpdc::io
