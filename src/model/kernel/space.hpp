#pragma once

#include "arpdc/kernel.hpp"
#include "model/column_block.hpp"

namespace arpdc {

/// The value of a computed kernel for a sample with itself.
double own_value(const Kernel& kernel, double squared_norm);

/// How some samples are laid out for a kernel's products.
struct KernelSpace {
  /// Dense strips are chosen only if those of `samples`, in single precision, fit in `most_bytes`.
  KernelSpace(const Kernel& given, const ColumnBlock& samples, double most_bytes);
  /// For plain products of samples with these many features, and this share of them present.
  KernelSpace(Index all_features, double density);

  /// Whether products go through dense strips, and not through lists of each feature's samples.
  bool dense = false;
  Kernel kernel;
  /// Each feature's number among those that the samples have, or -1.
  std::vector<std::int32_t> numbers;
  Index features = 0;
  /// Subtracted from full samples, since that leaves an RBF kernel as it is and spares its
  /// rounding. One entry for each of those features, or none.
  Vector means;
  /// The multiplications in a typical product.
  double product_length = 0;

  std::int32_t number_of(Index feature) const {
    return feature < std::ssize(numbers) ? numbers[feature] : -1;
  }
  /// After the means are subtracted.
  double squared_norm(const Column& sample) const;
  /// Whether an RBF kernel's values with such a sample would lose too many digits as products.
  bool is_far(double squared_norm) const {
    return kernel.type == KernelType::rbf && kernel.gamma * squared_norm > far_exponent;
  }
  /// A bound on the error of a value that is computed with this unit roundoff.
  double rounding(double roundoff) const;

 private:
  static constexpr double far_exponent = 2000;

  void find_largest_norm(const ColumnBlock& samples);

  double largest_norm_ = 0;
};

}  // namespace arpdc
