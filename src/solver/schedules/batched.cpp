// Steps whose gradients come a batch at a time, from all the threads or all the ranks.
//
// f's curvatures within the batch come with them, and the master adds what its own steps change. So
// no gradient is stale, and the steps are those of Algorithm 1.

#include <array>

#include "solver/schedules/schedule.hpp"

namespace arpdc {
namespace {

/// A batch's curvatures grow with the square of its size, and the cost of handing it over does not.
constexpr Index batch_length = 128;

class BatchedSchedule final : public Schedule {
 public:
  BatchedSchedule(Stepper& stepper, BatchOracle& oracle)
      : stepper_(stepper), oracle_(oracle), curvatures_(BatchOracle::pairs(batch_length)) {}

  Index run(BlockList order, Index begin, Index end) override {
    while (begin < end) {
      const Index size = std::min(batch_length, std::ssize(order) - begin);
      step_batch(order.subspan(begin, size));
      begin += size;
    }
    return begin;
  }

 private:
  void step_batch(BlockList batch) {
    const Index size = std::ssize(batch);
    std::copy(batch.begin(), batch.end(), variables_.begin());
    oracle_.batch(Members(variables_).first(size), std::span(gradients_).first(size),
                  std::span(curvatures_).first(BatchOracle::pairs(size)), stepper_.session.team);
    for (Index k = 0; k < size; ++k) {
      stepper_.iterate.prefetch(upcoming(stepper_.plan.blocks, batch, k));
      const double gradient =
          gradients_[k] +
          kernels().dot(k, curvatures_.data() + BatchOracle::pairs(k), changes_.data());
      stepper_.step({batch[k], 1}, &gradient);
      changes_[k] = stepper_.change[0];
    }
    stepper_.delays[0] += size;
  }

  Stepper& stepper_;
  BatchOracle& oracle_;
  std::array<Index, batch_length> variables_{};
  std::array<double, batch_length> gradients_{};
  std::array<double, batch_length> changes_{};
  Vector curvatures_;
};

}  // namespace

std::unique_ptr<Schedule> make_batched_schedule(Stepper& stepper, BatchOracle& oracle) {
  return std::make_unique<BatchedSchedule>(stepper, oracle);
}

}  // namespace arpdc
