#include "problems/shares.hpp"

#include <cstdlib>

#include "kernels/vectors.hpp"
#include "model/checks.hpp"
#include "parallel/cores.hpp"
#include "solver/plan.hpp"

namespace arpdc {
std::optional<std::string> obstacle_to_dividing(const Options& options) {
  if (options.study.simulated_threads || options.study.simulated_delay) return "it is simulated";
  if (options.preset == Preset::paper) return "the paper's preset is for one process";
  if (!allows_fast_paths(options)) return "the method, the gradient or the block size is given";
  return std::nullopt;
}

void check_dividable(const Options& options) {
  const std::optional<std::string> obstacle = obstacle_to_dividing(options);
  require(!obstacle, "the solve cannot be divided among ranks, since {}", obstacle.value_or(""));
}

Options options_on(Ranks& ranks, Options options) {
  if (!ranks.many()) return options;
  options.ranks = &ranks;
  if (!options.threads && std::getenv("OMP_NUM_THREADS") == nullptr) {
    options.threads = std::min(ranks.cores(), default_threads());
  }
  if (ranks.is_master()) return options;
  options.time_limit = infinity;
  options.initial_x = options.initial_multipliers = {};
  options.resume = {};
  options.progress = nullptr;
  options.save_checkpoint = nullptr;
  options.log = nullptr;
  options.cancel = nullptr;
  return options;
}

void check_share(MatrixView share, std::string_view name, Ranks& ranks) {
  check_shape(share, name);
  const Index columns = ranks.agreed(share.columns);
  require(share.columns == columns, "{}: rank {} has {} columns, but rank 0 has {}", name,
          ranks.rank(), share.columns, columns);
}

Vector gather_weights(VectorView share, Index rows, Ranks& ranks) {
  if (!ranks.any(!share.empty())) return {};
  return ranks.gather_all(share.empty() ? Vector(rows, 1) : to_vector(share));
}

}  // namespace arpdc
