#include "model/hessian.hpp"

#include "kernels/add_rows.hpp"
#include "model/gram.hpp"
#include "model/kernel/passes.hpp"

namespace arpdc {
namespace {

/// Products are limited by the speed of memory. So a column that moves
/// is copied: the watched rows alone, in single precision. Only changes since the last check go
/// through the copy, and its rounding fades with them.
class StoredHessian final : public Hessian {
 public:
  StoredHessian(const Columns& columns, Index first, VectorView diagonal, Index variables)
      : columns_(columns),
        first_(first),
        diagonal_(to_vector(diagonal)),
        copies_(columns.rows()),
        memory_(columns.entries()) {
    diagonal_.resize(variables);
  }

  VectorView diagonal() const override { return diagonal_; }

  void block(Members sources, Members targets, const BlockSums& block, Team& team) override {
    // Newcomers are about to move, so their copies are worth making, if those hold every target.
    std::vector<Index> places;
    for (const Index j : targets) {
      const auto found = std::lower_bound(rows_.begin(), rows_.end(), j);
      if (found != rows_.end() && *found == j) places.push_back(found - rows_.begin());
    }
    const bool copied = places.size() == targets.size();
    if (copied) copy(sources, team);
    const Index width = std::ssize(targets);
    const auto gather = [&](Index s) {
      const Index j = sources[s];
      if (!holds(j)) return;
      if (copied) return block.add(s, 0, width, [&](Index t) { return copies_[j][places[t]]; });
      const Column column = columns_[j - first_];
      block.add(s, 0, width,
                [&](Index t) { return targets[t] < column.size ? column.values[targets[t]] : 0; });
    };
    team.for_terms(std::ssize(sources), 4.0 * static_cast<double>(width), gather);
  }

  void watch(Members rows, Team& /*team*/) override {
    const Members stored{rows.begin(), std::lower_bound(rows.begin(), rows.end(), columns_.rows())};
    if (std::ranges::equal(stored, rows_)) return;
    rows_.assign(stored.begin(), stored.end());
    std::fill(copies_.begin(), copies_.end(), nullptr);
    copied_ = 0;
  }

  void add_product(Members moved, VectorView changes, std::span<double> product,
                   Team& team) override {
    copy(moved, team);
    std::vector<const float*> columns;
    Vector weights;
    for (std::size_t s = 0; s < moved.size(); ++s) {
      if (!holds(moved[s])) continue;
      columns.push_back(copies_[moved[s]]);
      weights.push_back(changes[s]);
    }
    add_rows<float>(columns, weights, product.first(rows_.size()), team);
  }

 private:
  bool holds(Index j) const { return j >= first_ && j < first_ + columns_.count(); }

  void copy(Members columns, Team& team) {
    const Index size = std::ssize(rows_);
    std::vector<Index> missing;
    for (const Index j : columns) {
      if (!holds(j) || copies_[j] != nullptr) continue;
      copies_[j] = memory_.data() + size * copied_++;
      missing.push_back(j);
    }
    team.for_ranges(std::ssize(missing), static_cast<double>(std::ssize(missing) * columns_.rows()),
                    [&](Index begin, Index end) {
                      for (Index s = begin; s < end; ++s) {
                        const double* const column = columns_[missing[s] - first_].values;
                        float* const target = copies_[missing[s]];
                        for (Index k = 0; k < size; ++k)
                          target[k] = static_cast<float>(column[rows_[k]]);
                      }
                    });
  }

  const Columns& columns_;
  Index first_;
  Vector diagonal_;
  std::vector<Index> rows_;
  std::vector<float*> copies_;
  Buffer<float> memory_;  // pages that are never written cost nothing
  Index copied_ = 0;
};

class FactoredHessian : public Hessian {
 public:
  FactoredHessian(const Operator* factor, double scale, Index variables)
      : factor_(factor), scale_(scale), diagonal_(variables) {
    for (Index j = 0; j < factor->count(); ++j) diagonal_[j] = scale * factor->squared_norms()[j];
  }

  VectorView diagonal() const override { return diagonal_; }
  bool has_costly_blocks() const override { return true; }

  void block(Members sources, Members targets, const BlockSums& block, Team& team) override {
    const Index width = std::ssize(targets);
    Buffer<double> products(width * sources.size(), 0.0);
    add_inner_products(factor_->block(targets, team), factor_->block(sources, team),
                       Vector(factor_->rows(), scale_),
                       {products.data(), width, std::ssize(sources), width}, team);
    block.add(products, team);
  }

  void watch(Members rows, Team& /*team*/) override { rows_ = rows; }

  void add_product(Members moved, VectorView changes, std::span<double> product,
                   Team& team) override {
    image_.assign(factor_->rows(), 0);
    factor_->block(moved, team).add_product(changes, image_, team);
    factor_->block(rows_, team).add_transposed_product(scale_, image_, product, team);
  }

 private:
  const Operator* factor_;
  double scale_;
  Vector diagonal_;
  Members rows_;
  Vector image_;
};

class SampleHessian final : public FactoredHessian {
 public:
  SampleHessian(const Operator& samples, bool small_sets, Team& team)
      : FactoredHessian(&samples, 1, samples.count()),
        blocks_(samples.block({}, team).matrix()),
        keeps_members_(!small_sets && samples.rows() > most_narrow_features) {}

  bool has_costly_blocks() const override { return keeps_members_; }
  void block(Members sources, Members targets, const BlockSums& block, Team& team) override {
    blocks_.add(sources, targets, 1, block, team);
  }

 private:
  /// No more variables can be free than there are features.
  static constexpr Index most_narrow_features = 1024;

  ProductBlocks blocks_;
  bool keeps_members_;
};

}  // namespace

std::unique_ptr<Hessian> make_sample_hessian(const Operator& samples, bool small_sets, Team& team) {
  return std::make_unique<SampleHessian>(samples, small_sets, team);
}

std::unique_ptr<Hessian> make_stored_hessian(const Columns& columns, Index first,
                                             VectorView diagonal, Index variables) {
  return std::make_unique<StoredHessian>(columns, first, diagonal, variables);
}

std::unique_ptr<Hessian> make_factored_hessian(const Operator* factor, double scale,
                                               Index variables) {
  return std::make_unique<FactoredHessian>(factor, scale, variables);
}

}  // namespace arpdc
