#include <array>

#include "kernels/random.hpp"
#include "parallel/mailbox.hpp"
#include "solver/schedules/costs.hpp"
#include "solver/schedules/thread_load.hpp"

namespace arpdc {
namespace {

/// Algorithm 2 on one real thread. A simulated worker's gradient is the real one at the virtual
/// moment when the worker reads x, and reaches the master once its costs have passed.
class VirtualSchedule final : public Schedule {
 public:
  VirtualSchedule(Stepper& stepper, const SimulatedCosts& costs)
      : stepper_(stepper),
        plan_(stepper.plan),
        costs_(costs),
        relative_(relative_costs(stepper, costs)),
        random_(~stepper.session.options.seed, stepper.iterate.steps()),
        workers_(plan_.width - 1) {
    stepper.allow_delay(plan_.max_delay);
    for (std::size_t k = 0; k < workers_.size(); ++k) {
      for (Slot& slot : workers_[k].slots) slot.gradient.resize(plan_.blocks.largest());
      // Real threads drift apart; with equal costs these would stay in step for ever.
      workers_[k].free_at = costs.gradient * static_cast<double>(k + 1) / plan_.width;
    }
  }

  Index run(BlockList order, Index begin, Index end) override {
    order_ = order;
    for (Index position = begin; position < end;) {
      start_workers();
      Slot* const waiting = oldest_arrival();
      if (waiting == nullptr) {
        const Index id = plan_.with_replacement ? order[position] : next_in_order();
        stepper_.oracle->gradient(plan_.blocks[id], stepper_.iterate.x(), stepper_.gradient.data());
        trace_.add(0, Activity::gradient, now_, costs_.gradient * relative_[id]);
        now_ += costs_.gradient * relative_[id];
        ++own_gradients_;
        step(id, stepper_.gradient.data(), 0);
        ++position;
        continue;
      }
      spend(costs_.handoff);
      if (const Index delay = steps_ - waiting->stamp; delay <= plan_.max_delay) {
        step(waiting->block, waiting->gradient.data(), delay);
        ++position;
      } else {
        ++stepper_.dropped;
      }
      waiting->arrival = infinity;
      waiting->free_at = now_;
    }
    return end;
  }

  void report(Result& result) const override {
    result.thread_gradients[0] = own_gradients_;
    result.busy_seconds[0] = now_;
    for (std::size_t k = 0; k < workers_.size(); ++k) {
      result.thread_gradients[k + 1] = workers_[k].gradients;
      result.busy_seconds[k + 1] = std::min(workers_[k].busy, now_);
    }
    result.simulation = {costs_, now_, now_ > 0 ? serial_seconds_ / now_ : 0};
  }

  std::optional<double> virtual_seconds() const override { return now_; }

 private:
  struct Slot {
    double arrival = infinity;  // infinite while the slot is free
    double free_at = 0;
    Index stamp = 0;
    Index block = 0;
    Vector gradient;
  };
  struct Worker {
    std::array<Slot, Mailbox::slots_per_worker> slots;
    double free_at = 0;
    double replayed = 0;
    double busy = 0;
    Index gradients = 0;
  };

  /// Without replacement, the master and the workers take their blocks from the one order.
  Index next_in_order() { return order_[taken_++ % order_.size()]; }

  void spend(double seconds, Index delay = 0) {
    trace_.add(0, Activity::step, now_, seconds, delay);
    now_ += seconds;
    serial_seconds_ += seconds;
  }

  void step(Index id, const double* gradient, Index delay) {
    spend(costs_.update * relative_[id], delay);
    start_workers();  // those that began meanwhile saw x without this step
    if (stepper_.step(plan_.blocks[id], gradient)) to_replay_ += costs_.replay * relative_[id];
    ++stepper_.delays[delay];
    ++steps_;
  }

  void start_workers() {
    for (Worker& worker : workers_) {
      for (Slot& slot : worker.slots) {
        const double start = std::max(worker.free_at, slot.free_at);
        if (slot.arrival < infinity || start > now_) continue;
        slot.block = plan_.with_replacement ? plan_.draw_block(random_) : next_in_order();
        slot.stamp = steps_;
        stepper_.oracle->gradient(plan_.blocks[slot.block], stepper_.iterate.x(),
                                  slot.gradient.data());
        // A worker that is more than an epoch behind reads each block once.
        const double replay = std::min(to_replay_ - std::exchange(worker.replayed, to_replay_),
                                       costs_.replay * static_cast<double>(plan_.blocks.count()));
        const double seconds = replay + costs_.gradient * relative_[slot.block] + costs_.handoff;
        slot.arrival = worker.free_at = start + seconds;
        trace_.add(1 + (&worker - workers_.data()), Activity::gradient, start, seconds);
        worker.busy += seconds;
        ++worker.gradients;
      }
    }
  }

  Slot* oldest_arrival() {
    Slot* oldest = nullptr;
    for (Worker& worker : workers_) {
      for (Slot& slot : worker.slots) {
        if (slot.arrival <= now_ && (oldest == nullptr || slot.arrival < oldest->arrival)) {
          oldest = &slot;
        }
      }
    }
    return oldest;
  }

  Stepper& stepper_;
  const Plan& plan_;
  SimulatedCosts costs_;
  Vector relative_;
  Random random_;
  std::vector<Worker> workers_;
  VirtualTrace trace_{stepper_.session.virtual_tracer()};
  BlockList order_;
  std::size_t taken_ = 0;
  double now_ = 0;
  double serial_seconds_ = 0;
  double to_replay_ = 0;
  Index steps_ = 0;
  Index own_gradients_ = 0;
};

}  // namespace

std::unique_ptr<Schedule> make_virtual_schedule(Stepper& stepper, const SimulatedCosts& costs) {
  return std::make_unique<VirtualSchedule>(stepper, costs);
}

}  // namespace arpdc
