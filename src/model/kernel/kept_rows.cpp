#include "model/kernel/kept_rows.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "kernels/add_rows.hpp"

namespace arpdc {
namespace {

/// A working set can then hold every variable that moves.
constexpr Index most_kept_rows = SlopeScan::largest_size;
constexpr std::size_t most_recent_products = 16;
/// Values that differ by this share give products that differ by no more than their own rounding.
constexpr double negligible_share = 0x1p-49;

Index room_for_rows(const KernelMatrix& matrix) {
  constexpr double entry_bytes = sizeof(double) + sizeof(float);
  return static_cast<Index>(
      std::min<double>(matrix.cache_bytes / entry_bytes, most_kept_rows * most_kept_rows));
}

bool is_multiple(VectorView values, double factor, VectorView base) {
  return std::ranges::equal(values, base, [&](double value, double other) {
    return std::abs(value - factor * other) <= negligible_share * std::abs(value);
  });
}

class KeptHessian final : public Hessian {
 public:
  KeptHessian(const KernelMatrix& matrix, KeptRows& rows)
      : matrix_(matrix),
        rows_(rows),
        single_rounding_(0x1p-22 * largest_magnitude(matrix.diagonal)),
        double_rounding_(matrix.rounding(0x1p-50)) {}

  VectorView diagonal() const override { return matrix_.diagonal; }
  bool gains_from_shrinking() const override { return false; }
  bool has_costly_blocks() const override { return true; }
  double rounding() const override { return double_rounding_ + (single_ ? single_rounding_ : 0); }
  bool refine() override { return std::exchange(single_, false); }

  void block(Members sources, Members targets, const BlockSums& block, Team& team) override {
    const std::vector<const float*> rows = rows_.rows<float>(sources, team);
    for (Index s = 0; s < std::ssize(rows); ++s) {
      block.add(s, 0, std::ssize(targets), [&, row = rows[s]](Index t) { return row[targets[t]]; });
    }
  }
  void watch(Members /*rows*/, Team& /*team*/) override {}
  void add_product(Members moved, VectorView changes, std::span<double> product,
                   Team& team) override {
    single_ ? add_rows<float>(rows_.rows<float>(moved, team), changes, product, team)
            : add_rows<double>(rows_.rows<double>(moved, team), changes, product, team);
  }

 private:
  const KernelMatrix& matrix_;
  KeptRows& rows_;
  double single_rounding_;
  double double_rounding_;
  bool single_ = true;
};

}  // namespace

bool KeptRows::suits(const KernelMatrix& matrix) {
  const Index size = std::ssize(matrix.members);
  return size * KernelTiles<double>::padded(size) <= room_for_rows(matrix);
}

// All take the same room, whatever they need, so that the next can reuse these pages.
KeptRows::KeptRows(const KernelMatrix& matrix)
    : matrix_(matrix),
      passes_(matrix.space, *matrix.samples),
      row_length_(KernelTiles<double>::padded(std::ssize(matrix.members))),
      doubles_(room_for_rows(matrix)),
      singles_(room_for_rows(matrix)),
      starts_(matrix.members.size(), -1) {
  Team alone;
  passes_.set_targets(matrix.members, alone);
}

std::unique_ptr<Hessian> KeptRows::hessian() {
  return std::make_unique<KeptHessian>(matrix_, *this);
}

void KeptRows::compute_missing(Members variables, Team& team) {
  const Index first = filled_;
  std::vector<Index> samples;
  std::vector<double*> fresh;
  for (const Index j : variables) {
    if (starts_[j] >= 0) continue;
    starts_[j] = filled_;
    samples.push_back(matrix_.members[j]);
    fresh.push_back(&doubles_[filled_]);
    filled_ += row_length_;
  }
  passes_.write_rows(samples, fresh.data(), team);
  for (Index start = first; start < filled_; start += row_length_) {
    std::copy_n(&doubles_[start], starts_.size(), &singles_[start]);
  }
}

template <class Real>
std::vector<const Real*> KeptRows::rows(Members variables, Team& team) {
  compute_missing(variables, team);
  const Real* const memory = std::get<Real*>(std::tuple(singles_.data(), doubles_.data()));
  std::vector<const Real*> found(variables.size());
  for (std::size_t k = 0; k < found.size(); ++k) found[k] = memory + starts_[variables[k]];
  return found;
}

Vector KeptRows::exact_product(Members variables, VectorView values, Team& team) {
  Vector product(starts_.size());
  for (const Product& known : recent_) {
    const double factor = values[0] / known.values[0];
    if (!std::ranges::equal(variables, known.variables) ||
        !is_multiple(values, factor, known.values))
      continue;
    kernels().add(std::ssize(product), known.product.data(), factor, product.data());
    return product;
  }
  add_rows<double>(rows<double>(variables, team), values, product, team);
  if (recent_.size() == most_recent_products) recent_.pop_front();
  recent_.push_back({{variables.begin(), variables.end()}, to_vector(values), product});
  return product;
}

}  // namespace arpdc
