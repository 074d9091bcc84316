// Asynchronous steps on a cached product that is too large for one core's cache.
//
// The product is cut into slices, and the order of variables into batches. While the master steps
// on one batch with its own, fresh slice, a task for each other slice applies the changes of the
// batch before, and forms that slice's part of the gradients of the next. So only those parts are
// stale, and they hold the rows that couple variables least. The delays are fixed, which makes a
// run repeatable. A slice that no worker takes is done by the master.

#include <array>

#include "solver/schedules/delay_guard.hpp"
#include "solver/schedules/schedule.hpp"

namespace arpdc {
namespace {

/// Long enough for the threads' shares to even out, and short enough for delay to do little harm.
constexpr Index largest_batch = 128;
/// A shorter batch does not repay handing it over.
constexpr Index least_batch = 16;
/// The stale steps should stay a small share of an epoch.
constexpr Index least_batches = 32;

/// Values for two batches: one is written while the other is read.
class alignas(128) BatchPair {
 public:
  float* operator[](Index batch) { return values_[batch % 2].data(); }

 private:
  std::array<std::array<float, largest_batch>, 2> values_{};
};

struct Slice {
  BatchPair partials;
  DelayGuard guard;
  Index gradients = 0;
};

class SlicedSchedule final : public Schedule {
 public:
  SlicedSchedule(Stepper& stepper, SlicedOracle& oracle)
      : stepper_(stepper),
        oracle_(oracle),
        slices_(oracle.slices() - 1),
        allowed_batch_(std::min((stepper.plan.max_delay + 1) / 2, largest_batch)) {
    stepper.allow_delay(2 * allowed_batch_);
  }

  void begin_epoch(BlockList order) override {
    for (Slice& slice : slices_) {
      if (slice.guard.take_verdict() && allowed_batch_ >= least_batch) {
        allowed_batch_ /= 2;
        harmed_ = true;
      }
    }
    batch_size_ = std::min(allowed_batch_, std::ssize(order) / least_batches);
  }

  Index run(BlockList order, Index begin, Index end) override {
    if (batch_size_ < least_batch) {
      stepper_.own_steps(order, begin, end);
      return end;
    }
    order_ = order.subspan(begin, end - begin);
    const Index batches = (end - begin + batch_size_ - 1) / batch_size_;
    for (Index k = -1; k <= batches; ++k) {
      stepper_.session.team.for_parts(oracle_.slices(), 0, [this, k, batches](Index part) {
        const auto slice = static_cast<int>(part);
        if (slice == 0 && k >= 0 && k < batches) step_batch(k);
        if (slice > 0 && k > 0) apply_changes(k - 1, slice);
        if (slice > 0 && k + 1 < batches) form_partials(k + 1, slice);
      });
    }
    return end;
  }

  void report(Result& result) const override {
    if (slices_[0].gradients == 0) result.method = Method::serial;
    for (std::size_t k = 0; k < slices_.size(); ++k) {
      result.thread_gradients[k + 1] = slices_[k].gradients;
    }
    if (harmed_)
      result.notes.emplace_back("delay did harm, so the threads were kept closer together");
  }

 private:
  BlockList batch(Index k) const {
    return order_.subspan(k * batch_size_,
                          std::min(batch_size_, std::ssize(order_) - k * batch_size_));
  }

  void step_batch(Index k) {
    const Traced mark(Activity::step);
    const BlockList variables = batch(k);
    trace_delay(std::min<Index>(k, 1) * batch_size_ + std::ssize(variables) - 1);
    std::array<float, largest_batch> stale{};
    for (Slice& slice : slices_) {
      const float* const partials = slice.partials[k];
      for (std::size_t i = 0; i < variables.size(); ++i) stale[i] += partials[i];
    }
    Iterate& iterate = stepper_.iterate;
    std::array<float, largest_batch> changes{};
    for (Index i = 0; i < std::ssize(variables); ++i) {
      const Upcoming next = upcoming(blocks_, order_, k * batch_size_ + i);
      iterate.prefetch(next);
      oracle_.prefetch_slice(0, next);
      const Index j = variables[i];
      const double gradient =
          oracle_.unsliced(j, iterate.x()[j]) + oracle_.partial(0, j) + stale[i];
      double change = 0;
      if (iterate.step({j, 1}, &gradient, &change)) oracle_.update_slice(0, j, change);
      changes[i] = static_cast<float>(change);
      ++stepper_.delays[std::min<Index>(k, 1) * batch_size_ + i];
    }
    std::copy_n(changes.begin(), variables.size(), changes_[k]);
  }

  void form_partials(Index k, int slice) {
    const BlockList variables = batch(k);
    std::array<float, largest_batch> partials{};
    for (Index i = 0; i < std::ssize(variables); ++i) {
      oracle_.prefetch_slice(slice, upcoming(blocks_, order_, k * batch_size_ + i));
      partials[i] = static_cast<float>(oracle_.partial(slice, variables[i]));
    }
    std::copy_n(partials.begin(), variables.size(), slices_[slice - 1].partials[k]);
    slices_[slice - 1].gradients += std::ssize(variables);
  }

  void apply_changes(Index k, int slice) {
    Slice& own = slices_[slice - 1];
    const BlockList variables = batch(k);
    const float* const changes = changes_[k];
    for (Index i = 0; i < std::ssize(variables); ++i) {
      if (changes[i] == 0) continue;
      if (i == batch_size_ / 2) {
        // The slice now stands where the master stood, so this is the part that it should have had.
        const double error = oracle_.partial(slice, variables[i]) - own.partials[k][i];
        own.guard.observe(error, changes[i], stepper_.iterate.variable(variables[i]).step);
      }
      oracle_.update_slice(slice, variables[i], changes[i]);
    }
  }

  Stepper& stepper_;
  const Partition blocks_ = stepper_.plan.blocks;  // a copy, away from all that the master writes
  SlicedOracle& oracle_;
  std::vector<Slice> slices_;
  BatchPair changes_;
  BlockList order_;
  Index allowed_batch_;
  Index batch_size_ = 0;
  bool harmed_ = false;
};

}  // namespace

std::unique_ptr<Schedule> make_sliced_schedule(Stepper& stepper, SlicedOracle& oracle) {
  return std::make_unique<SlicedSchedule>(stepper, oracle);
}

}  // namespace arpdc
