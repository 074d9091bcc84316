#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "problems/cross_validation/folds.hpp"

namespace arpdc {

/// What one candidate gave on one fold. Each vector has an entry for each testing row.
struct Trial {
  Status status = Status::optimal;
  Vector predictions;
  Index nonzeros = 0;
  Vector scores;     ///< For Metric::auc: higher for the larger of the two labels.
  Vector deviances;  ///< For Metric::deviance. A loss that has none may give its own value.
};

/// The metrics that need no more of a model than predictions and scores, the usual one first.
std::vector<Metric> metrics_for(const Responses& responses);

/// The metric asked for, or else the first that suits. Throws InputError if the model or a fold
/// cannot be scored by it.
Metric choose_metric(std::optional<Metric> asked, std::span<const Metric> suitable,
                     const Responses& responses, const Folds& folds);

/// The trial's score on the split's testing rows, by their weights.
double measure(Metric metric, const Trial& trial, const Split& split, const Responses& responses);

/// For Search::doubt, once a search by accuracy has found its best candidate.
std::string doubt_accuracy(const Search& search, std::span<const Metric> suitable,
                           const Responses& responses);

}  // namespace arpdc
