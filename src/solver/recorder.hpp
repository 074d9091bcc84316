#pragma once

#include <functional>

#include "model/model.hpp"
#include "solver/session.hpp"
#include "solver/state.hpp"

namespace arpdc {

/// The solve's dealings with its caller: history, progress, checkpoints and limits.
class Recorder {
 public:
  /// Continues the history of this stage's checkpoint, if there is one.
  /// `negated` and `owners` are as in Model.
  Recorder(Session& session, bool negated, Ranks& owners);
  Recorder(Session& session, const Model& model)
      : Recorder(session, model.negated, *model.owners) {}

  /// For a loop whose epochs must not allocate.
  void reserve_rows();

  /// The state to resume from, or null.
  const State* resumed() const { return resumed_ != nullptr ? &resumed_->state : nullptr; }

  /// Sets how to write the state of a checkpoint.
  void set_saver(std::function<void(State&)> saver) { saver_ = std::move(saver); }
  void save_checkpoint();
  /// Sets how to show the iterate to the caller's callback.
  void set_viewer(std::function<void(Progress&)> viewer) { viewer_ = std::move(viewer); }

  /// Keeps the caller informed, and returns false at the time limit or an interrupt.
  bool carry_on();
  /// Why the solve may not begin this epoch, if it may not. If it may, what follows is traced as
  /// steps, unless it is marked otherwise.
  std::optional<Status> limit(Index epoch);

  /// Rows thin out as a run grows long, so that their memory is bounded.
  bool wants_row(Index epoch) const;
  /// A row for an epoch that already has one replaces it.
  void add_row(Index epoch, double objective, double residual,
               std::optional<double> virtual_seconds = std::nullopt);
  void add_ergodic(double objective, double residual);
  /// The error goes into the next row.
  void set_error(double error) { progress_.error = row_error_ = error; }
  /// Puts it into the last row instead, if that is of this epoch.
  void amend_row(Index epoch);

  History& history() { return history_; }

 private:
  double seconds() const { return earlier_seconds_ + session_.stage_clock(); }
  void tell();
  void log_row();

  Traced mark_{Activity::setup};
  Session& session_;
  Ranks& owners_;
  double sign_;
  const Checkpoint* resumed_ = nullptr;
  std::function<void(State&)> saver_;
  std::function<void(Progress&)> viewer_;
  History history_;
  Progress progress_;
  double earlier_seconds_ = 0;
  double row_error_ = std::numeric_limits<double>::quiet_NaN();
  Index logged_epoch_ = 0;
  double logged_at_ = 0;
  double told_at_;
  double saved_at_;
};

}  // namespace arpdc
