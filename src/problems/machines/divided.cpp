#include "problems/machines/divided.hpp"

#include <algorithm>

#include "model/checks.hpp"
#include "model/divided/term.hpp"
#include "model/kernel_matrix.hpp"
#include "problems/machines/memory.hpp"
#include "problems/machines/training.hpp"
#include "problems/machines/validation.hpp"
#include "problems/shares.hpp"

namespace arpdc {
namespace {

/// Every rank calls this, with the same members. The master's linear terms count.
std::shared_ptr<const Smooth> open_kernel(SharedColumns samples, std::vector<Index> members,
                                          Kernel kernel, Vector linear, double cache_bytes,
                                          Ranks& ranks, Team& team) {
  ranks.spread(linear);
  cache_bytes /= ranks.size();
  TermPart part{TermPart::Kind::copy, make_kernel_term(std::move(samples), std::move(members),
                                                       kernel, linear, cache_bytes, team)};
  return divide_term(std::move(part), std::move(linear), ranks, team);
}

/// The first point of a nu-SVC, a nu-SVR or a one-class machine may need the whole kernel.
std::function<void()> heed_deadline(Session& session) {
  const Options& options = session.options;
  if (options.ranks != nullptr || !options.resume.empty() || !options.initial_x.empty()) return {};
  return [&session] {
    // Python hears Ctrl-C only through this callback.
    Progress progress;
    progress.stage = session.stage();
    progress.seconds = session.stage_clock();
    progress.error = infinity;
    if (session.options.progress) session.call_back(session.options.progress, progress);
    if (session.deadline.expired()) throw StoppedAtStart{};
  };
}

}  // namespace

std::shared_ptr<const Smooth> shared_kernel_term(SharedColumns samples, std::vector<Index> members,
                                                 Kernel kernel, Vector linear, double cache_bytes,
                                                 Session& session, bool reused) {
  Ranks& ranks = holders(session.options);
  if (!ranks.many()) {
    return make_kernel_term(std::move(samples), std::move(members), kernel, std::move(linear),
                            cache_bytes, session.team, reused, heed_deadline(session));
  }
  ranks.spread(members);
  return open_kernel(std::move(samples), std::move(members), kernel, std::move(linear), cache_bytes,
                     ranks, session.team);
}

void serve_kernels(const SharedColumns& samples, Kernel kernel, double cache_bytes, Ranks& ranks,
                   Team& team) {
  std::vector<Index> members;
  for (ranks.spread(members); !members.empty(); ranks.spread(members))
    open_kernel(samples, members, kernel, {}, cache_bytes, ranks, team);
}

void dismiss_kernel_servers(Ranks& ranks) {
  std::vector<Index> none;
  ranks.spread(none);
}

KernelResult solve(const KernelMachine& machine, const Options& options) {
  Ranks& ranks = holders(options);
  if (!ranks.many()) return train_whole_machine(machine, options);
  check_share(machine.samples, "the samples", ranks);
  check_entries(machine.samples, "the samples");
  const Index rows = machine.samples.rows;
  if (machine.type != MachineType::one_class) check_vector(machine.labels, rows, "the labels");
  check_weights(machine.sample_weights, rows, "the sample weights");

  KernelMachine whole = machine;
  const Matrix samples = gather_rows(machine.samples, ranks, true);
  const Vector labels = ranks.gather_all(to_vector(machine.labels));
  const Vector weights = gather_weights(machine.sample_weights, rows, ranks);
  whole.samples = samples.view();
  whole.labels = labels;
  whole.sample_weights = weights;
  // A given cache is for all ranks together. Otherwise each takes what its own node can spare.
  const double spare_mb = std::max(available_memory("/", ranks.neighbours()) / 0x1p21, 1.0);
  whole.cache_mb = ranks.agreed(machine.cache_mb).value_or(spare_mb * ranks.size());

  if (whole.kernel.type != KernelType::linear && whole.kernel.type != KernelType::precomputed)
    return train_whole_machine(whole, options);
  if (!ranks.is_master()) throw Dismissed{};
  Options alone = options;
  alone.ranks = nullptr;
  whole.cache_mb = machine.cache_mb;
  KernelResult result = train_whole_machine(whole, alone);
  result.runs.front().notes.emplace_back(
      "rank 0 trained the machine alone, since its kernel has no rows to compute");
  return result;
}

}  // namespace arpdc
