#include <optional>

#include "kernels/add_rows.hpp"
#include "model/kernel/matrix.hpp"
#include "model/kernel/row_cache.hpp"

namespace arpdc {
namespace {

/// A shorter product is sooner computed again than written to memory and read back.
constexpr double least_cached_length = 64;
/// Single precision is used while its error is below this share of the kernel's largest value.
constexpr double coarsest_rounding = 1e-3;

bool caches_rows(const KernelMatrix& matrix) {
  const KernelSpace& space = matrix.space;
  return space.kernel.type != KernelType::precomputed &&
         (!space.dense || space.product_length >= least_cached_length);
}

/// The kernel in one precision.
template <class Real>
class KernelRows {
 public:
  explicit KernelRows(const KernelMatrix& matrix)
      : matrix_(matrix),
        watched_(matrix.space, *matrix.samples),
        set_(matrix.space, *matrix.samples) {}

  void block(Members sources, Members targets, const BlockSums& block, Team& team) {
    set_.add_block(matrix_.samples_of(sources), matrix_.samples_of(targets), 1, block, team);
  }

  /// With a cache, all rows are watched throughout.
  void watch(Members rows, Team& team) {
    if (cache_) return;
    watched_.set_targets(matrix_.samples_of(rows), team);
    if (!caches_rows(matrix_)) return;
    cache_.emplace(std::ssize(matrix_.members), KernelTiles<Real>::padded(std::ssize(rows)),
                   matrix_.cache_bytes);
  }

  void add_product(Members moved, VectorView changes, std::span<double> product, Team& team) {
    if (!cache_) return watched_.add_rows(matrix_.samples_of(moved), changes, product, team);
    std::vector<const Real*> held;
    std::vector<Real*> fresh_rows;
    std::vector<Index> fresh;
    std::vector<Index> unheld;
    Vector held_changes;
    Vector unheld_changes;
    cache_->begin_use(moved);
    for (std::size_t s = 0; s < moved.size(); ++s) {
      Real* row = cache_->find(moved[s]);
      if (row == nullptr && (row = cache_->admit(moved[s])) != nullptr) {
        fresh.push_back(moved[s]);
        fresh_rows.push_back(row);
      }
      row != nullptr ? held.push_back(row) : unheld.push_back(moved[s]);
      (row != nullptr ? held_changes : unheld_changes).push_back(changes[s]);
    }
    watched_.write_rows(matrix_.samples_of(fresh), fresh_rows.data(), team);
    add_rows<Real>(held, held_changes, product, team);
    watched_.add_rows(matrix_.samples_of(unheld), unheld_changes, product, team);
  }

 private:
  const KernelMatrix& matrix_;
  KernelPasses<Real> watched_;
  KernelPasses<Real> set_;
  std::optional<RowCache<Real>> cache_;
};

class KernelHessian final : public Hessian {
 public:
  explicit KernelHessian(const KernelMatrix& matrix) : matrix_(matrix) {
    single_.emplace(matrix);
    if (!(rounding() < coarsest_rounding * largest_magnitude(matrix.diagonal))) refine();
  }

  VectorView diagonal() const override { return matrix_.diagonal; }
  bool gains_from_shrinking() const override { return !caches_rows(matrix_); }

  void block(Members sources, Members targets, const BlockSums& block, Team& team) override {
    single_ ? single_->block(sources, targets, block, team)
            : double_->block(sources, targets, block, team);
  }
  void watch(Members rows, Team& team) override {
    single_ ? single_->watch(rows, team) : double_->watch(rows, team);
  }
  void add_product(Members moved, VectorView changes, std::span<double> product,
                   Team& team) override {
    single_ ? single_->add_product(moved, changes, product, team)
            : double_->add_product(moved, changes, product, team);
  }

  double rounding() const override { return matrix_.rounding(single_ ? 0x1p-24 : 0x1p-50); }

  bool refine() override {
    if (!single_) return false;
    single_.reset();
    double_.emplace(matrix_);
    return true;
  }

 private:
  const KernelMatrix& matrix_;
  std::optional<KernelRows<float>> single_;
  std::optional<KernelRows<double>> double_;
};

}  // namespace

std::unique_ptr<Hessian> make_kernel_hessian(const KernelMatrix& matrix) {
  return std::make_unique<KernelHessian>(matrix);
}

}  // namespace arpdc
