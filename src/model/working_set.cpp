#include "model/working_set.hpp"

namespace arpdc {
namespace {

constexpr Index least_size = 400;
constexpr std::int32_t outside = -1;

class WorkingSetOracle final : public Oracle {
 public:
  WorkingSetOracle(const Columns& quadratic, VectorView linear)
      : quadratic_(quadratic),
        linear_(linear),
        size_(quadratic.count()),
        anchor_(linear.size()),
        drift_(linear.size()),
        places_(linear.size(), outside),
        moved_(size_),
        increments_(size_, 0.0),
        copy_(size_ * size_) {
    members_.reserve(size_);
  }

  void gradient(Block block, VectorView /*x*/, double* gradient) override {
    for (Index j = block.begin; j < block.begin + block.size; ++j) {
      double since_anchor = 0;
      if (places_[j] != outside) {
        since_anchor = increments_[places_[j]];
      } else if (j < size_ && !members_.empty()) {
        since_anchor = quadratic_[j].dot(drift_.data());
      }
      gradient[j - block.begin] = linear_[j] + anchor_[j] + since_anchor;
    }
  }

  void update(Block block, const double* change) override {
    for (Index j = block.begin; j < std::min(block.begin + block.size, size_); ++j) {
      const double step = change[j - block.begin];
      if (step == 0) continue;
      if (places_[j] == outside) {
        quadratic_[j].add(step, anchor_.data());
        ++misses_;
      } else {
        kernels().widening_add(std::ssize(members_), copy_of(j), upcoming_, step,
                               increments_.data());
        drift_[j] += step;
      }
      moved_[j] = 1;
      if (++updates_ >= 2 * size_) review();
    }
  }

  double value(VectorView x, Team& /*team*/) override {
    // x'Q drift = (x - drift)'Q drift + drift'Q drift, and the first term is anchor'drift.
    double twice = dot(x, anchor_) + dot(drift_, anchor_);
    for (std::size_t k = 0; k < members_.size(); ++k) twice += drift_[members_[k]] * increments_[k];
    return twice / 2 + dot(x, linear_);
  }

  void full_gradient(VectorView x, std::span<double> all, Team& /*team*/) override {
    gradient({0, std::ssize(x)}, x, all.data());
  }

  void reset(VectorView x, Team& team) override {
    quadratic_.multiply(x, anchor_, team);
    forget_drift();
  }

  void prefetch(Upcoming next) const override {
    if (places_[next.soon] != outside) {
      upcoming_ = copy_of(next.soon);
    } else {
      quadratic_.prefetch(next);
    }
  }

 private:
  const float* copy_of(Index j) const { return &copy_[places_[j] * members_.size()]; }

  void forget_drift() {
    std::fill(drift_.begin(), drift_.end(), 0.0);
    std::fill(increments_.begin(), increments_.end(), 0.0);
  }

  /// Rebuilds the set if it misses many moves, or holds many variables that have come to rest.
  void review() {
    const Index moving = std::count(moved_.begin(), moved_.end(), 1);
    if (8 * misses_ > updates_ || 3 * moving < 2 * std::ssize(members_)) rebuild();
    std::fill(moved_.begin(), moved_.end(), 0);
    updates_ = misses_ = 0;
  }

  void rebuild() {
    for (const std::int32_t j : members_) {
      if (drift_[j] != 0) quadratic_[j].add(drift_[j], anchor_.data());
    }
    forget_drift();
    members_.clear();
    for (Index j = 0; j < size_; ++j) {
      places_[j] = moved_[j] != 0 ? static_cast<std::int32_t>(members_.size()) : outside;
      if (moved_[j] != 0) members_.push_back(static_cast<std::int32_t>(j));
    }
    float* next = copy_.data();
    for (const std::int32_t j : members_) {
      const double* column = quadratic_[j].values;
      for (const std::int32_t i : members_) *next++ = static_cast<float>(column[i]);
    }
  }

  const Columns& quadratic_;
  VectorView linear_;
  Index size_;
  Vector anchor_;  // Q (x - drift)
  Vector drift_;   // zero outside the set
  std::vector<std::int32_t> places_;
  std::vector<std::int32_t> members_;
  std::vector<std::uint8_t> moved_;
  Buffer<double> increments_;  // Q drift, for the members
  Buffer<float> copy_;
  mutable const float* upcoming_ = copy_.data();  // what the next update prefetches
  Index updates_ = 0;
  Index misses_ = 0;
};

}  // namespace

std::unique_ptr<Oracle> make_working_set_oracle(const Columns& quadratic, VectorView linear) {
  const Index size = quadratic.count();
  const double largest = largest_magnitude(quadratic.squared_norms());
  const bool fits_a_float = largest > 1e-40 && largest < 1e40;
  if (size < least_size || quadratic.entries() < size * size || !fits_a_float) return nullptr;
  return std::make_unique<WorkingSetOracle>(quadratic, linear);
}

}  // namespace arpdc
