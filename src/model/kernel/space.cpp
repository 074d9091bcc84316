#include "model/kernel/space.hpp"

#include <numeric>

#include "kernels/median.hpp"

namespace arpdc {
namespace {

/// Below this share of entries, lists of each feature's samples are quicker than dense strips.
constexpr double least_density = 0.03;

/// Each feature's median in a few samples, which unlike its mean ignores a far value.
Vector medians_of(const ColumnBlock& samples, const KernelSpace& space) {
  const Index count = std::min<Index>(samples.count(), 15);
  Vector values(space.features * count);
  for (Index k = 0; k < count; ++k) {
    const Column sample = samples[k * samples.count() / count];
    for (Index e = 0; e < sample.size; ++e) {
      const Index number = space.number_of(sample.row(e));
      if (number >= 0) values[number * count + k] = sample.values[e];
    }
  }
  Vector medians(space.features);
  for (Index k = 0; k < space.features; ++k) {
    medians[k] = median_of(std::span(values).subspan(k * count, count));
  }
  return medians;
}

}  // namespace

KernelSpace::KernelSpace(const Kernel& given, const ColumnBlock& samples, double most_bytes)
    : kernel(given) {
  if (kernel.type == KernelType::precomputed) return;
  const auto count = static_cast<double>(std::max<Index>(samples.count(), 1));
  std::vector<Index> holders(samples.rows());
  Vector sums(samples.rows());
  for (Index j = 0; j < samples.count(); ++j) {
    const Column sample = samples[j];
    for (Index e = 0; e < sample.size; ++e) {
      holders[sample.row(e)] += static_cast<Index>(sample.values[e] != 0);
      sums[sample.row(e)] += sample.values[e];
    }
  }
  numbers.assign(samples.rows(), -1);
  double entries = 0;
  double group_length = 0;
  for (Index feature = 0; feature < samples.rows(); ++feature) {
    if (holders[feature] == 0) continue;
    numbers[feature] = static_cast<std::int32_t>(features++);
    means.push_back(sums[feature] / count);
    const double share = static_cast<double>(holders[feature]) / count;
    entries += share;
    group_length += 1 - std::pow(1 - share, group_size);
  }
  const auto width = static_cast<double>(features);
  dense = entries >= least_density * width && sizeof(float) * width * count <= most_bytes;
  // Centring fills the samples, which costs nothing if a group of them is nearly full already.
  const bool centred = dense && kernel.type == KernelType::rbf && group_length > 0.9 * width;
  if (!centred) means.clear();
  find_largest_norm(samples);
  if (dense && is_far(largest_norm_)) {
    means = medians_of(samples, *this);
    find_largest_norm(samples);
  }
  product_length = !means.empty() ? width : dense ? group_length : entries;
}

void KernelSpace::find_largest_norm(const ColumnBlock& samples) {
  largest_norm_ = 0;
  for (Index j = 0; j < samples.count(); ++j) {
    largest_norm_ = std::max(largest_norm_, squared_norm(samples[j]));
  }
}

KernelSpace::KernelSpace(Index all_features, double density)
    : dense(density >= least_density),
      kernel{KernelType::linear},
      numbers(all_features),
      features(all_features) {
  std::iota(numbers.begin(), numbers.end(), 0);
  product_length =
      static_cast<double>(features) * (dense ? 1 - std::pow(1 - density, group_size) : density);
}

double KernelSpace::squared_norm(const Column& sample) const {
  if (means.empty()) return kernels().dot(sample.size, sample.values, sample.values);
  double total = 0;
  Index next = 0;
  for (Index e = 0; e < sample.size; ++e) {
    const std::int32_t number = number_of(sample.row(e));
    while (next < number) total += square(means[next++]);
    total += square(sample.values[e] - (number >= 0 ? means[next++] : 0));
  }
  while (next < features) total += square(means[next++]);
  return total;
}

double own_value(const Kernel& kernel, double squared_norm) {
  if (kernel.type == KernelType::rbf) return 1;
  if (kernel.type != KernelType::poly) return squared_norm;
  return std::pow(kernel.gamma * squared_norm + kernel.coef0, kernel.degree);
}

double KernelSpace::rounding(double roundoff) const {
  // The errors of a long sum grow with the root of its length (Higham and Mary, "A new approach to
  // probabilistic rounding error analysis").
  const double product = roundoff * (4 + std::sqrt(product_length));
  // A sample that is twice as far as a near one may be has the value 0 with it.
  if (kernel.type == KernelType::rbf)
    return 4 * roundoff + 2 * std::min(kernel.gamma * largest_norm_, 2 * far_exponent) * product;
  const double degree = kernel.type == KernelType::poly ? std::max(kernel.degree, 1) : 1;
  return degree * product * own_value(kernel, largest_norm_);
}

}  // namespace arpdc
