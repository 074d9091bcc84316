#include "problems/machines/prediction.hpp"

#include <algorithm>

#include "model/checks.hpp"
#include "problems/machines/probability.hpp"
#include "problems/machines/scores.hpp"
#include "solver/session.hpp"

namespace arpdc {
namespace {

double class_with_most(const KernelModel& model, VectorView merits) {
  return model.classes[std::max_element(merits.begin(), merits.end()) - merits.begin()];
}

Prediction predict_columns(const KernelModel& model, const Columns& samples,
                           const PredictionOptions& options, Team& team) {
  require(!options.probabilities || is_classifier(model.type),
          "only a classifier has probabilities, and this model is of type {}", name(model.type));
  require(!options.probabilities || !model.platt_slopes.empty(),
          "the model has no probabilities, since it was trained without them");
  const Index count = samples.count();
  const Index pairs = std::ssize(model.biases);
  const Index classes = std::ssize(model.classes);
  Prediction prediction{Vector(count), Vector(options.scores ? count * pairs : 0),
                        Vector(options.probabilities ? count * classes : 0)};
  Scores(model, team).visit(samples, team, [&](Index sample, VectorView scores) {
    if (options.scores) std::ranges::copy(scores, prediction.scores.begin() + sample * pairs);
    if (!options.probabilities) {
      prediction.labels[sample] = label_from_scores(model, scores);
      return;
    }
    Vector chances(pairs);
    for (Index k = 0; k < pairs; ++k) {
      chances[k] = Sigmoid{model.platt_slopes[k], model.platt_offsets[k]}(scores[k]);
    }
    const auto shares = std::span(prediction.probabilities).subspan(sample * classes, classes);
    couple_pairs(chances, shares);
    prediction.labels[sample] = class_with_most(model, shares);
  });
  return prediction;
}

}  // namespace

double label_from_scores(const KernelModel& model, VectorView scores) {
  if (is_regressor(model.type)) return scores[0];
  if (model.type == MachineType::one_class) return scores[0] > 0 ? 1 : -1;
  Vector votes(model.classes.size());
  for (std::size_t i = 0, pair = 0; i < votes.size(); ++i) {
    for (std::size_t j = i + 1; j < votes.size(); ++j) ++votes[scores[pair++] > 0 ? i : j];
  }
  return class_with_most(model, votes);
}

Prediction predict(const KernelModel& model, MatrixView samples, const PredictionOptions& options) {
  check_kernel_model(model);
  check_shape(samples, "the samples");
  const double work = static_cast<double>(stored_entries(samples) + 10 * samples.rows) *
                      static_cast<double>(model.coefficients[0].size()) / 10;
  Prediction prediction;
  Session::run({.threads = options.threads}, work, [&](Session& session) {
    const SharedColumns columns = Columns::of_transposed(samples, "the samples", session.team);
    prediction = predict_columns(model, *columns, options, session.team);
  });
  return prediction;
}

}  // namespace arpdc
