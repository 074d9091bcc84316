#pragma once

// A fitted regression as text. docs/formats.md describes it.

#include <string_view>

#include "arpdc/regression_model.hpp"
#include "io/file/input.hpp"
#include "io/file/output_file.hpp"
#include "problems/coding.hpp"
#include "terms/loss.hpp"

namespace arpdc::io {

struct StoredRegression {
  RegressionModel model;
  Coding coding;
  LossShape shape = {};
};

bool is_regression_model(std::string_view text);
StoredRegression read_regression_model(const Input& input);
/// The caller commits the file.
void write_regression_model(OutputFile& file, const StoredRegression& stored);

}  // namespace arpdc::io
