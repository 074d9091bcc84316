#include "families/lasso/counts.hpp"
#include "io/coding/classes.hpp"
#include "io/regression/model.hpp"
#include "predictor.hpp"
#include "problems/regression/features.hpp"

namespace arpdc::command {
namespace {

class RegressionPredictor final : public Predictor {
 public:
  explicit RegressionPredictor(const io::Input& input)
      : stored_(io::read_regression_model(input)) {}

  std::vector<double> classes() const override { return stored_.model.classes; }
  const Coding& coding() const override { return stored_.coding; }

  std::vector<std::string> score_names() const override {
    return {classes().empty() ? "score" : io::class_heading(coding(), classes()[1])};
  }

  io::ModelInputs inputs(std::string_view /*text*/) const override {
    return {coding(), std::ssize(stored_.model.coefficients)};
  }

  Prediction predict(Matrix samples, int /*first_index*/, const PredictionOptions& options,
                     io::Notes& notes) override {
    const RegressionModel& model = stored_.model;
    const Index features = std::ssize(model.coefficients);
    // LIBSVM's format leaves out the last columns where they are zero.
    if (samples.is_sparse() && samples.order == Order::by_rows && samples.columns < features) {
      samples.columns = features;
    }
    if (model.pseudocount && samples.columns == features) {
      check_counts(samples.view(), *model.pseudocount, model.covariates, coding().feature_names());
      if (auto note = note_on_pseudocount(samples.view(), *model.pseudocount, model.covariates)) {
        notes.push_back(std::move(*note));
      }
    }
    return arpdc::predict(model, samples.view(), options);
  }

 private:
  io::StoredRegression stored_;
};

}  // namespace

std::unique_ptr<Predictor> regression_predictor(const io::Input& input) {
  return std::make_unique<RegressionPredictor>(input);
}

}  // namespace arpdc::command
