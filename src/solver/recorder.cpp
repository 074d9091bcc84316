#include "solver/recorder.hpp"

#include <array>
#include <utility>

#include "solver/option_table.hpp"

namespace arpdc {
namespace {

/// Every epoch has a row up to here, and then each tenfold of epochs adds 2.3 times as many.
constexpr Index dense_rows = 10'000;
constexpr Index reserved_rows = 64'000;
constexpr double solving_per_saving = 10;
constexpr double progress_seconds = 0.1;
/// The log has a row whenever the epochs have doubled, and at least this often.
constexpr double log_seconds = 1;

}  // namespace

Recorder::Recorder(Session& session, bool negated, Ranks& owners)
    : session_(session),
      owners_(owners),
      sign_(negated ? -1 : 1),
      told_at_(session.deadline.seconds()),
      saved_at_(told_at_) {
  progress_.stage = session.stage();
  progress_.error = infinity;
  for (const Checkpoint& checkpoint : session.options.resume) {
    if (checkpoint.stage == session.stage()) resumed_ = &checkpoint;
  }
  if (resumed_ != nullptr) {
    history_ = resumed_->history;
    const std::size_t rows = history_.epoch.size();
    require_option(history_.seconds.size() == rows && history_.objective.size() == rows &&
                       history_.residual.size() == rows,
                   "resume", "the checkpoint's history has columns of different lengths");
    history_.error.resize(rows, row_error_);
    if (rows > 0) earlier_seconds_ = history_.seconds.back();
    if (!session.options.study.ergodic) history_.ergodic_objective = history_.ergodic_residual = {};
  }
}

void Recorder::reserve_rows() {
  const auto rows =
      static_cast<std::size_t>(std::min(session_.options.max_epochs, reserved_rows) + 2);
  history_.epoch.reserve(rows);
  for (Vector* column :
       {&history_.seconds, &history_.objective, &history_.residual, &history_.error}) {
    column->reserve(rows);
  }
  if (session_.options.study.ergodic) {
    history_.ergodic_objective.reserve(rows);
    history_.ergodic_residual.reserve(rows);
  }
}

void Recorder::save_checkpoint() {
  if (!session_.options.save_checkpoint || !saver_) return;
  const double began = session_.deadline.seconds();
  Checkpoint checkpoint{session_.stage(), {}, history_};
  saver_(checkpoint.state);
  session_.call_back(session_.options.save_checkpoint, std::move(checkpoint));
  // However short the interval, saving may take only a small share of the time.
  const double now = session_.deadline.seconds();
  const double earliest = now + solving_per_saving * (now - began);
  saved_at_ = std::max(now, earliest - session_.options.checkpoint_seconds);
}

bool Recorder::carry_on() {
  session_.team.rethrow();
  const double now = session_.deadline.seconds();
  if (now - told_at_ >= progress_seconds) tell();
  const bool due = now - saved_at_ >= std::max(session_.options.checkpoint_seconds, 1e-3);
  const auto [saves, stops] = owners_.agreed(std::array{due, session_.deadline.expired()});
  // A solve that stops saves its last state anyway.
  if (saves && !stops) save_checkpoint();
  return !stops;
}

std::optional<Status> Recorder::limit(Index epoch) {
  progress_.epoch = epoch;
  if (!carry_on()) return session_.stopped_status();
  if (epoch >= session_.options.max_epochs) return Status::epoch_limit;
  trace_as(Activity::step);
  return std::nullopt;
}

bool Recorder::wants_row(Index epoch) const {
  return history_.epoch.empty() || epoch >= history_.epoch.back() + 1 + (epoch - 1) / dense_rows;
}

void Recorder::add_row(Index epoch, double objective, double residual,
                       std::optional<double> virtual_seconds) {
  if (history_.epoch.empty() || history_.epoch.back() != epoch) {
    history_.epoch.push_back(epoch);
    for (Vector* column :
         {&history_.seconds, &history_.objective, &history_.residual, &history_.error}) {
      column->emplace_back();
    }
  }
  history_.seconds.back() = virtual_seconds.value_or(seconds());
  history_.objective.back() = progress_.objective = sign_ * objective;
  history_.residual.back() = progress_.residual = residual;
  history_.error.back() = std::exchange(row_error_, std::numeric_limits<double>::quiet_NaN());
  progress_.epoch = epoch;
  log_row();
  tell();
}

void Recorder::amend_row(Index epoch) {
  if (history_.epoch.empty() || history_.epoch.back() != epoch) return;
  history_.error.back() = std::exchange(row_error_, std::numeric_limits<double>::quiet_NaN());
  log_row();
}

void Recorder::log_row() {
  if (!session_.options.log || std::isnan(history_.error.back())) return;
  const double now = history_.seconds.back();
  if (history_.epoch.back() <= 2 * logged_epoch_ && now - logged_at_ < log_seconds) return;
  logged_epoch_ = history_.epoch.back();
  logged_at_ = now;
  session_.log("epoch {:<7} {:8.3f} s  objective {:<14.8g} residual {:.1e}  error {:.1e}",
               logged_epoch_, now, history_.objective.back(), history_.residual.back(),
               history_.error.back());
}

void Recorder::add_ergodic(double objective, double residual) {
  history_.ergodic_objective.resize(history_.epoch.size());
  history_.ergodic_residual.resize(history_.epoch.size());
  history_.ergodic_objective.back() = sign_ * objective;
  history_.ergodic_residual.back() = residual;
}

void Recorder::tell() {
  told_at_ = session_.deadline.seconds();
  progress_.seconds = seconds();
  if (!session_.options.progress) return;
  if (viewer_) viewer_(progress_);
  session_.call_back(session_.options.progress, progress_);
}

}  // namespace arpdc
