#pragma once

// The data that a fitted model is applied to.

#include <string>
#include <vector>

#include "io/file/input.hpp"
#include "io/table/options.hpp"
#include "problems/data.hpp"

namespace arpdc::io {

/// What a model expects of its data.
struct ModelInputs {
  const Coding& coding;
  Index features = 0;
  int first_index = 1;
};

struct NewSamples {
  Matrix features;
  /// Each row's true response, as the model would put it. It is NaN where the file does not say,
  /// and infinite for a class that the model does not have.
  std::vector<double> truth;
  std::vector<Index> dropped_rows = {};  ///< A table's incomplete rows, from 0, which are not here.
  std::vector<double> offsets = {};      ///< For each sample, if there is an offset or an exposure.
};

struct NewSampleOptions {
  TableOptions table;
  std::string response;  ///< The column of true values, if it is not called as it was in fitting.
  int threads = 1;
  std::string exposure = {};  ///< Like `response`.
  std::string offset = {};
};

/// Whether text that could be LIBSVM data, however damaged, is plainly a table instead.
bool is_plainly_a_table(std::string_view text);

/// Reads LIBSVM data or a table, with or without the true values. A table's columns are matched
/// to the model's by name, or in order if either has no names.
NewSamples read_new_samples(Input input, const ModelInputs& model, const NewSampleOptions& options,
                            Notes& notes);

/// Labels that were coded as `given` says, as in NewSamples::truth for a model with `wanted`.
std::vector<double> recode_labels(std::vector<double> labels, const Coding& given,
                                  const Coding& wanted);

}  // namespace arpdc::io
