#pragma once

// A fitted regression as text. src/io/README.md describes it.

#include <string_view>

#include "arpdc/regression_model.hpp"
#include "io/file/input.hpp"
#include "io/file/output_file.hpp"
#include "problems/coding.hpp"

namespace arpdc::io {

struct StoredRegression {
  RegressionModel model;
  Coding coding;
};

bool is_regression_model(std::string_view text);
StoredRegression read_regression_model(const Input& input);
/// The caller commits the file.
void write_regression_model(OutputFile& file, const RegressionModel& model, const Coding& coding);

}  // namespace arpdc::io
