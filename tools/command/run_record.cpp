#include "run_record.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "document.hpp"
#include "io/hdf5/history_layout.hpp"

namespace arpdc::command {
namespace {

constexpr std::array gravest_first{Status::interrupted, Status::diverged,   Status::infeasible,
                                   Status::unbounded,   Status::time_limit, Status::epoch_limit,
                                   Status::stalled,     Status::optimal};

template <class Enum>
std::string spelled(Enum value) {
  return std::string(name(value));
}

template <class Number>
void add_to(std::vector<Number>& sums, const std::vector<Number>& more) {
  sums.resize(std::max(sums.size(), more.size()));
  for (std::size_t k = 0; k < more.size(); ++k) sums[k] += more[k];
}

/// The larger, where NaN is larger than anything.
double worse(double first, double second) {
  return std::isnan(second) ? second : std::max(first, second);
}

std::string message_of(const Outcome& outcome) {
  const Stage& stage = deciding_stage(outcome);
  if (!outcome.is_sequence()) return stage.result.message;
  if (stage.result.status == Status::optimal) {
    return fmt::format("every {} met the tolerance", outcome.sequence.stage_word);
  }
  const auto& [key, value] = stage.details[0];
  const double* const number = std::get_if<double>(&value);
  const std::string which =
      number != nullptr && std::isnan(*number) ? "" : fmt::format(" ({} {})", key, as_text(value));
  return fmt::format("{} {}{}: {}", outcome.sequence.stage_word, &stage - outcome.stages.data() + 1,
                     which, stage.result.message);
}

/// The scalars of all stages as one: the work is summed, the errors are the worst, and the rest is
/// the last stage's.
Result combine(const Outcome& outcome) {
  Result all;
  for (const Stage& stage : outcome.stages) {
    const Result& one = stage.result;
    all.objective = one.objective + (outcome.sequence.additive ? all.objective : 0);
    all.primal_residual = worse(all.primal_residual, one.primal_residual);
    all.dual_residual = worse(all.dual_residual, one.dual_residual);
    all.gap = &stage == outcome.stages.data() ? one.gap : worse(all.gap, one.gap);
    all.epochs += one.epochs;
    all.newton_steps += one.newton_steps;
    all.seconds.setup += one.seconds.setup;
    all.seconds.blocks += one.seconds.blocks;
    all.seconds.checks += one.seconds.checks;
    all.seconds.finish += one.seconds.finish;
    all.tolerance = std::max(all.tolerance, one.tolerance);  // 0 in a stage that never began
    // A stage that took no step says nothing about the method.
    if (&stage == outcome.stages.data() || (one.epochs > 0 && one.threads >= all.threads)) {
      all.method = one.method;
      all.gradient = one.gradient;
      all.threads = one.threads;
      all.blocks = one.blocks;
      all.penalty = one.penalty;
      all.dual_step = one.dual_step;
      all.choices = one.choices;
    }
  }
  all.status = deciding_stage(outcome).result.status;
  all.message = message_of(outcome);
  return all;
}

io::Record describe_quality(const Result& result) {
  return {{"status", spelled(result.status)},
          {"objective", result.objective},
          {"primal_residual", result.primal_residual},
          {"dual_residual", result.dual_residual},
          {"gap", result.gap},
          {"epochs", result.epochs}};
}

/// Under the names that the options have.
io::Record describe_choices(const Result& result) {
  const Choices& choices = result.choices;
  return {{"tol", result.tolerance},
          {"threads", Index{result.threads}},
          {"method", spelled(result.method)},
          {"gradient", spelled(result.gradient)},
          {"beta", result.penalty},
          {"rho", result.dual_step},
          {"block_size", choices.block_size},
          {"weights", spelled(choices.weights)},
          {"delay_tau", choices.delay_tau},
          {"max_delay", choices.max_delay},
          {"plan", choices.plan == Way::automatic ? "none" : spelled(choices.plan)}};
}

io::Record describe_simulation(const Outcome& outcome) {
  std::optional<SimulatedCosts> costs;
  double seconds = 0;
  double master_seconds = 0;
  for (const Stage& stage : outcome.stages) {
    const std::optional<Simulation>& simulation = stage.result.simulation;
    if (!simulation) continue;
    costs = simulation->costs;
    seconds += simulation->seconds;
    master_seconds += simulation->master_load * simulation->seconds;
  }
  if (!costs) return {};
  return {
      {"seconds", seconds},          {"master_load", seconds > 0 ? master_seconds / seconds : 0},
      {"gradient", costs->gradient}, {"update", costs->update},
      {"replay", costs->replay},     {"handoff", costs->handoff}};
}

io::Trace merge_traces(const Outcome& outcome) {
  io::Trace trace;
  int number = 0;
  for (const Stage& stage : outcome.stages) {
    const Result& result = stage.result;
    append_history(trace, result.history,
                   outcome.is_sequence() ? std::optional(number++) : std::nullopt);
    add_to(trace.delay_histogram, result.delay_histogram);
    add_to(trace.thread_gradients, result.thread_gradients);
    add_to(trace.busy_seconds, result.busy_seconds);
    trace.dropped_gradients += result.dropped_gradients;
    if (result.trace && trace.events.empty()) trace.events = *result.trace;
  }
  trace.busy_seconds.resize(trace.thread_gradients.size());
  return trace;
}

}  // namespace

const Stage& deciding_stage(const Outcome& outcome) {
  return *std::ranges::min_element(outcome.stages, {}, [](const Stage& stage) {
    return std::ranges::find(gravest_first, stage.result.status);
  });
}

void collect_notes(const Outcome& outcome, io::Notes& notes) {
  for (const Stage& stage : outcome.stages) {
    for (const std::string& note : stage.result.notes) {
      if (std::ranges::count(notes, note) == 0) notes.push_back(note);
    }
  }
}

void record_outcome(io::Run& run, const Outcome& outcome, const Options& options,
                    const Timing& timing, const io::Notes& notes) {
  run.trace = merge_traces(outcome);
  run.simulation = describe_simulation(outcome);
  const Result all = combine(outcome);
  const DelayStatistics delays = delay_statistics(run.trace.delay_histogram);
  run.chosen = describe_choices(all);
  run.summary = describe_quality(all);
  if (!outcome.sequence.additive) io::append(run.summary, outcome.stages.back().details);
  io::append(run.summary,
             {{"message", all.message},
              {"notes", notes},
              {"family", run.family},
              {"method", spelled(all.method)},
              {"threads", Index{all.threads}},
              {"ranks", std::max<Index>(1, std::ssize(run.ranks))},
              {"gradient", spelled(all.gradient)},
              {"blocks", all.blocks},
              {"beta", all.penalty},
              {"rho", all.dual_step},
              {"tolerance", all.tolerance},
              {"newton_steps", all.newton_steps},
              {"read_seconds", timing.read_seconds},
              {"solve_seconds", timing.solve_seconds},
              {"setup_seconds", all.seconds.setup},
              {"block_seconds", all.seconds.blocks},
              {"check_seconds", all.seconds.checks},
              {"finish_seconds", all.seconds.finish},
              {"dropped_gradients", run.trace.dropped_gradients},
              {"mean_delay", delays.mean},
              {"max_delay", delays.longest},
              {"simulated", options.study.simulated_delay || options.study.simulated_threads}});
}

std::vector<io::Record> describe_stages(const Outcome& outcome, Index most) {
  std::vector<io::Record> rows;
  for (const Stage& stage : outcome.stages) {
    if (!outcome.is_sequence() || std::ssize(rows) == most) break;
    io::append(rows.emplace_back(stage.details), describe_quality(stage.result));
  }
  return rows;
}

void append_history(io::Trace& trace, const History& history, std::optional<int> stage) {
  History& all = trace.history;
  const std::size_t start = all.epoch.size();
  const Index epochs_before = start > 0 ? all.epoch.back() : 0;
  for (const Index epoch : history.epoch) all.epoch.push_back(epochs_before + epoch);
  for (const io::HistoryColumn& column : io::history_columns) {
    const std::vector<double>& more = history.*column.values;
    std::vector<double>& values = all.*column.values;
    if (values.empty() && more.empty()) continue;
    // Rows from a checkpoint that lacked the column have no value.
    values.resize(all.epoch.size() - more.size(), std::nan(""));
    values.insert(values.end(), more.begin(), more.end());
  }
  for (std::size_t k = start; start > 0 && k < all.seconds.size(); ++k) {
    all.seconds[k] += all.seconds[start - 1];
  }
  if (stage) trace.stage.resize(all.epoch.size(), *stage);
}

DelayStatistics delay_statistics(std::span<const Index> histogram) {
  DelayStatistics statistics;
  for (Index delay = 0; delay < std::ssize(histogram); ++delay) {
    if (histogram[delay] <= 0) continue;
    const auto count = static_cast<double>(histogram[delay]);
    statistics.count += count;
    statistics.mean += count * static_cast<double>(delay);
    statistics.longest = delay;
  }
  if (statistics.count > 0) statistics.mean /= statistics.count;
  return statistics;
}

}  // namespace arpdc::command
