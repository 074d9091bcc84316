#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "arpdc/kernel_machine.hpp"
#include "arpdc/regression.hpp"
#include "arpdc/svm.hpp"

namespace arpdc {

/// How held-out samples are scored. The first three are for classes, and higher is better. `name`
/// spells them with hyphens.
enum class Metric {
  accuracy,
  balanced_accuracy,  ///< The mean of the accuracies on each class that is held out.
  auc,                ///< The area under the ROC curve, for two classes.
  deviance,           ///< For a Regression: twice the mean loss, beyond that of a perfect fit.
  mean_squared_error,
  mean_absolute_error,
};

constexpr bool higher_is_better(Metric metric) { return metric <= Metric::auc; }

/// Rows, counted from 0. One that is listed twice counts twice.
struct Fold {
  std::vector<Index> training;
  std::vector<Index> testing;
  /// If not empty, they replace a machine's own in this fold, as weights that balance it must.
  std::map<double, double> class_weights = {};
};

/// Which values to try, on which folds. An empty list stands for the problem's own value.
struct CrossValidation {
  std::vector<double> costs;
  std::vector<double> gammas;  ///< Each is tried with each cost.
  std::vector<double> alphas;
  /// How many folds to draw from Options::seed. Each has its share of every class.
  Index fold_count = 5;
  std::vector<Fold> folds;  ///< If not empty, these are used instead.
  /// Choose the simplest candidate within one standard error of the best: the largest alpha, or
  /// the least cost and then the least gamma. Ties for the best go the same way.
  bool one_standard_error = false;
  bool refit = true;  ///< Fit the chosen candidate to all rows.
  /// Unset: the accuracy for classes, or else the mean squared error.
  std::optional<Metric> metric = std::nullopt;
};

struct Candidate {
  /// Those that the model has are set.
  std::optional<double> cost;
  std::optional<double> gamma;
  std::optional<double> alpha;
  /// Weighted by the sample weights. NaN for a fit that was cut short or has no solution.
  std::vector<double> fold_scores;
  double score = 0;  ///< Their mean.
  double standard_error = 0;
  double nonzeros = 0;  ///< The mean number of support vectors, or of coefficients that are not 0.
};

struct Search {
  bool by_accuracy = false;           ///< Whether `metric` is the accuracy.
  std::vector<Candidate> candidates;  ///< In the order given, gamma changing fastest.
  std::size_t best = 0;
  std::size_t chosen = 0;
  /// Optimal if every fit on every fold was. The notes say what fell short.
  Status status = Status::optimal;
  std::vector<std::string> notes;
  double seconds = 0;
  /// A sentence for each parameter whose best value is the least or the largest of three or more,
  /// so that a better one may lie beyond.
  std::vector<std::string> edges;
  Metric metric = Metric::mean_squared_error;
  /// False if no candidate has a score. `best` and `chosen` then mean nothing.
  bool has_choice = false;
  /// Empty, or why the default accuracy cannot tell the candidates apart, and which metric may.
  std::string doubt = {};
};

template <class Fit>
struct Validated {
  Search search;
  /// Its first run has the search's notes too, and its status if the search was stopped.
  /// Without a choice it is never optimal, and its model is not to be used.
  Fit refit;
};

/// The folds run side by side, and each fit starts from that of the next simpler cost or alpha.
/// The time limit covers the search and the refit. A starting point in the options is not used.
Validated<SvmResult> cross_validate(const SvmProblem& problem, const CrossValidation& plan,
                                    const Options& options = {});
Validated<KernelResult> cross_validate(const KernelMachine& machine, const CrossValidation& plan,
                                       const Options& options = {});
Validated<RegressionResult> cross_validate(const Regression& problem, const CrossValidation& plan,
                                           const Options& options = {});

}  // namespace arpdc
