#include "solver/schedules/costs.hpp"

#include "kernels/random.hpp"
#include "parallel/backoff.hpp"
#include "parallel/cores.hpp"
#include "parallel/mailbox.hpp"
#include "solver/schedules/replica.hpp"

namespace arpdc {
namespace {

/// A direct gradient skips the zeros of x, so the start would not be typical.
constexpr Index warm_up_epochs = 5;
constexpr double timing_seconds = 0.2;

class Sender final : public Service {
 public:
  explicit Sender(Mailbox& mailbox) : mailbox_(mailbox) {}

  bool serve(int /*thread*/) override {
    Message* const message = mailbox_.reserve(0);
    if (message == nullptr) return false;
    std::fill(message->values.begin(), message->values.end(), 1.0);
    mailbox_.send(message);
    return true;
  }

 private:
  Mailbox& mailbox_;
};

double measure_handoff(Index values) {
  Mailbox mailbox(1, 1, values);
  Sender sender(mailbox);
  Vector received(values);
  double seconds = 0;
  Team::run(std::min(2, usable_cores()), [&](Team& team) {
    team.set_service(&sender);
    // The best of several rounds, since the first ones wait for the worker to start.
    constexpr int messages = 200;
    seconds = infinity;
    for (int round = 0; round < 10; ++round) {
      const Stopwatch watch;
      for (int count = 0; count < messages; ++count) {
        if (team.size() == 1) sender.serve(0);
        const Message* message = nullptr;
        for (Backoff backoff; (message = mailbox.receive()) == nullptr;) backoff.pause();
        received = message->values;
        mailbox.release(message);
      }
      seconds = std::min(seconds, watch.seconds() / messages);
    }
    team.set_service(nullptr);
  });
  return seconds;
}

}  // namespace

SimulatedCosts measure_costs(const Stepper& stepper) {
  const Model& model = stepper.model;
  const Plan& plan = stepper.plan;
  Session& session = stepper.session;
  const Index count = plan.blocks.count();
  Iterate iterate = stepper.iterate;
  Stepper trial(model, plan, session, iterate);
  Random random(session.options.seed);
  const auto use_oracle = [&](Gradient kind) {
    trial.oracle = model.smooth->oracle(kind, plan.blocks);
    trial.oracle->reset(iterate.x(), session.team);
  };

  use_oracle(model.smooth->has_cache() ? Gradient::cached : Gradient::direct);
  for (Index k = 0; k < warm_up_epochs * count && !session.deadline.expired(); ++k) {
    trial.own_step(plan.blocks[random.below(count)]);
  }

  use_oracle(plan.gradient);
  Replica replica(model, plan, iterate.x());
  SimulatedCosts costs;
  const Stopwatch watch;
  Index steps = 0;
  do {
    const Block block = plan.blocks[random.below(count)];
    const double start = watch.seconds();
    trial.oracle->gradient(block, iterate.x(), trial.gradient.data());
    const double computed = watch.seconds();
    trial.step(block, trial.gradient.data());
    const double stepped = watch.seconds();
    replica.set(block, &iterate.x()[block.begin]);
    costs.gradient += computed - start;
    costs.update += stepped - computed;
    if (plan.gradient == Gradient::cached) costs.replay += watch.seconds() - stepped;
  } while (++steps < 10 * count && watch.seconds() < timing_seconds);

  const auto samples = static_cast<double>(steps);
  return {costs.gradient / samples, costs.update / samples, costs.replay / samples,
          measure_handoff(plan.blocks.largest())};
}

Vector relative_costs(const Stepper& stepper, const SimulatedCosts& costs) {
  const Partition& blocks = stepper.plan.blocks;
  const Smooth& smooth = *stepper.model.smooth;
  Vector relative(blocks.count(), 1);
  if (costs.replay == 0 && smooth.direct_is_blockwise()) return relative;
  for (Index id = 0; id < blocks.count(); ++id) relative[id] = smooth.work_of(blocks[id]);
  const double mean = sum(relative) / static_cast<double>(blocks.count());
  for (double& value : relative) value /= mean;
  return relative;
}

}  // namespace arpdc
