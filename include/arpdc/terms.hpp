#pragma once

#include <memory>
#include <span>
#include <vector>

#include "arpdc/matrix.hpp"

namespace arpdc {

/// The variables begin, begin + 1, ..., begin + size - 1.
struct Block {
  Index begin = 0;
  Index size = 0;
};

/// The convex, differentiable f. Several threads call these functions at once, each with its own
/// x. An exception thrown by any of them ends the solve and reaches its caller.
class SmoothTerm {
 public:
  virtual ~SmoothTerm() = default;

  virtual double value(VectorView x) const = 0;

  /// Writes the block's part of the gradient at x, which is the whole vector, to `gradient`.
  virtual void block_gradient(VectorView x, Block block, std::span<double> gradient) const = 0;

  /// An upper bound on the Lipschitz constant of the block's gradient in the block's own
  /// variables (the paper's L_i).
  virtual double lipschitz(Block block) const = 0;
};

/// A convex g on some consecutive variables, which may be infinite outside a set. Only the calling
/// thread uses it.
class ProximalTerm {
 public:
  virtual ~ProximalTerm() = default;

  /// Called only at results of `prox` and their averages, so the indicator of a set may return 0.
  virtual double value(VectorView x) const = 0;

  /// Replaces x by the minimiser over z of g(z) + |z - x|^2 / (2 step).
  virtual void prox(std::span<double> x, double step) const = 0;
};

// Built-in smooth terms. They copy vectors and borrow matrices. A matrix is copied too if it is not
// stored by columns (Q may be stored either way).

/// f = 0.
std::shared_ptr<const SmoothTerm> zero();
/// f = c'x.
std::shared_ptr<const SmoothTerm> linear(VectorView c);
/// f = x'Qx / 2 + c'x, with both triangles of a positive semidefinite Q. An empty c is zero.
std::shared_ptr<const SmoothTerm> quadratic(MatrixView q, VectorView c = {});
/// f = scale |Mx - y|^2 / 2.
std::shared_ptr<const SmoothTerm> least_squares(MatrixView m, VectorView y, double scale = 1);
/// f = scale sum_k log(1 + exp(-y_k (Mx)_k)), with each y_k equal to 1 or -1.
std::shared_ptr<const SmoothTerm> logistic(MatrixView m, VectorView y, double scale = 1);
/// f = scale sum_k loss((Mx)_k, y_k), for the losses of arpdc/regression.hpp. These have no bound
/// on their curvature, but for Huber's, and so need the default preset.
std::shared_ptr<const SmoothTerm> poisson(MatrixView m, VectorView y, double scale = 1);
std::shared_ptr<const SmoothTerm> gamma_deviance(MatrixView m, VectorView y, double scale = 1);
std::shared_ptr<const SmoothTerm> tweedie(MatrixView m, VectorView y, double power,
                                          double scale = 1);
std::shared_ptr<const SmoothTerm> huber(MatrixView m, VectorView y, double delta, double scale = 1);
std::shared_ptr<const SmoothTerm> pinball(MatrixView m, VectorView y, double quantile,
                                          double scale = 1);
/// x has a coefficient for each column of M, for one distinct value of y after another.
std::shared_ptr<const SmoothTerm> multinomial(MatrixView m, VectorView y, double scale = 1);

// Built-in proximal terms. The first four act on each variable alone, so blocks may divide them.
// A vector holds one value per variable, or a single value for all.

/// g = sum_j weight_j |x_j|.
std::shared_ptr<const ProximalTerm> l1(std::vector<double> weights = {1.0});
/// lower <= x <= upper; bounds may be infinite.
std::shared_ptr<const ProximalTerm> box(std::vector<double> lower, std::vector<double> upper);
/// x >= 0.
std::shared_ptr<const ProximalTerm> nonnegative();
/// g = l1_weight |x|_1 + l2_weight |x|^2 / 2.
std::shared_ptr<const ProximalTerm> elastic_net(double l1_weight, double l2_weight);
/// g = weight |x|_2.
std::shared_ptr<const ProximalTerm> group_l2(double weight);
/// x >= 0 and sum_j x_j = total.
std::shared_ptr<const ProximalTerm> simplex(double total = 1);

}  // namespace arpdc
