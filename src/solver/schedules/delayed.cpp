#include "kernels/random.hpp"
#include "solver/schedules/replica.hpp"
#include "solver/schedules/schedule.hpp"

namespace arpdc {
namespace {

/// Keeps the last steps, not the last iterates, and walks a replica back and forth along them.
class DelayedSchedule final : public Schedule {
 public:
  explicit DelayedSchedule(Stepper& stepper)
      : stepper_(stepper),
        plan_(stepper.plan),
        replica_(stepper.model, plan_, stepper.iterate.x()),
        past_(plan_.max_delay + 1,
              {{}, Vector(plan_.blocks.largest()), Vector(plan_.blocks.largest())}) {
    stepper.allow_delay(plan_.max_delay);
  }

  void begin_epoch(BlockList /*order*/) override { replica_.refresh(); }

  Index run(BlockList order, Index begin, Index end) override {
    const VectorView x = stepper_.iterate.x();
    for (Index position = begin; position < end; ++position) {
      Random random(~stepper_.session.options.seed, stepper_.iterate.steps());
      // Before the start, the iterates count as equal to the first.
      const Index delay = std::min(random.below(plan_.max_delay + 1), now_);
      move_replica_to(now_ - delay);
      const Block block = plan_.blocks[order[position]];
      replica_.gradient(block, stepper_.gradient.data());

      Step& step = at(now_++);
      step.block = block;
      std::copy_n(&x[block.begin], block.size, step.before.begin());
      stepper_.step(block, stepper_.gradient.data());
      std::copy_n(&x[block.begin], block.size, step.after.begin());
      stepper_.count_delay(delay);
    }
    return end;
  }

 private:
  struct Step {
    Block block;
    Vector before;
    Vector after;
  };

  Step& at(Index time) { return past_[time % past_.size()]; }

  void move_replica_to(Index time) {
    for (; replica_time_ < time; ++replica_time_) {
      replica_.set(at(replica_time_).block, at(replica_time_).after.data());
    }
    for (; replica_time_ > time; --replica_time_) {
      replica_.set(at(replica_time_ - 1).block, at(replica_time_ - 1).before.data());
    }
  }

  Stepper& stepper_;
  const Plan& plan_;
  Replica replica_;
  std::vector<Step> past_;
  Index now_ = 0;
  Index replica_time_ = 0;
};

}  // namespace

std::unique_ptr<Schedule> make_delayed_schedule(Stepper& stepper) {
  return std::make_unique<DelayedSchedule>(stepper);
}

}  // namespace arpdc
