#pragma once

#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "arpdc/kernel.hpp"
#include "arpdc/matrix.hpp"
#include "arpdc/options.hpp"
#include "arpdc/result.hpp"

namespace arpdc {

/// In the order of LIBSVM's codes. `name` spells them with hyphens, as in "c-svc".
enum class MachineType { c_svc, nu_svc, one_class, epsilon_svr, nu_svr };

constexpr bool is_classifier(MachineType type) {
  return type == MachineType::c_svc || type == MachineType::nu_svc;
}

constexpr bool is_regressor(MachineType type) {
  return type == MachineType::epsilon_svr || type == MachineType::nu_svr;
}

/// One of LIBSVM's five support vector machines. Classes are trained one against one.
struct KernelMachine {
  /// One row for each sample: its features, or its row of a precomputed kernel.
  MatrixView samples;
  VectorView labels;  ///< The classes, or a regression's targets. One-class needs none.
  MachineType type = MachineType::c_svc;
  Kernel kernel;
  double cost = 1;                         ///< C, for the regressions and C-SVC (may be infinite).
  double nu = 0.5;                         ///< For nu-SVC, one-class and nu-SVR.
  double epsilon = 0.1;                    ///< For epsilon-SVR: errors up to this cost nothing.
  std::map<double, double> class_weights;  ///< For C-SVC: factors on C by label.
  VectorView sample_weights;  ///< A weight of 2 counts a sample twice; zero leaves it out.
  /// Also fit probabilities, on five folds drawn from Options::seed.
  bool probability = false;
  /// Order the classes by value, as scikit-learn does, and not as LIBSVM meets them.
  bool sort_classes = false;
  /// The memory for kernel rows, in units of 2^20 bytes. Unset: half of what is available.
  std::optional<double> cache_mb;
};

/// A trained machine, laid out as LIBSVM's. A score is the sum of coefficient times kernel value
/// over the support vectors, plus a bias. A classifier has one for each pair of classes, in the
/// order (0, 1), (0, 2), ..., (1, 2), ..., positive for the first. The others have one in all.
struct KernelModel {
  MachineType type = MachineType::c_svc;
  Kernel kernel;
  /// With a linear kernel: use tanh(gamma u'v + coef0) for u'v. Only a model file sets this.
  bool sigmoid = false;

  std::vector<double> classes;     ///< A tie of votes goes to the earliest.
  std::vector<Index> class_sizes;  ///< The support vectors are grouped by class, this many in each.
  std::vector<Index> support;      ///< The training row of each, if known.
  MatrixView support_vectors;      ///< One row for each. None for a precomputed kernel.
  std::shared_ptr<const void> storage;  ///< Keeps that view's memory alive, in copies too.

  /// For the pair (i, j), class i has its coefficients in row j - 1 and class j in row i. Each row
  /// has an entry for every support vector.
  std::vector<std::vector<double>> coefficients;
  std::vector<double> biases;  ///< One for each score: LIBSVM's -rho.

  /// Empty, or for each pair: its first class has the chance 1 / (1 + exp(slope score + offset)).
  std::vector<double> platt_slopes;
  std::vector<double> platt_offsets;
  /// For a regression with probabilities: the scale of the Laplace distribution of its errors.
  std::optional<double> error_scale;

  /// Empty, or with the linear kernel each score's weights, which then stand in for its support
  /// vectors. Training sets them when the coefficients have too few digits to give them.
  std::vector<std::vector<double>> weights;
};

struct KernelResult {
  KernelModel model;
  /// One for each score. x is the dual vector over that score's samples in the order of their rows,
  /// negative for the second class of a pair; nu-SVR has all positive parts, then all negative
  /// ones. The objective is the dual minimum as LIBSVM prints it.
  std::vector<Result> runs;
};

KernelResult solve(const KernelMachine& machine, const Options& options = {});

struct PredictionOptions {
  bool scores = false;
  /// As with `svm-predict -b 1`, each label is then the likeliest class and not the votes' winner.
  bool probabilities = false;
  std::optional<int> threads;  ///< As in Options.
};

struct Prediction {
  /// For each sample: its class, its fitted value, or for one-class 1 (inside) or -1 (outside).
  std::vector<double> labels;
  std::vector<double> scores;         ///< If asked for: each sample's scores in turn.
  std::vector<double> probabilities;  ///< If asked for: likewise, in the order of the classes.
};

/// Features that the model or the samples lack count as zero. For a precomputed kernel, each row
/// holds a sample's kernel values with the training rows.
Prediction predict(const KernelModel& model, MatrixView samples,
                   const PredictionOptions& options = {});

}  // namespace arpdc
