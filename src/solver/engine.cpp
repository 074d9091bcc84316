#include "solver/engine.hpp"

#include <array>

#include "model/checks.hpp"
#include "model/column_block.hpp"
#include "solver/schedules/costs.hpp"

namespace arpdc {
namespace {

/// Operations between two looks at the clock: a few milliseconds.
constexpr double poll_work = 2e7;

Iterate first_iterate(const Model& model, const Plan& plan, Session& session,
                      VectorView largest_in_row) {
  ScaledRows rows = plan.scales_rows
                        ? equilibrated_rows(model, largest_in_row, session.team, session.deadline)
                        : unscaled_rows(model);
  StepRuleTerms terms = step_rule_terms(model, rows, plan, session);
  return {model, std::move(rows), std::move(terms), session.options.study.ergodic, session.team};
}

std::unique_ptr<Oracle> first_oracle(const Model& model, const Plan& plan, Team& team) {
  const Smooth& smooth = *model.smooth;
  if (plan.scheduling == Scheduling::merged) {
    const Operator& samples = *smooth.quadratic_model().value_or(QuadraticModel{}).factor;
    return std::make_unique<MergedOracle>(samples.block({}, team).matrix(), smooth.linear(),
                                          plan.width, *model.owners);
  }
  if (plan.single_precision) return smooth.sliced_oracle();
  if (plan.batch_oracle) return smooth.batch_oracle();
  return smooth.oracle(plan.gradient, plan.blocks);
}

}  // namespace

Engine::Engine(const Model& model, const Plan& plan, Session& session, VectorView largest_in_row,
               const Point& start, const State* resume, Index first_epoch)
    : model_(model),
      plan_(plan),
      session_(session),
      iterate_(first_iterate(model, plan, session, largest_in_row)),
      stepper_(model, plan, session, iterate_),
      order_(model, plan, session.options.seed, session.team),
      epoch_(first_epoch) {
  stepper_.oracle = first_oracle(model, plan, session.team);

  iterate_.write(start, session.team);
  if (resume != nullptr) iterate_.restore(*resume, session.team);
  stepper_.oracle->reset(iterate_.x(), session.team);

  std::optional<double> penalty = plan.penalty;
  if (!penalty && resume != nullptr) penalty = iterate_.penalty();
  if (!penalty) {
    Vector gradient(model.variables());
    stepper_.oracle->full_gradient(iterate_.x(), gradient, session.team);
    penalty = initial_penalty(model, iterate_.rows(), iterate_.terms(), gradient);
  }
  set_penalty(*penalty);
  next_refresh_ = refresh_epochs * plan.blocks.count();
  if (resume != nullptr) restore(*resume);
  schedule_ = make_schedule();
}

std::unique_ptr<Schedule> Engine::make_schedule() {
  const Study& study = session_.options.study;
  const auto costs = [&] {
    return study.simulated_costs ? *study.simulated_costs : measure_costs(stepper_);
  };
  switch (plan_.scheduling) {
    case Scheduling::serial:
      break;
    case Scheduling::async:
      return make_async_schedule(stepper_);
    case Scheduling::sync:
      return make_sync_schedule(stepper_,
                                study.simulated_threads ? std::optional(costs()) : std::nullopt);
    case Scheduling::sliced:
      return make_sliced_schedule(stepper_, dynamic_cast<SlicedOracle&>(*stepper_.oracle));
    case Scheduling::batched:
      return make_batched_schedule(stepper_, dynamic_cast<BatchOracle&>(*stepper_.oracle));
    case Scheduling::merged:
      return make_merged_schedule(stepper_, dynamic_cast<MergedOracle&>(*stepper_.oracle));
    case Scheduling::remote:
      return make_remote_schedule(stepper_);
    case Scheduling::delayed:
      return make_delayed_schedule(stepper_);
    case Scheduling::virtual_async:
      return make_virtual_schedule(stepper_, costs());
  }
  return nullptr;
}

bool Engine::run_epoch(Recorder& recorder) {
  const ScopedTimer timer(seconds_);
  const Traced mark(Activity::step);
  order_.draw(epoch_, session_.team);
  const BlockList order = order_.blocks();
  const Index count = std::ssize(order);
  set_penalty(iterate_.penalty());
  if (schedule_) schedule_->begin_epoch(order);

  // Nothing tells the cost of a caller's f, so the clock is read after each of its gradients.
  const auto stride =
      model_.smooth->work() ? static_cast<Index>(1 + poll_work / plan_.step_work) : 1;
  while (position_ < count) {
    const Index end = std::min(position_ + stride, count);
    if (schedule_) {
      position_ = schedule_->run(order, position_, end);
    } else {
      stepper_.own_steps(order, std::exchange(position_, end), end);
    }
    if (position_ < count && !recorder.carry_on()) return false;
  }
  // A set of the paper's synchronous method may straddle two epochs.
  position_ = plan_.with_replacement ? position_ - count : 0;
  work_ += model_.owners->total(order_.work());
  ++epoch_;
  iterate_.row_state().settle();
  stepper_.oracle->end_epoch(iterate_.x(), session_.team);
  if (model_.owners->any(iterate_.steps() >= next_refresh_)) refresh();
  if (!plan_.shrinking) return true;
  trace_as(Activity::scan);
  order_.reschedule(iterate_, session_.team);
  return true;
}

void Engine::refresh() {
  iterate_.refresh(session_.team);
  stepper_.oracle->reset(iterate_.x(), session_.team);
  next_refresh_ = iterate_.steps() + refresh_epochs * plan_.blocks.count();
}

double Engine::objective() {
  return stepper_.oracle->value(iterate_.x(), session_.team) +
         model_.owners->total(model_.regularizer.value(iterate_.x(), session_.team)) +
         model_.constant;
}

std::optional<double> Engine::virtual_seconds() const {
  return schedule_ ? schedule_->virtual_seconds() : std::nullopt;
}

void Engine::set_penalty(double penalty) {
  if (penalty != iterate_.penalty()) iterate_.set_penalty(penalty, session_.team);
  const Index together = plan_.blocks_per_iteration;
  const Index iterations = (std::ssize(order_.blocks()) + together - 1) / together;
  iterate_.set_dual_step(
      session_.options.dual_step.value_or(penalty / static_cast<double>(iterations)));
}

void Engine::jump_to(const Point& point) {
  iterate_.write(point, session_.team);
  stepper_.oracle->reset(iterate_.x(), session_.team);
  order_.recall_all();
  if (schedule_) schedule_->resynchronize();
}

void Engine::make_exact() {
  // Ranks have no other oracle to turn to.
  if (session_.options.ranks != nullptr) return refresh();
  Result so_far;
  report(so_far);
  retired_ = std::move(so_far);
  schedule_.reset();
  stepper_.oracle = model_.smooth->oracle(plan_.gradient, plan_.blocks);
  refresh();
}

void Engine::save(State& state) {
  iterate_.save(state);
  if (plan_.exact_resume) state["cache"] = to_vector(stepper_.oracle->cache());
  state["epoch_scalars"] = {static_cast<double>(epoch_),
                            static_cast<double>(plan_.exact_resume ? position_ : 0),
                            static_cast<double>(next_refresh_)};
  state["delays"].assign(stepper_.delays.begin(), stepper_.delays.end());
}

void Engine::restore(const State& state) {
  const std::span<double> cache = stepper_.oracle->cache();
  if (const auto saved = state.find("cache");
      plan_.exact_resume && saved != state.end() && saved->second.size() == cache.size()) {
    restore_array(state, "cache", cache);
  }
  std::array<double, 3> scalars{};
  restore_array(state, "epoch_scalars", scalars);
  epoch_ = restore_count(scalars[0]);
  position_ = plan_.exact_resume ? restore_count(scalars[1]) % plan_.blocks.count() : 0;
  next_refresh_ = restore_count(scalars[2]);
  if (const auto saved = state.find("delays"); saved != state.end()) {
    stepper_.allow_delay(std::ssize(saved->second) - 1);
    std::transform(saved->second.begin(), saved->second.end(), stepper_.delays.begin(),
                   restore_count);
  }
}

void Engine::close() {
  if (schedule_) schedule_->close();
}

void Engine::report(Result& result) const {
  const int threads = std::max(plan_.width, session_.team.size());
  const bool retired = !retired_.thread_gradients.empty();
  result.method = retired ? retired_.method : plan_.method;
  result.threads = threads;
  result.notes.insert(result.notes.end(), retired_.notes.begin(), retired_.notes.end());
  result.thread_gradients = retired_.thread_gradients;
  result.busy_seconds = retired_.busy_seconds;
  result.thread_gradients.resize(threads);
  result.busy_seconds.resize(threads);
  result.thread_gradients[0] = iterate_.steps();
  result.busy_seconds[0] = result.seconds.blocks += seconds_;
  if (schedule_) schedule_->report(result);

  result.epochs = epoch_;
  result.penalty = iterate_.penalty();
  result.dual_step = iterate_.dual_step();
  result.dropped_gradients = stepper_.dropped;
  std::vector<Index>& delays = result.delay_histogram = stepper_.delays;
  while (delays.size() > 1 && delays.back() == 0) delays.pop_back();
}

}  // namespace arpdc
