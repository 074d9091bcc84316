#include "solver/session.hpp"

#include "parallel/cores.hpp"

namespace arpdc {
namespace {

/// Below this, starting and waking threads costs more than they save.
constexpr double least_parallel_work = 1e6;

int team_size(const Options& options, double work) {
  if (options.study.simulated_delay || options.study.simulated_threads) return 1;
  if (options.method == Method::async || options.method == Method::sync) {
    return options.threads ? *options.threads : default_threads();
  }
  if (options.method != Method::automatic || work < least_parallel_work) return 1;
  return options.threads ? std::min(*options.threads, usable_cores()) : default_threads();
}

}  // namespace

void Session::run(const Options& options, double work, const std::function<void(Session&)>& body) {
  const Deadline deadline(options.time_limit, options.cancel);
  validate(options);
  Team::run(team_size(options, work), [&](Team& team) {
    Session session(options, deadline, team);
    body(session);
  });
}

void Session::close_stage(Result& result) {
  result.solve_seconds = stage_seconds();
  TimeSplit& split = result.seconds;
  split.setup = result.solve_seconds - split.blocks - split.checks - split.finish;
  stage_start_ += result.solve_seconds;
  ++stage_;
}

}  // namespace arpdc
