#include <algorithm>
#include <functional>
#include <utility>

#include "model/kernel/kept_rows.hpp"
#include "model/kernel_matrix.hpp"

namespace arpdc {
namespace {

/// The variables that are not zero, and their values.
struct Support {
  Support(Index first, VectorView x) {
    for (Index k = 0; k < std::ssize(x); ++k) {
      if (x[k] == 0) continue;
      variables.push_back(first + k);
      values.push_back(x[k]);
    }
  }

  std::vector<Index> variables;
  Vector values;
};

/// Works in double precision, and keeps no row. A cached one keeps Kx.
class KernelOracle final : public Oracle {
 public:
  KernelOracle(const KernelMatrix& matrix, VectorView linear, bool cached)
      : matrix_(matrix), linear_(linear), cached_(cached), product_(linear.size()) {}

  void gradient(Block block, VectorView x, double* gradient) override {
    const std::span<double> part(gradient, block.size);
    for (Index k = 0; k < block.size; ++k) {
      part[k] = linear_[block.begin + k] + (cached_ ? product_[block.begin + k] : 0);
    }
    if (cached_) return;
    const Support support(0, x);
    matrix_.add_exact_product(Members(all_).subspan(block.begin, block.size), support.variables,
                              support.values, part, alone_);
  }
  double value(VectorView x, Team& team) override {
    if (!cached_) multiply(x, team);
    return dot(x, product_) / 2 + dot(x, linear_);
  }
  void full_gradient(VectorView x, std::span<double> gradient, Team& team) override {
    if (!cached_) multiply(x, team);
    for (std::size_t j = 0; j < x.size(); ++j) gradient[j] = linear_[j] + product_[j];
  }
  void reset(VectorView x, Team& team) override {
    if (cached_) multiply(x, team);
  }
  void update(Block block, const double* change) override {
    if (!cached_) return;
    if (!passes_)
      passes_.emplace(matrix_.space, *matrix_.samples).set_targets(matrix_.members, alone_);
    const Support moved(block.begin, {change, static_cast<std::size_t>(block.size)});
    passes_->add_rows(matrix_.samples_of(moved.variables), moved.values, product_, alone_);
  }
  std::span<double> cache() override { return cached_ ? product_ : std::span<double>(); }

 private:
  void multiply(VectorView x, Team& team) {
    std::fill(product_.begin(), product_.end(), 0.0);
    const Support support(0, x);
    matrix_.add_exact_product(all_, support.variables, support.values, product_, team);
  }

  const KernelMatrix& matrix_;
  VectorView linear_;
  bool cached_;
  Vector product_;
  std::vector<Index> all_ = first_indices(std::ssize(linear_));
  std::optional<KernelPasses<double>> passes_;
  Team alone_;
};

class KernelTerm final : public Smooth {
 public:
  KernelTerm(KernelMatrix matrix, Vector linear, bool reused, std::function<void()> heed)
      : matrix_(std::move(matrix)), linear_(std::move(linear)), heed_(std::move(heed)) {
    if (reused && KeptRows::suits(matrix_)) kept_ = std::make_unique<KeptRows>(matrix_);
  }

  std::optional<Index> variables() const override { return std::ssize(linear_); }
  std::optional<double> work() const override {
    return square(static_cast<double>(linear_.size())) * (1 + matrix_.space.product_length / 16);
  }
  bool has_cache() const override { return true; }
  VectorView linear() const override { return linear_; }

  std::unique_ptr<Oracle> oracle(Gradient kind, const Partition& /*blocks*/) const override {
    return std::make_unique<KernelOracle>(matrix_, linear_, kind == Gradient::cached);
  }
  HessianForm hessian_form() const override { return HessianForm::computed; }
  std::unique_ptr<Hessian> hessian(Index /*variables*/) const override {
    return kept_ ? kept_->hessian() : make_kernel_hessian(matrix_);
  }

  void gradient_on(Members wanted, VectorView x, std::span<double> gradient,
                   Team& team) const override {
    for (std::size_t k = 0; k < wanted.size(); ++k) gradient[k] = linear_[wanted[k]];
    const Support support(0, x);
    const std::function<void()> heed = std::exchange(heed_, nullptr);
    if (support.variables.empty()) return;
    if (!kept_) {
      const std::size_t at_once = heed ? rows_between_heeds(support, team) : wanted.size();
      for (std::size_t first = 0; first < wanted.size(); first += at_once) {
        if (first > 0) heed();
        const std::size_t count = std::min(at_once, wanted.size() - first);
        matrix_.add_exact_product(wanted.subspan(first, count), support.variables, support.values,
                                  gradient.subspan(first, count), team);
      }
      return;
    }
    const Vector product = kept_->exact_product(support.variables, support.values, team);
    for (std::size_t k = 0; k < wanted.size(); ++k) gradient[k] += product[wanted[k]];
  }

  Vector curvature_bounds(const BoundRequest& request) const override {
    const std::vector<Index> all = first_indices(std::ssize(linear_));
    return product_bounds(matrix_.diagonal, request, *work(), [&]() -> BlockProduct {
      return [&](Block block, VectorView x, std::span<double> product) {
        Team alone;
        const Members members = Members(all).subspan(block.begin, block.size);
        std::fill(product.begin(), product.end(), 0.0);
        matrix_.add_exact_product(members, members, x, product, alone);
      };
    });
  }

 private:
  /// About a fifth of a second's worth, but enough to repay laying out the support each time.
  std::size_t rows_between_heeds(const Support& support, const Team& team) const {
    const double row_work =
        static_cast<double>(support.values.size()) * (1 + matrix_.space.product_length / 16);
    return static_cast<std::size_t>(team.share() * std::max(1024.0, 4e8 / row_work));
  }

  KernelMatrix matrix_;
  Vector linear_;
  mutable std::function<void()> heed_;  // until the first gradient
  std::unique_ptr<KeptRows> kept_;
};

}  // namespace

std::shared_ptr<const Smooth> make_kernel_term(SharedColumns samples, std::vector<Index> members,
                                               Kernel kernel, Vector linear, double cache_bytes,
                                               Team& team, bool reused,
                                               std::function<void()> heed) {
  return std::make_shared<KernelTerm>(
      KernelMatrix(std::move(samples), std::move(members), kernel, cache_bytes, team),
      std::move(linear), reused, std::move(heed));
}

}  // namespace arpdc
