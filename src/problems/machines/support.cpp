#include "problems/machines/support.hpp"

#include <algorithm>

#include "problems/machines/selection.hpp"

namespace arpdc {
namespace {

/// If one score needs its weights, the model has those of all.
void gather_score_weights(const Columns& samples, std::span<const ScoreSum> scores,
                          KernelModel& model) {
  if (std::ranges::all_of(scores, [](const ScoreSum& score) { return score.weights.empty(); }))
    return;
  for (const ScoreSum& score : scores) {
    Vector& weights = model.weights.emplace_back(score.weights);
    if (!weights.empty()) continue;
    weights.resize(samples.rows());
    for (std::size_t k = 0; k < score.vectors.size(); ++k) {
      samples[score.vectors[k]].add(score.coefficients[k], weights.data());
    }
  }
}

}  // namespace

void gather_support(const Columns& samples, std::span<const std::vector<Index>> groups,
                    std::span<const ScoreSum> scores, KernelModel& model, Team& team) {
  std::vector<bool> supports(samples.count());
  for (const ScoreSum& score : scores) {
    for (const Index j : score.vectors) supports[j] = true;
    model.biases.push_back(score.bias);
  }
  std::vector<Index> place(samples.count());
  std::vector<Index> starts;
  for (const std::vector<Index>& group : groups) {
    starts.push_back(std::ssize(model.support));
    for (const Index j : group) {
      place[j] = std::ssize(model.support);
      if (supports[j]) model.support.push_back(j);
    }
    if (groups.size() > 1) model.class_sizes.push_back(std::ssize(model.support) - starts.back());
  }

  const Index rows = std::max<Index>(std::ssize(groups) - 1, 1);
  model.coefficients.assign(rows, Vector(model.support.size()));
  for (Index first = 0, task = 0; first < rows; ++first) {
    for (Index second = first + 1; second <= rows; ++second, ++task) {
      const ScoreSum& score = scores[task];
      for (std::size_t k = 0; k < score.vectors.size(); ++k) {
        const Index column = place[score.vectors[k]];
        const bool in_second = rows > 1 && column >= starts[second];
        model.coefficients[in_second ? first : second - 1][column] = score.coefficients[k];
      }
    }
  }

  gather_score_weights(samples, scores, model);
  if (model.kernel.type == KernelType::precomputed) return;
  const auto vectors = std::make_shared<const Matrix>(copy_columns(samples, model.support, team));
  model.support_vectors = vectors->view().transposed();
  model.storage = vectors;
}

}  // namespace arpdc
