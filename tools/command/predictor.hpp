#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "arpdc/kernel_machine.hpp"
#include "io/coding/new_samples.hpp"

namespace arpdc::command {

/// A model file of any kind, as `predict` uses it.
class Predictor {
 public:
  virtual ~Predictor() = default;

  /// The labels that it gives, in the order of the probabilities. Empty for a regression.
  virtual std::vector<double> classes() const = 0;
  /// Whether those are 1 and -1 of a one-class machine, whatever labels it was trained on.
  virtual bool finds_outliers() const { return false; }
  virtual const Coding& coding() const = 0;
  /// What each of a sample's scores is for.
  virtual std::vector<std::string> score_names() const = 0;
  /// What to read from this text.
  virtual io::ModelInputs inputs(std::string_view text) const = 0;
  virtual bool takes_offset() const { return false; }
  virtual bool takes_exposure() const { return false; }
  /// Borrows what is added to each sample's score.
  virtual void set_offsets(std::span<const double> /*offsets*/) {}
  /// Called once. Column 0 of the samples is the feature `first_index`.
  virtual Prediction predict(Matrix samples, int first_index, const PredictionOptions& options,
                             io::Notes& notes) = 0;
  /// Of that prediction, the mean over the true values that the model could give; or NaN.
  virtual std::optional<double> deviance(std::span<const double> /*truth*/) const {
    return std::nullopt;
  }
};

/// Reads LIBLINEAR's format.
std::unique_ptr<Predictor> linear_predictor(const io::Input& input);
/// Reads LIBSVM's format.
std::unique_ptr<Predictor> kernel_predictor(const io::Input& input);
/// Reads what `fit --model` writes.
std::unique_ptr<Predictor> regression_predictor(const io::Input& input);

}  // namespace arpdc::command
