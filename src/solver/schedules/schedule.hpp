#pragma once

#include <memory>

#include "model/merged_oracle.hpp"
#include "solver/schedules/stepper.hpp"

namespace arpdc {

/// Decides who computes which gradient when. Only the master calls it.
class Schedule {
 public:
  virtual ~Schedule() = default;

  virtual void begin_epoch(BlockList /*order*/) {}
  /// Updates blocks from position `begin` of the epoch to at least `end`; returns where it got to.
  virtual Index run(BlockList order, Index begin, Index end) = 0;
  /// x was changed by something other than a step.
  virtual void resynchronize() {}
  /// There will be no more epochs.
  virtual void close() {}
  /// Adds the threads' work to a result that so far credits everything to the master.
  virtual void report(Result& /*result*/) const {}
  /// The time spent, if it is not real time.
  virtual std::optional<double> virtual_seconds() const { return std::nullopt; }
};

/// Algorithm 2, on the session's team.
std::unique_ptr<Schedule> make_async_schedule(Stepper& stepper);
/// Algorithm 2 with each gradient shared among the threads; `oracle` is the stepper's own.
std::unique_ptr<Schedule> make_sliced_schedule(Stepper& stepper, SlicedOracle& oracle);
/// Algorithm 1 with its gradients formed in batches; `oracle` is the stepper's own.
std::unique_ptr<Schedule> make_batched_schedule(Stepper& stepper, BatchOracle& oracle);
/// Each thread of each of the model's owners steps on its own variables; `oracle` is the stepper's
/// own.
std::unique_ptr<Schedule> make_merged_schedule(Stepper& stepper, MergedOracle& oracle);
/// Algorithm 2 on the ranks, and what each of the others does meanwhile.
std::unique_ptr<Schedule> make_remote_schedule(Stepper& stepper);
void send_gradients(const Model& model, const Plan& plan, const Session& session);
/// The synchronous counterpart, on the session's team or, given costs, under virtual time.
std::unique_ptr<Schedule> make_sync_schedule(Stepper& stepper, std::optional<SimulatedCosts> costs);
/// The paper's model of delay: each gradient is taken at one of the last iterates.
std::unique_ptr<Schedule> make_delayed_schedule(Stepper& stepper);
/// Algorithm 2 under virtual time.
std::unique_ptr<Schedule> make_virtual_schedule(Stepper& stepper, const SimulatedCosts& costs);

}  // namespace arpdc
