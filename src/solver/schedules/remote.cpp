// Algorithm 2 with ranks for workers, each of which has a copy of the data.
//
// The master sends a worker the time, and then each block that has changed since its last message:
// the block's number and its values. The worker answers with that time, a block's number and its
// gradient. A message with no numbers ends the stage.
//
// A worker computes its next gradient while it awaits the reply to its last.

#include "kernels/random.hpp"
#include "parallel/change_log.hpp"
#include "solver/schedules/replica.hpp"
#include "solver/schedules/schedule.hpp"

namespace arpdc {
namespace {

class RemoteSchedule final : public Schedule {
 public:
  explicit RemoteSchedule(Stepper& stepper)
      : stepper_(stepper),
        blocks_(stepper.plan.blocks),
        ranks_(*stepper.session.options.ranks),
        log_(blocks_.count() + 1),
        positions_(ranks_.size()),
        gradients_(ranks_.size()) {
    stepper.allow_delay(stepper.plan.max_delay);
    log_.invalidate();
    for (int rank = 1; rank < ranks_.size(); ++rank) send_changes(rank);
  }

  Index run(BlockList order, Index begin, Index end) override {
    for (Index position = begin; position < end;) {
      const std::optional<int> sender = ranks_.next_sender();
      if (sender) {
        position += static_cast<Index>(use(ranks_.receive<Vector>(*sender)));
        send_changes(*sender);
      } else {
        record(order[position], stepper_.own_step(blocks_[order[position]]), 0);
        ++position;
      }
      ++gradients_[sender.value_or(0)];
    }
    return end;
  }

  void close() override {
    for (int rank = 1; rank < ranks_.size(); ++rank) {
      ranks_.receive<Vector>(rank);
      ranks_.send(rank, Vector());
    }
    busy_seconds_ = ranks_.gather(Vector{0});
  }

  void report(Result& result) const override {
    std::ranges::copy(gradients_, result.thread_gradients.begin());
    for (std::size_t rank = 1; rank < busy_seconds_.size(); ++rank)
      result.busy_seconds[rank] = busy_seconds_[rank];
  }

 private:
  /// Returns whether the gradient was fresh enough for a step.
  bool use(const Vector& message) {
    const Index delay = stepper_.iterate.steps() - static_cast<Index>(message[0]);
    if (delay > stepper_.plan.max_delay) {
      ++stepper_.dropped;
      return false;
    }
    const auto id = static_cast<Index>(message[1]);
    record(id, stepper_.step(blocks_[id], &message[2]), delay);
    return true;
  }

  void record(Index id, bool moved, Index delay) {
    if (moved) log_.append(id);
    stepper_.count_delay(delay);
  }

  void send_changes(int rank) {
    message_.assign(1, static_cast<double>(stepper_.iterate.steps()));
    const auto add = [&](Index id) {
      const VectorView values = part_of(stepper_.iterate.x(), blocks_[id]);
      message_.push_back(static_cast<double>(id));
      message_.insert(message_.end(), values.begin(), values.end());
    };
    if (!log_.follow(positions_[rank], add)) {
      for (Index id = 0; id < blocks_.count(); ++id) add(id);
    }
    ranks_.send(rank, message_);
  }

  Stepper& stepper_;
  const Partition& blocks_;
  Ranks& ranks_;
  ChangeLog log_;
  std::vector<Index> positions_;  // of each rank in the log
  std::vector<Index> gradients_;
  Vector busy_seconds_;
  Vector message_;
};

}  // namespace

std::unique_ptr<Schedule> make_remote_schedule(Stepper& stepper) {
  return std::make_unique<RemoteSchedule>(stepper);
}

void send_gradients(const Model& model, const Plan& plan, const Session& session) {
  Ranks& ranks = *session.options.ranks;
  Vector changes = ranks.receive<Vector>(0);
  if (changes.empty()) throw Dismissed{};
  Replica replica(model, plan, Vector(model.variables()));
  // Streams from the top down, so that none is the stream of an epoch's order.
  Random random(session.options.seed + static_cast<Index>(changes[0]),
                ~std::uint64_t{0} - ranks.rank());
  const Traced mark(Activity::gradient);
  double busy_seconds = 0;
  double next_refresh = 0;
  const auto catch_up = [&] {
    const ScopedTimer timer(busy_seconds);
    for (std::size_t k = 1; k < changes.size();) {
      const Block block = plan.blocks[static_cast<Index>(changes[k])];
      replica.set(block, &changes[k + 1]);
      k += 1 + block.size;
    }
    if (changes[0] < next_refresh) return;
    replica.refresh();
    next_refresh = changes[0] + static_cast<double>(refresh_epochs * plan.blocks.count());
  };
  const auto next_gradient = [&] {
    const ScopedTimer timer(busy_seconds);
    const Index id = plan.draw_block(random);
    Vector answer{changes[0], static_cast<double>(id)};
    answer.resize(2 + plan.blocks[id].size);
    replica.gradient(plan.blocks[id], &answer[2]);
    return answer;
  };
  catch_up();
  ranks.send(0, next_gradient());
  while (true) {
    const Vector answer = next_gradient();
    changes = ranks.receive<Vector>(0);
    if (changes.empty()) break;
    ranks.send(0, answer);
    catch_up();
  }
  ranks.gather(Vector{busy_seconds});
}

}  // namespace arpdc
