#pragma once

#include "solver/recorder.hpp"
#include "solver/schedules/schedule.hpp"

namespace arpdc {

/// The block method: an iterate, a schedule that steps it, and the count of epochs.
class Engine {
 public:
  /// Starts from the point, whose slopes need not be filled.
  Engine(const Model& model, const Plan& plan, Session& session, VectorView largest_in_row,
         const Point& start, const State* resume, Index first_epoch = 0);

  /// Returns false if the time limit or an interrupt stopped it part of the way.
  bool run_epoch(Recorder& recorder);

  Index epoch() const { return epoch_; }
  /// Operations spent in epochs since this run began.
  double work() const { return work_; }
  Iterate& iterate() { return iterate_; }
  SweepOrder& order() { return order_; }

  /// F(x), from the cache if there is one.
  double objective();
  std::optional<double> virtual_seconds() const;

  void set_penalty(double penalty);
  void jump_to(const Point& point);

  /// The error below which the oracle's rounding gets in the way; `make_exact` makes it zero.
  double accuracy() const { return stepper_.oracle->accuracy(); }
  void make_exact();

  void save(State& state);
  void close();
  void report(Result& result) const;

 private:
  void restore(const State& state);
  std::unique_ptr<Schedule> make_schedule();
  void refresh();

  const Model& model_;
  const Plan& plan_;
  Session& session_;
  Iterate iterate_;
  Stepper stepper_;
  SweepOrder order_;
  std::unique_ptr<Schedule> schedule_;  // null is Algorithm 1
  Result retired_;                      // the report of a schedule that was given up
  Index epoch_ = 0;
  Index position_ = 0;
  Index next_refresh_ = 0;
  double work_ = 0;
  double seconds_ = 0;
};

}  // namespace arpdc
