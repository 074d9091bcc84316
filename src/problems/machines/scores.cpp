#include "problems/machines/scores.hpp"

#include <algorithm>
#include <numeric>

#include "model/checks.hpp"
#include "model/kernel_matrix.hpp"

namespace arpdc {
namespace {

using ScoreVisitor = std::function<void(Index, VectorView)>;

/// The part of one score that comes from one class's support vectors.
struct ScoreTerm {
  Index score;
  Index first;
  VectorView coefficients;
};

std::vector<ScoreTerm> terms_of_scores(const KernelModel& model) {
  if (!is_classifier(model.type)) return {{0, 0, model.coefficients[0]}};
  const std::vector<Index>& sizes = model.class_sizes;
  std::vector<Index> starts(sizes.size());
  std::exclusive_scan(sizes.begin(), sizes.end(), starts.begin(), Index{0});
  std::vector<ScoreTerm> terms;
  const auto add = [&](Index score, Index group, Index row) {
    terms.push_back({score, starts[group],
                     VectorView(model.coefficients[row]).subspan(starts[group], sizes[group])});
  };
  for (Index i = 0, score = 0; i < std::ssize(sizes); ++i) {
    for (Index j = i + 1; j < std::ssize(sizes); ++j, ++score) {
      add(score, i, j - 1);
      add(score, j, i);
    }
  }
  return terms;
}

/// Visits the scores of `count` samples from `first` on. `values` has, for each support vector in
/// turn, its kernel values with them.
void score_tile(const KernelModel& model, std::span<const ScoreTerm> terms, Index first,
                Index count, const double* values, const ScoreVisitor& visit) {
  Vector sums(model.biases.size() * count);
  for (const ScoreTerm& term : terms) {
    double* const into = &sums[term.score * count];
    for (Index k = 0; k < std::ssize(term.coefficients); ++k) {
      const double coefficient = term.coefficients[k];
      if (coefficient == 0) continue;
      const double* const from = values + (term.first + k) * count;
#pragma omp simd
      for (Index j = 0; j < count; ++j) into[j] += coefficient * from[j];
    }
  }
  Vector scores(model.biases.size());
  for (Index j = 0; j < count; ++j) {
    for (std::size_t k = 0; k < scores.size(); ++k)
      scores[k] = sums[k * count + j] + model.biases[k];
    visit(first + j, scores);
  }
}

void score_precomputed(const KernelModel& model, std::span<const ScoreTerm> terms,
                       const Columns& samples, Team& team, const ScoreVisitor& visit) {
  for (const Index row : model.support) {
    require(row >= 0 && row < samples.rows(),
            "the model needs the kernel's values with training sample {} (counting from 1), but "
            "each row has only {}",
            row + 1, samples.rows());
  }
  team.for_ranges(samples.count(), static_cast<double>(samples.entries()),
                  [&](Index begin, Index end) {
                    Vector values(model.support.size());
                    for (Index j = begin; j < end; ++j) {
                      for (std::size_t k = 0; k < values.size(); ++k) {
                        values[k] = samples[j].at(model.support[k]);
                      }
                      score_tile(model, terms, j, 1, values.data(), visit);
                    }
                  });
}

/// With the linear kernel, the support vectors of each score add up to one vector of weights.
void score_by_weights(const KernelModel& model, std::span<const ScoreTerm> terms,
                      const Columns& vectors, const Columns& samples, Team& team,
                      const ScoreVisitor& visit) {
  const Index count = std::ssize(model.biases);
  const Index features = std::max(vectors.rows(), samples.rows());
  Vector weights(count * features);
  for (const ScoreTerm& term : terms) {
    for (Index k = 0; k < std::ssize(term.coefficients); ++k) {
      if (term.coefficients[k] == 0) continue;
      vectors[term.first + k].add(term.coefficients[k], weights.data() + term.score * features);
    }
  }
  const auto work = static_cast<double>(count * samples.entries());
  team.for_ranges(samples.count(), work, [&](Index begin, Index end) {
    Vector scores(count);
    for (Index j = begin; j < end; ++j) {
      for (Index k = 0; k < count; ++k) {
        scores[k] = samples[j].dot(weights.data() + k * features) + model.biases[k];
      }
      visit(j, scores);
    }
  });
}

}  // namespace

void check_kernel_model(const KernelModel& model) {
  const bool classifier = is_classifier(model.type);
  const std::size_t groups = classifier ? model.classes.size() : 2;
  const Index count = model.kernel.type == KernelType::precomputed ? std::ssize(model.support)
                                                                   : model.support_vectors.rows;
  const std::size_t pairs = groups * (groups - 1) / 2;
  bool fits = groups >= 2 && model.coefficients.size() == groups - 1 &&
              model.biases.size() == pairs &&
              model.platt_offsets.size() == model.platt_slopes.size() &&
              (model.platt_slopes.empty() || model.platt_slopes.size() == pairs);
  for (const Vector& row : model.coefficients) fits = fits && std::ssize(row) == count;
  if (classifier) {
    Index rest = count;
    for (const Index size : model.class_sizes) rest = size >= 0 && size <= rest ? rest - size : -1;
    fits = fits && model.class_sizes.size() == groups && rest == 0;
  }
  require(fits,
          "the model's parts do not match: it has {} classes, {} support vectors, {} rows of "
          "coefficients and {} biases",
          model.classes.size(), count, model.coefficients.size(), model.biases.size());
}

void visit_scores(const KernelModel& model, const Columns& samples, Team& team,
                  const ScoreVisitor& visit) {
  const std::vector<ScoreTerm> terms = terms_of_scores(model);
  if (model.coefficients[0].empty() || samples.count() == 0) {
    for (Index j = 0; j < samples.count(); ++j) visit(j, model.biases);
    return;
  }
  const Kernel& kernel = model.kernel;
  if (kernel.type == KernelType::precomputed) {
    return score_precomputed(model, terms, samples, team, visit);
  }
  const SharedColumns vectors =
      Columns::of_transposed(model.support_vectors, "the support vectors", team);
  // Many pairs of very wide samples have more weights than memory should hold.
  const Index features = std::max(vectors->rows(), samples.rows());
  if (kernel.type == KernelType::linear && !model.sigmoid &&
      std::ssize(model.biases) * features <=
          std::max({Index{1} << 25, features, vectors->entries()})) {
    return score_by_weights(model, terms, *vectors, samples, team, visit);
  }
  kernel_block(*vectors, samples, kernel, team, [&](Index first, Index count, const double* tile) {
    Vector squashed(model.sigmoid ? vectors->count() * count : 0);
    for (std::size_t k = 0; k < squashed.size(); ++k) {
      squashed[k] = std::tanh(kernel.gamma * tile[k] + kernel.coef0);
    }
    score_tile(model, terms, first, count, model.sigmoid ? squashed.data() : tile, visit);
  });
}

}  // namespace arpdc
