#include "solver/plan.hpp"

#include "model/checks.hpp"

namespace arpdc {
namespace {

/// A gradient that takes less than this is not worth a message of its own.
constexpr double message_work = 150'000;
/// Beyond this a dense Q lies outside the caches, and more threads bring more bandwidth.
constexpr double least_async_entries = 1.6e7;
/// One thread with a working set reads a quarter as much memory as direct gradients do.
constexpr int least_async_threads = 8;

Index default_block_size(const Model& model, Gradient gradient) {
  if (gradient == Gradient::cached || !model.smooth->direct_is_blockwise()) return 1;
  return std::clamp<Index>(model.variables() / 100, 1, 50);
}

Partition choose_blocks(const Model& model, const Hints& hints, const Options& options,
                        Gradient gradient) {
  const Index variables = model.variables();
  const auto& groups = model.regularizer.groups;
  if (options.method == Method::lalm || options.method == Method::adm) {
    return Partition::of_sizes(variables, {&variables, 1}, groups);
  }
  if (!model.block_sizes.empty()) return Partition::of_sizes(variables, model.block_sizes, groups);
  const Index size = options.preset == Preset::paper ? hints.paper_block_size
                                                     : default_block_size(model, gradient);
  return Partition::even(variables, options.block_size.value_or(size), groups);
}

/// Whether workers can feed the master long columns of Q faster than it could keep a cache.
bool favours_direct(const Model& model, const Session& session) {
  if (model.smooth->direct_is_blockwise()) return false;
  if (session.options.study.simulated_delay) return true;
  if (session.options.method == Method::async || session.options.method == Method::sync) {
    return session.team.size() > 1 && session.options.preset != Preset::paper;
  }
  const double entries = model.smooth->work().value_or(0);
  return session.team.size() >= least_async_threads && entries >= least_async_entries &&
         entries >= 1000.0 * static_cast<double>(model.variables());
}

Gradient choose_gradient(const Model& model, const Session& session) {
  if (!model.smooth->has_cache()) return Gradient::direct;
  if (session.options.gradient != Gradient::automatic) return session.options.gradient;
  return favours_direct(model, session) ? Gradient::direct : Gradient::cached;
}

/// A caller's f is timed once, since nothing else tells its cost.
bool has_costly_gradients(const Model& model, const Partition& blocks) {
  Vector x(model.variables());
  model.regularizer.project(x);
  Vector gradient(blocks.largest());
  const auto oracle = model.smooth->oracle(Gradient::direct, blocks);
  double least = infinity;
  for (int trial = 0; trial < 2; ++trial) {
    const Stopwatch watch;
    oracle->gradient(blocks[0], x, gradient.data());
    least = std::min(least, watch.seconds());
  }
  return least > 1e-5;
}

}  // namespace

bool allows_fast_oracle(const Options& options) {
  return options.preset == Preset::automatic && options.gradient != Gradient::direct &&
         (options.method == Method::automatic || options.method == Method::serial) &&
         options.block_size.value_or(1) == 1;
}

Plan::Plan(const Model& model, const Hints& hints, const Session& session)
    : paper(session.options.preset == Preset::paper),
      tolerance(session.options.tolerance.value_or(hints.tolerance)),
      primal_strictness(hints.primal_strictness),
      method(session.options.method),
      gradient(choose_gradient(model, session)),
      blocks(choose_blocks(model, hints, session.options, gradient)) {
  const Options& options = session.options;
  const auto count = static_cast<double>(blocks.count());
  const auto coupling = static_cast<double>(model.constraints->entries());
  const double overhead = variable_overhead * static_cast<double>(model.variables());
  const std::optional<double> smooth_work = model.smooth->work();
  const bool direct = gradient == Gradient::direct;
  const double pass_work = smooth_work.value_or(count * message_work / 30);
  const bool whole_pass = direct && smooth_work && model.smooth->direct_is_blockwise();
  const double gradient_work = whole_pass ? pass_work : pass_work / count;
  step_work = gradient_work + (pass_work + 2 * coupling + overhead) / count;
  // A simulated delay walks a replica over about a third of the stored steps each time.
  step_work += options.study.simulated_delay.value_or(0) * (pass_work + overhead) / count / 3;
  check_work = 2 * pass_work + 3 * coupling + overhead;

  if (options.study.simulated_delay) method = Method::async;
  if (method == Method::automatic) {
    const bool worthwhile = session.team.size() > 1 && direct && blocks.count() >= 8 &&
                            (smooth_work ? gradient_work > std::max(2000.0, 4 * coupling / count)
                                         : has_costly_gradients(model, blocks));
    method = worthwhile ? Method::async : Method::serial;
  }
  if (method == Method::async || method == Method::sync) {
    width = options.study.simulated_threads.value_or(session.team.size());
  }

  diagonal =
      options.weights == Weights::diagonal || (options.weights == Weights::automatic && !paper);
  fast_oracle = allows_fast_oracle(options) && !direct && blocks.largest() == 1;
  shrinking = !paper && hints.shrinking;
  restarts = !paper && !hints.penalty && model.rows() > 0;
  focus = shrinking && !restarts && blocks.largest() == 1;

  if (!paper) {
    message_blocks =
        std::clamp<Index>(static_cast<Index>(message_work / (gradient_work + 1)), 1,
                          std::clamp<Index>(blocks.count() / (64 * Index{width}), 1, 16));
  }
  // Each worker has two messages on the way at most, so longer delays come only from a thread that
  // lost its core. With few blocks, even that much would be a good part of an epoch.
  const Index usual = std::min(8 * Index{width} * message_blocks, 1 + blocks.count() / 4);
  max_delay = options.study.simulated_delay.value_or(
      options.max_delay.value_or(options.delay_tau.value_or(usual)));
}

}  // namespace arpdc
