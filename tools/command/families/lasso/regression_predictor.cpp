#include <algorithm>
#include <cmath>
#include <utility>

#include "arpdc/error.hpp"
#include "families/lasso/counts.hpp"
#include "families/lasso/loss_flags.hpp"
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
    if (stored_.model.loss == Loss::multinomial) {
      std::vector<std::string> names;
      for (const double label : classes()) names.push_back(io::class_heading(coding(), label));
      return names;
    }
    return {classes().empty() ? "score" : io::class_heading(coding(), classes()[1])};
  }

  io::ModelInputs inputs(std::string_view /*text*/) const override {
    return {coding(), feature_count()};
  }

  bool takes_offset() const override { return stored_.model.loss != Loss::multinomial; }
  bool takes_exposure() const override { return has_log_link(stored_.model.loss); }
  void set_offsets(std::span<const double> offsets) override { offsets_ = offsets; }

  Prediction predict(Matrix samples, int /*first_index*/, const PredictionOptions& options,
                     io::Notes& notes) override {
    const RegressionModel& model = stored_.model;
    const Index features = feature_count();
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
    PredictionOptions scoring = options;
    scoring.scores = true;
    Prediction prediction = arpdc::predict(model, samples.view(), offsets_, scoring);
    scores_ = prediction.scores;
    return prediction;
  }

  std::optional<double> deviance(std::span<const double> truth) const override {
    const std::vector<double>& labels = stored_.model.classes;
    const std::shared_ptr<const LossTerm> loss = make_loss(stored_.model.loss, stored_.shape);
    const std::vector<double> class_targets = labels.empty() ? labels : loss->targets(labels);
    const Index width = loss->traits.scores;
    double total = 0;
    double count = 0;
    for (Index i = 0; i < std::ssize(truth); ++i) {
      const auto label = std::ranges::lower_bound(labels, truth[i]);
      if (!std::isfinite(truth[i]) ||
          (!labels.empty() && (label == labels.end() || *label != truth[i])))
        continue;
      total += loss->deviance(VectorView(scores_).subspan(i * width, width),
                              labels.empty() ? truth[i] : class_targets[label - labels.begin()]);
      ++count;
    }
    return count > 0 && (!labels.empty() || suits(*loss, truth)) ? total / count : std::nan("");
  }

 private:
  /// A negative count, for one, has no deviance.
  static bool suits(const LossTerm& loss, std::span<const double> truth) {
    std::vector<double> known(truth.begin(), truth.end());
    std::erase_if(known, [](double value) { return !std::isfinite(value); });
    try {
      loss.targets(known);
    } catch (const InputError&) {
      return false;
    }
    return true;
  }

  Index feature_count() const {
    const RegressionModel& model = stored_.model;
    return std::ssize(model.coefficients) / std::max<Index>(1, std::ssize(model.class_intercepts));
  }

  io::StoredRegression stored_;
  std::span<const double> offsets_;
  std::vector<double> scores_;
};

}  // namespace

std::unique_ptr<Predictor> regression_predictor(const io::Input& input) {
  return std::make_unique<RegressionPredictor>(input);
}

}  // namespace arpdc::command
