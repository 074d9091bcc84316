#include "problems/machines/scores.hpp"

#include <algorithm>
#include <numeric>

#include "kernels/dense.hpp"
#include "model/checks.hpp"
#include "model/kernel_matrix.hpp"
#include "problems/machines/selection.hpp"

namespace arpdc {
namespace {

std::vector<ScoreSum> sums_of(const KernelModel& model) {
  std::vector<ScoreSum> sums;
  const auto add = [&](Index row, Index first, Index count) {
    for (Index k = first; k < first + count; ++k) sums.back().add(k, model.coefficients[row][k]);
  };
  if (!is_classifier(model.type)) {
    sums.push_back({model.biases[0]});
    add(0, 0, std::ssize(model.coefficients[0]));
    return sums;
  }
  const std::vector<Index>& sizes = model.class_sizes;
  std::vector<Index> starts(sizes.size());
  std::exclusive_scan(sizes.begin(), sizes.end(), starts.begin(), Index{0});
  for (Index i = 0; i < std::ssize(sizes); ++i) {
    for (Index j = i + 1; j < std::ssize(sizes); ++j) {
      sums.push_back({model.biases[sums.size()]});
      add(j - 1, starts[i], sizes[i]);
      add(i, starts[j], sizes[j]);
    }
  }
  return sums;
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
  fits = fits && (model.weights.empty() || model.weights.size() == pairs);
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

Scores::Scores(const KernelModel& model, Team& team)
    : kernel_(model.kernel), sigmoid_(model.sigmoid), sums_(sums_of(model)) {
  for (std::size_t k = 0; k < model.weights.size(); ++k) sums_[k].weights = model.weights[k];
  if (kernel_.type == KernelType::precomputed) {
    support_ = model.support;
  } else if (!model.coefficients[0].empty()) {
    vectors_ = Columns::of_transposed(model.support_vectors, "the support vectors", team);
  }
}

Scores::Scores(const Kernel& kernel, const SharedColumns& training, std::vector<ScoreSum> sums,
               Team& team)
    : kernel_(kernel), sums_(std::move(sums)) {
  std::vector<Index> places(training->count(), -1);
  for (ScoreSum& score : sums_) {
    for (Index& vector : score.vectors) {
      if (places[vector] < 0) {
        places[vector] = std::ssize(support_);
        support_.push_back(vector);
      }
      vector = places[vector];
    }
  }
  if (kernel_.type != KernelType::precomputed && !support_.empty()) {
    vectors_ = select_columns(training, support_, team);
  }
}

/// Visits `count` samples from `first` on. `values` has, for each support vector in turn, its
/// kernel values with them.
void Scores::score_tile(Index first, Index count, const double* values,
                        const Visitor& visitor) const {
  Vector totals(sums_.size() * count);
  std::vector<const double*> rows;
  for (std::size_t k = 0; k < sums_.size(); ++k) {
    const ScoreSum& score = sums_[k];
    rows.resize(score.vectors.size());
    for (std::size_t v = 0; v < rows.size(); ++v) rows[v] = values + score.vectors[v] * count;
    tile_loops<double>().combine(std::ssize(rows), score.coefficients.data(), rows.data(), 0, count,
                                 totals.data() + k * count);
  }
  Vector scores(sums_.size());
  for (Index j = 0; j < count; ++j) {
    for (std::size_t k = 0; k < scores.size(); ++k)
      scores[k] = totals[k * count + j] + sums_[k].bias;
    visitor(first + j, scores);
  }
}

void Scores::score_precomputed(const Columns& samples, Team& team, const Visitor& visitor) const {
  for (const Index row : support_) {
    require(row >= 0 && row < samples.rows(),
            "the model needs the kernel's values with training sample {} (counting from 1), but "
            "each row has only {}",
            row + 1, samples.rows());
  }
  team.for_ranges(samples.count(), static_cast<double>(samples.entries()),
                  [&](Index begin, Index end) {
                    Vector values(support_.size());
                    for (Index j = begin; j < end; ++j) {
                      for (std::size_t k = 0; k < values.size(); ++k) {
                        values[k] = samples[j].at(support_[k]);
                      }
                      score_tile(j, 1, values.data(), visitor);
                    }
                  });
}

/// With the linear kernel, the support vectors of each score add up to one vector of weights.
void Scores::score_by_weights(const Columns& samples, Team& team, const Visitor& visitor) const {
  const Index count = std::ssize(sums_);
  const Index features = std::max(vectors_->rows(), samples.rows());
  Vector weights(count * features);
  for (Index k = 0; k < count; ++k) {
    const ScoreSum& score = sums_[k];
    std::copy_n(score.weights.begin(), std::min(std::ssize(score.weights), features),
                weights.begin() + k * features);
    for (std::size_t v = 0; score.weights.empty() && v < score.vectors.size(); ++v) {
      (*vectors_)[score.vectors[v]].add(score.coefficients[v], weights.data() + k * features);
    }
  }
  const auto work = static_cast<double>(count * samples.entries());
  team.for_ranges(samples.count(), work, [&](Index begin, Index end) {
    Vector scores(count);
    for (Index j = begin; j < end; ++j) {
      for (Index k = 0; k < count; ++k) {
        scores[k] = samples[j].dot(weights.data() + k * features) + sums_[k].bias;
      }
      visitor(j, scores);
    }
  });
}

void Scores::visit(const Columns& samples, Team& team, const Visitor& visitor) const {
  if (samples.count() == 0) return;
  const Visitor checked = [&](Index sample, VectorView scores) {
    require(all_finite(scores),
            "the kernel overflows on sample {} (counting from 1); scale it as the training samples "
            "were scaled",
            sample + 1);
    visitor(sample, scores);
  };
  // Without vectors there is no kernel value to compute either.
  if (!vectors_) return score_precomputed(samples, team, checked);
  // Many pairs of very wide samples have more weights than memory should hold.
  const Index features = std::max(vectors_->rows(), samples.rows());
  const bool fits =
      std::ssize(sums_) * features <= std::max({Index{1} << 25, features, vectors_->entries()}) ||
      std::ranges::any_of(sums_, [](const ScoreSum& score) { return !score.weights.empty(); });
  if (kernel_.type == KernelType::linear && !sigmoid_ && fits) {
    return score_by_weights(samples, team, checked);
  }
  kernel_block(*vectors_, samples, kernel_, team,
               [&](Index first, Index count, const double* tile) {
                 Vector squashed(sigmoid_ ? vectors_->count() * count : 0);
                 for (std::size_t k = 0; k < squashed.size(); ++k) {
                   squashed[k] = std::tanh(kernel_.gamma * tile[k] + kernel_.coef0);
                 }
                 score_tile(first, count, sigmoid_ ? squashed.data() : tile, checked);
               });
}

}  // namespace arpdc
