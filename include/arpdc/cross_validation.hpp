#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "arpdc/kernel_machine.hpp"
#include "arpdc/regression.hpp"
#include "arpdc/svm.hpp"

namespace arpdc {

/// Rows, counted from 0. One that is listed twice counts twice.
struct Fold {
  std::vector<Index> training;
  std::vector<Index> testing;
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
  /// Whether a score is the accuracy from 0 to 1, or else the mean squared error.
  bool by_accuracy = false;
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
};

template <class Fit>
struct Validated {
  Search search;
  /// Its first run has the search's notes too, and its status if the search was stopped.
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
