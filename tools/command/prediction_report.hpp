#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/hdf5/record.hpp"
#include "predictor.hpp"

namespace arpdc::command {

struct PredictionReport {
  io::Record values;
  std::string summary;
};

/// Compares the predictions with those true values that are known, which are the ones not NaN.
PredictionReport assess(const Predictor& model, const std::vector<double>& predicted,
                        const std::vector<double>& truth);

/// A note if some true labels are none of the model's classes, and so can never be predicted.
std::optional<std::string> note_on_foreign_labels(const Predictor& model,
                                                  const std::vector<double>& truth);

}  // namespace arpdc::command
