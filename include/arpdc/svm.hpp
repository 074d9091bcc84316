#pragma once

#include <map>
#include <vector>

#include "arpdc/matrix.hpp"
#include "arpdc/options.hpp"
#include "arpdc/result.hpp"

namespace arpdc {

/// A linear support vector machine with the hinge loss and an unpenalised bias.
struct SvmProblem {
  MatrixView samples;  ///< One row for each sample. Copied unless stored by rows.
  VectorView labels;   ///< Any values; more than two classes are trained one against the rest.
  double cost = 1;     ///< C.
  /// Factors on C by label. As in LIBLINEAR, "the rest" of one-vs-rest keeps the plain C.
  std::map<double, double> class_weights;
  VectorView sample_weights;  ///< Factors on C by sample; zero leaves a sample out.
};

/// With two classes there is one score w'x + bias, positive for the larger label. With more there
/// is one for each class, and the highest wins.
struct SvmModel {
  std::vector<double> classes;  ///< Increasing.
  std::vector<std::vector<double>> weights;
  std::vector<double> biases;
};

struct SvmResult {
  SvmModel model;
  /// One for each score. x is the dual vector theta and the objective is the dual minimum.
  std::vector<Result> runs;
};

SvmResult solve(const SvmProblem& problem, const Options& options = {});

/// The label of each row. Features that the model or the samples lack count as zero.
std::vector<double> predict(const SvmModel& model, MatrixView samples);

}  // namespace arpdc
