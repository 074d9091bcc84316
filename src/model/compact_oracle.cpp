#include <array>

#include "model/compact.hpp"

namespace arpdc {
namespace {

class CompactOracle final : public SlicedOracle {
 public:
  CompactOracle(const CompactColumns& matrix, VectorView linear)
      : matrix_(matrix), linear_(linear), slices_(matrix.slices()), product_(matrix.rows(), 0.0F) {}

  int slices() const override { return slices_; }

  double unsliced(Index variable, double x) const override {
    return linear_[variable] + matrix_.headers[variable].diagonal * x;
  }
  double partial(int slice, Index variable) const override {
    return dot(entries(variable, slice, slice + 1));
  }
  void update_slice(int slice, Index variable, double change) override {
    add(entries(variable, slice, slice + 1), change);
  }
  void prefetch_slice(int slice, Upcoming next) const override { fetch(next, slice, slice + 1); }

  void gradient(Block block, VectorView x, double* gradient) override {
    for (Index j = block.begin; j < block.begin + block.size; ++j) {
      gradient[j - block.begin] = unsliced(j, x[j]) + dot(entries(j, 0, slices_));
    }
  }
  void update(Block block, const double* change) override {
    for (Index k = 0; k < block.size; ++k) {
      if (change[k] != 0) add(entries(block.begin + k, 0, slices_), change[k]);
    }
  }
  void prefetch(Upcoming next) const override { fetch(next, 0, slices_); }

  double value(VectorView x, Team& /*team*/) override {
    // Short sums in single precision, added up in double. A slice is a whole number of lanes.
    constexpr Index run = 64 * CompactColumns::lanes;
    double total = 0;
    for (Index first = 0; first < matrix_.rows(); first += run) {
      std::array<float, CompactColumns::lanes> sums{};
      for (Index row = first; row < std::min(first + run, matrix_.rows());
           row += CompactColumns::lanes) {
        const float* const entries = &product_[row];
#pragma omp simd
        for (Index lane = 0; lane < CompactColumns::lanes; ++lane)
          sums[lane] += entries[lane] * entries[lane];
      }
      for (const float part : sums) total += part;
    }
    for (std::size_t j = 0; j < x.size(); ++j) total += matrix_.headers[j].diagonal * x[j] * x[j];
    return total / 2 + arpdc::dot(linear_, x);
  }
  void full_gradient(VectorView x, std::span<double> all, Team& /*team*/) override {
    gradient({0, std::ssize(x)}, x, all.data());
  }
  void reset(VectorView x, Team& team) override {
    team.for_each(slices_, [&](Index part) {
      const auto slice = static_cast<int>(part);
      std::fill(product_.begin() + matrix_.slice_starts[slice],
                product_.begin() + matrix_.slice_starts[slice + 1], 0.0F);
      for (Index j = 0; j < std::ssize(x); ++j) {
        if (x[j] != 0) update_slice(slice, j, x[j]);
      }
    });
  }

 private:
  struct Entries {
    Index size;
    const std::uint32_t* indices;
    const float* values;
    double scale;
  };

  Entries entries(Index variable, int first_slice, int end_slice) const {
    const CompactColumns::Header& header = matrix_.headers[variable];
    const std::uint32_t* cuts = &matrix_.cuts[variable * (slices_ + 1)];
    const Index begin = header.begin + cuts[first_slice];
    return {cuts[end_slice] - cuts[first_slice], matrix_.indices.data() + begin,
            matrix_.values.empty() ? nullptr : matrix_.values.data() + begin, header.scale};
  }
  double dot(const Entries& part) const {
    return part.scale * kernels_.narrow_dot(part.size, part.indices, part.values, product_.data());
  }
  void add(const Entries& part, double change) {
    kernels_.narrow_add(part.size, part.indices, part.values,
                        static_cast<float>(part.scale * change), product_.data());
  }
  void fetch(Upcoming next, int first_slice, int end_slice) const {
    prefetch_line(&matrix_.headers[next.later]);
    prefetch_line(&matrix_.cuts[next.later * (slices_ + 1) + first_slice]);
    if (first_slice == 0) prefetch_line(&linear_[next.soon]);
    const Entries part = entries(next.soon, first_slice, end_slice);
    prefetch_start(part.indices, part.size);
    if (part.values != nullptr) prefetch_start(part.values, part.size);
  }

  const CompactColumns& matrix_;
  const Kernels& kernels_ = kernels();
  VectorView linear_;
  int slices_;
  Buffer<float> product_;
};

}  // namespace

std::unique_ptr<SlicedOracle> make_compact_oracle(const CompactColumns& matrix, VectorView linear) {
  return std::make_unique<CompactOracle>(matrix, linear);
}

}  // namespace arpdc
