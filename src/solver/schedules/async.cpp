#include <fmt/format.h>

#include "kernels/random.hpp"
#include "solver/schedules/delay_guard.hpp"
#include "solver/schedules/exchange.hpp"
#include "solver/schedules/replica.hpp"
#include "solver/schedules/schedule.hpp"
#include "solver/schedules/thread_load.hpp"

namespace arpdc {
namespace {

/// A worker of Algorithm 2: pick a block, read x, send the gradient.
class alignas(64) Worker {
 public:
  Worker(const Stepper& stepper, int index)
      : plan_(stepper.plan),
        index_(index),
        replica_(stepper.model, plan_, stepper.iterate.x()),
        // Streams from the top down, so that none is the stream of an epoch's order.
        random_(stepper.session.options.seed + stepper.iterate.steps(), ~std::uint64_t{0} - index),
        scratch_(plan_.blocks.largest()) {}

  bool serve(Exchange& exchange, Index message_blocks) {
    Message* const message = exchange.mailbox.reserve(index_);
    if (message == nullptr) return false;
    trace_as(Activity::gradient);
    const Stopwatch watch;
    message->blocks.clear();
    const auto take = [&](Index id) { message->blocks.push_back(static_cast<std::int32_t>(id)); };
    plan_.with_replacement ? take(plan_.draw_block(random_)) : exchange.claim(message_blocks, take);

    message->stamp = exchange.clock();
    exchange.catch_up(log_position_, scratch_.data(),
                      [&](Block block, const double* values) { replica_.set(block, values); });
    if (message->stamp >= next_refresh_) {
      replica_.refresh();
      next_refresh_ = message->stamp + refresh_epochs * plan_.blocks.count();
    }
    double* values = message->values.data();
    for (const std::int32_t id : message->blocks) {
      replica_.gradient(plan_.blocks[id], values);
      values += plan_.blocks[id].size;
    }
    load.add(std::ssize(message->blocks), watch.seconds());
    exchange.mailbox.send(message);
    return true;
  }

  ThreadLoad load;

 private:
  const Plan& plan_;
  int index_;
  Replica replica_;
  Random random_;
  Vector scratch_;
  Index log_position_ = 0;
  Index next_refresh_ = refresh_epochs * plan_.blocks.count();
};

class AsyncSchedule final : public Schedule, Service {
 public:
  explicit AsyncSchedule(Stepper& stepper)
      : stepper_(stepper),
        plan_(stepper.plan),
        exchange_(plan_, stepper.iterate.x()),
        max_delay_(plan_.max_delay),
        message_blocks_(std::min(plan_.message_blocks, max_delay_ + 1)) {
    stepper.allow_delay(max_delay_);
    for (int index = 0; index + 1 < plan_.width; ++index) {
      workers_.push_back(std::make_unique<Worker>(stepper, index));
    }
  }
  ~AsyncSchedule() override { stepper_.session.team.set_service(nullptr); }

  void begin_epoch(BlockList order) override {
    if (!plan_.with_replacement) exchange_.publish_order(order);
    if (guard_.take_verdict()) {
      max_delay_ /= 2;
      message_blocks_.store(std::max<Index>(1, message_blocks_.load() / 2));
    }
    if (!std::exchange(started_, true)) stepper_.session.team.set_service(this);
  }

  Index run(BlockList order, Index begin, Index end) override {
    Index position = begin;
    const auto own_step = [&](Index id) {
      exchange_.publish_step(id, stepper_.iterate.x(), stepper_.own_step(plan_.blocks[id]));
      ++stepper_.delays[0];
      ++own_gradients_;
      ++position;
    };
    while (position < end) {
      if (const Message* message = exchange_.mailbox.receive()) {
        position += use(*message);
        exchange_.mailbox.release(message);
      } else if (plan_.with_replacement) {
        own_step(order[position]);
      } else {
        // A short turn, so that the workers' slots do not fill meanwhile.
        const Index turn = (message_blocks_.load(std::memory_order_relaxed) + 1) / 2;
        exchange_.claim(std::min(turn, end - position), own_step);
      }
    }
    stepper_.session.team.rethrow();
    return position;
  }

  void resynchronize() override { valid_from_ = exchange_.publish_all(stepper_.iterate.x()); }

  void report(Result& result) const override {
    result.thread_gradients[0] = own_gradients_;
    for (std::size_t k = 0; k < workers_.size(); ++k) workers_[k]->load.report(result, k + 1);
    if (max_delay_ < plan_.max_delay) {
      result.notes.push_back(
          fmt::format("delay did harm, so the maximum delay was cut from {} to {}", plan_.max_delay,
                      max_delay_));
    }
  }

 private:
  static constexpr Index guard_period = 128;

  bool serve(int thread) override {
    return workers_[thread - 1]->serve(exchange_, message_blocks_.load(std::memory_order_relaxed));
  }

  /// Returns the steps taken.
  Index use(const Message& message) {
    if (message.stamp < valid_from_) return 0;
    Index steps = 0;
    const double* gradient = message.values.data();
    for (const std::int32_t id : message.blocks) {
      const Index delay = exchange_.clock() - message.stamp;
      if (delay > max_delay_) break;
      const Block block = plan_.blocks[id];
      const bool sampled = plan_.guards_delay && --until_sample_ <= 0;
      if (sampled) stepper_.oracle->gradient(block, stepper_.iterate.x(), stepper_.gradient.data());
      exchange_.publish_step(id, stepper_.iterate.x(), stepper_.step(block, gradient));
      if (sampled) observe(block, gradient);
      stepper_.count_delay(delay);
      ++steps;
      gradient += block.size;
    }
    stepper_.dropped += std::ssize(message.blocks) - steps;
    return steps;
  }

  void observe(Block block, const double* stale) {
    // Harm shows within a few epochs, so a small problem is sampled more densely.
    until_sample_ = std::clamp<Index>(plan_.blocks.count() / 32, 8, guard_period) | 1;
    for (Index k = 0; k < block.size; ++k) {
      guard_.observe(stale[k] - stepper_.gradient[k], stepper_.change[k],
                     stepper_.iterate.variable(block.begin + k).step);
    }
  }

  Stepper& stepper_;
  const Plan& plan_;
  std::vector<std::unique_ptr<Worker>> workers_;
  Exchange exchange_;
  DelayGuard guard_;
  Index max_delay_;
  Index valid_from_ = 0;
  Index own_gradients_ = 0;
  Index until_sample_ = 0;
  bool started_ = false;
  alignas(64) std::atomic<Index> message_blocks_;
};

}  // namespace

std::unique_ptr<Schedule> make_async_schedule(Stepper& stepper) {
  return std::make_unique<AsyncSchedule>(stepper);
}

}  // namespace arpdc
