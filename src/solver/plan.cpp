#include "solver/plan.hpp"

#include <algorithm>

#include "model/checks.hpp"
#include "model/gram.hpp"
#include "model/merged_oracle.hpp"
#include "solver/option_table.hpp"
#include "solver/working_sets/subproblem.hpp"

namespace arpdc {
namespace {

/// A gradient that takes less than this is not worth a message of its own.
constexpr double message_work = 150'000;
/// Algorithm 2 is chosen only with this many blocks, and gradients of this many operations or, for
/// a caller's f, seconds. Anything less is sooner computed than handed over.
constexpr Index least_async_blocks = 8;
constexpr double least_async_work = 2000;
constexpr double least_async_seconds = 1e-5;
/// Slices keep up with the master when they may run this many steps behind it.
constexpr Index usual_sliced_delay = 255;
/// Threads share a batch of gradients that each take this many operations.
constexpr double least_batched_work = 1500;

// Working sets pay once a pass over the data costs more than their own upkeep: for a stored Q of
// this many entries, or a factor of f with this many.
constexpr double least_stored_entries = 6e4;
constexpr double least_factor_entries = 1e5;
/// They hold their matrix in single precision, which needs squared norms within this factor of 1.
constexpr double single_precision_range = 1e24;

// A linear machine is left to sweeps if a variable crosses its range in this many steps.
constexpr double most_crossing_steps = 4;
// What its other two ways are expected to cost, in rounds and in Newton steps.
constexpr double least_rounds = 6;
constexpr double newcomers_in_round = 256;
constexpr double round_overhead = 1e7;
constexpr double most_cheap_set_features = 1024;
constexpr double newton_steps = 60;
constexpr double free_share = 0.01;
/// Early Newton steps find far more variables free. Sweeps go first until they have cost as much as
/// the matrix of this share of them.
constexpr double first_free_share = 0.1;
/// With more features than this, Newton's matrix is too large, and nothing bounds the free
/// variables but the support vectors, of which a set can hold about this many.
constexpr double most_newton_features = 2000;
constexpr double most_wide_support = 4000;
/// Newton steps do several times the work of quick sweeps, but all of it can be shared. That pays
/// with this many threads on all ranks, and this many entries in all and for each feature.
constexpr double least_crowd = 8;
constexpr double least_crowd_entries = 4e5;
constexpr double least_crowd_entries_for_feature = 200;
/// What quick sweeps cost, and a Newton step that is solved by iteration, in passes over the data.
constexpr double sweep_passes = 10;
constexpr double iterative_step_passes = 8;

/// What one pass over a linear machine's variables finds.
struct Bounds {
  double crossing_steps = 0;
  double above = 0;  // variables that may be positive
  double below = 0;

  void operator+=(const Bounds& other) {
    crossing_steps += other.crossing_steps;
    above += other.above;
    below += other.below;
  }
};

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
  const bool parallel =
      session.options.method == Method::async || session.options.method == Method::sync;
  return parallel && session.team.size() > 1 && session.options.preset != Preset::paper;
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
  return least > least_async_seconds;
}

bool fits_single_precision(const Operator& matrix) {
  const VectorView norms = matrix.squared_norms();
  return std::all_of(norms.begin(), norms.end(), [](double norm) {
    return norm == 0 || (norm < single_precision_range && norm * single_precision_range > 1);
  });
}

bool favours_working_sets(const Model& model, const Hints& hints) {
  const HessianForm form = model.smooth->hessian_form();
  if (form == HessianForm::computed) return true;
  if (form == HessianForm::none || !hints.shrinking || !model.regularizer.groups.empty() ||
      !model.block_sizes.empty() || 2 * model.rows() > model.variables()) {
    return false;
  }
  if (model.rows() > Subproblem::few_rows) return false;
  const double entries = *model.smooth->work();
  const QuadraticModel smooth = *model.smooth->quadratic_model();
  if (form == HessianForm::stored)
    return entries >= least_stored_entries && fits_single_precision(*smooth.quadratic);
  return entries >= least_factor_entries && fits_single_precision(*smooth.factor);
}

}  // namespace

bool allows_fast_paths(const Options& options) {
  return options.preset == Preset::automatic && options.gradient != Gradient::direct &&
         (options.method == Method::automatic || options.method == Method::serial) &&
         options.block_size.value_or(1) == 1;
}

double linear_machine_bytes(const Operator& samples, double cost, double smaller_class,
                            bool small_sets) {
  const auto count = static_cast<double>(samples.count());
  const auto features = static_cast<double>(samples.rows());
  const bool stiff = cost * sum(samples.squared_norms()) > most_crossing_steps * count;
  // A working set's matrix has unused ends to its rows. No more variables are free than features.
  const double set =
      std::min({3 * smaller_class, 1.5 * features, small_sets ? 800 : most_wide_support});
  return 300 * count + 32 * features + (stiff ? 8 * square(set) : 0);
}

Plan::Plan(const Model& model, const Hints& hints, const Session& session)
    : tolerance(session.options.tolerance.value_or(hints.tolerance)),
      primal_strictness(hints.primal_strictness),
      method(session.options.method),
      gradient(choose_gradient(model, session)),
      blocks(choose_blocks(model, hints, session.options, gradient)) {
  const Options& options = session.options;
  const bool paper = options.preset == Preset::paper;
  const bool own_steps = options.penalty || options.dual_step;
  loop = method == Method::adm ? Loop::adm : paper ? Loop::paper : Loop::tuned;
  exact_resume = keeps_last_point = paper;
  with_replacement = paper && options.study.order == BlockOrder::random;
  cyclic = options.study.order == BlockOrder::cyclic;
  guards_delay = !paper;
  diagonal =
      options.weights == Weights::diagonal || (options.weights == Weights::automatic && !paper);
  follow_variant(options.study, model.variables());

  penalty = options.penalty ? options.penalty : paper ? hints.paper_penalty : hints.penalty;
  scales_rows = adapts_penalty = !penalty && !own_steps;
  only_sums = hints.only_sums;
  small_sets = hints.small_sets;
  shrinking = !paper && hints.shrinking;
  restarts = !paper && !only_sums && model.rows() > 0;
  importance_sampling = shrinking && !restarts && blocks.largest() == 1;
  // The finish needs the second derivatives of f, and a g that acts on each variable alone.
  finish = loop == Loop::tuned && options.finish && method != Method::lalm && tolerance > 0 &&
           model.smooth->quadratic_model() && model.regularizer.groups.empty();

  const bool fast = allows_fast_paths(options);
  single_precision = fast && model.smooth->slices() > 0 && blocks.largest() == 1;
  batch_oracle = fast && model.smooth->batches() != Batches::none && blocks.largest() == 1;
  rounds_batches_ = batch_oracle && model.smooth->hessian_form() == HessianForm::stored;
  working_sets = fast && !options.dual_step && options.step_rule == StepRule::serial && diagonal &&
                 !model.owners->many() && favours_working_sets(model, hints);
  count_work(model, options);
  if (model.owners->many() ||
      (only_sums && working_sets && model.smooth->hessian_form() == HessianForm::factored)) {
    choose_for_linear_machine(model, session.team);
  }
  obey(options.plan, model, fast);
  choose_scheduling(model, session);
  // The paper keeps rho = beta / m even when an iteration updates several blocks.
  if (method == Method::sync && !paper) blocks_per_iteration = width;
  choose_delays(options);
}

void Plan::follow_variant(const Study& study, Index variables) {
  const Index weights = std::ssize(study.block_weights);
  if (weights > 0 && weights != blocks.count()) {
    require_option(weights == variables, "block_weights",
                   fmt::format("<block_weights> has {} entries, but there are {} blocks and {} "
                               "variables, slacks included",
                               weights, blocks.count(), variables));
    diagonal = true;
  }
  const VectorView shares = study.block_probabilities;
  if (shares.empty()) return;
  require_option(std::ssize(shares) == blocks.count(), "block_probabilities",
                 fmt::format("<block_probabilities> has {} entries, but there are {} blocks",
                             shares.size(), blocks.count()));
  const double largest = largest_magnitude(shares);
  double total = 0;
  for (const double share : shares) cumulative_.push_back(total += share / largest);
}

Index Plan::block_at(double share) const {
  return std::upper_bound(cumulative_.begin(), cumulative_.end() - 1, share * cumulative_.back()) -
         cumulative_.begin();
}

void Plan::obey(Way way, const Model& model, bool fast) {
  if (way == Way::automatic) return;
  const bool has_sets = fast && model.smooth->hessian_form() != HessianForm::none &&
                        model.rows() <= Subproblem::few_rows && model.regularizer.groups.empty() &&
                        model.block_sizes.empty() && !model.owners->many();
  require_option(way != Way::sets || has_sets, "plan",
                 "<plan=sets> needs a built-in f that is dense or a loss, built-in terms on single "
                 "variables, and the default method and blocks");
  require_option(way != Way::newton || finish, "plan",
                 "<plan=newton> needs a built-in f that is not a kernel, built-in terms on single "
                 "variables, and a positive <tolerance>");
  working_sets = way == Way::sets;
  finish_credit = way == Way::newton ? 1e18 : 0;
  finish_start = 0;
  iterative_finish =
      way == Way::newton && only_sums &&
      static_cast<double>(model.smooth->quadratic_model()->factor->rows()) > most_newton_features;
}

void Plan::count_work(const Model& model, const Options& options) {
  const auto total = [&](auto own) { return model.owners->total(static_cast<double>(own)); };
  const double count = total(blocks.count());
  const double coupling = total(model.constraints->entries());
  const double overhead = variable_overhead * total(model.variables());
  const std::optional<double> smooth_work = model.smooth->work();
  const double pass_work = smooth_work ? total(*smooth_work) : count * message_work / 30;
  const bool whole_pass =
      gradient == Gradient::direct && smooth_work && model.smooth->direct_is_blockwise();
  gradient_work_ = whole_pass ? pass_work : pass_work / count;
  step_work = gradient_work_ + (pass_work + 2 * coupling + overhead) / count;
  // A simulated delay walks a replica over about a third of the stored steps each time.
  step_work += options.study.simulated_delay.value_or(0) * (pass_work + overhead) / count / 3;
  check_work = 2 * pass_work + 3 * coupling + overhead;
}

/// Sweeps are quickest if a variable crosses its range in a few steps, unless there is a crowd of
/// threads. Otherwise it is the cheaper of working sets, whose rounds grow with the support
/// vectors, and Newton steps, which do not.
void Plan::choose_for_linear_machine(const Model& model, Team& team) {
  const Operator& samples = *model.smooth->quadratic_model()->factor;
  Ranks& owners = *model.owners;
  const auto count = static_cast<double>(owners.total(samples.count()));
  const auto features = static_cast<double>(samples.rows());
  const auto entries = static_cast<double>(owners.total(samples.entries()));
  const VectorView norms = samples.squared_norms();
  const auto [crossing_steps, above, below] = team.sum_ranges(
      samples.count(), 4.0 * static_cast<double>(samples.count()), [&](Index begin, Index end) {
        Bounds found;
        for (Index j = begin; j < end; ++j) {
          const Piece& piece = model.regularizer.pieces[j];
          found += {(piece.upper - piece.lower) * norms[j], static_cast<double>(piece.upper > 0),
                    static_cast<double>(piece.lower < 0)};
        }
        return found;
      });
  // The sum is fixed, so as many variables reach an upper bound as a lower one.
  const double support =
      std::min(count, 2 * std::min(above, below) +
                          std::abs(sum(model.rhs)) / (model.regularizer.pieces[0].upper + 1e-300));
  // A set that holds as many free variables as there are features makes each step that dear.
  const double crowded_steps =
      features > most_cheap_set_features ? 2 * dense_operation * square(features) : 0;
  const double sets_work =
      (least_rounds + support / newcomers_in_round) * (entries + round_overhead) +
      support * crowded_steps;
  const double pass_work = entries + variable_overhead * count;
  const double newton_work =
      newton_steps * (entries + pass_work +
                      dense_operation * square(features) * (features / 2 + free_share * count));
  const double threads = owners.total(static_cast<double>(team.cores()));
  const bool shareable = finish && entries >= std::max(least_crowd_entries,
                                                       least_crowd_entries_for_feature * features);
  const bool crowd = shareable && threads >= least_crowd;
  const double mean_crossing = owners.total(crossing_steps) / count;
  const bool stiff = mean_crossing > most_crossing_steps;
  if (features > most_newton_features) {
    working_sets = working_sets && stiff && support <= most_wide_support;
    // Sweeps slow down in proportion to the crossing steps, and then fewer threads make a crowd.
    iterative_finish = shareable && !working_sets &&
                       threads * std::max(1.0, mean_crossing / most_crossing_steps) >= least_crowd;
    if (iterative_finish) finish_credit = newton_steps * iterative_step_passes * pass_work;
    return;
  }
  const bool newton = stiff ? finish && (!working_sets || newton_work < sets_work)
                            : crowd && newton_work < threads * sweep_passes * pass_work;
  working_sets = working_sets && stiff && !newton;
  if (!newton) return;
  finish_credit = newton_work;
  finish_start = first_free_share * count * dense_operation * square(features);
}

void Plan::choose_scheduling(const Model& model, const Session& session) {
  const Study& study = session.options.study;
  const auto costly = [&] {
    if (!model.smooth->work()) return has_costly_gradients(model, blocks);
    const auto coupling = static_cast<double>(model.constraints->entries());
    return gradient_work_ >
           std::max(least_async_work, 4 * coupling / static_cast<double>(blocks.count()));
  };
  reason_ = "the options ask for it";
  if (has_remote_workers(session.options)) {
    scheduling = Scheduling::remote;
    width = session.options.ranks->size();
    return;
  }
  // Threads alone seldom gain from merging, but the few sweeps before an early finish may be rough.
  const bool may_be_rough = finish_credit > 0 && model.rows() == 1 && method == Method::automatic &&
                            !session.options.max_delay;
  if (model.owners->many() || may_be_rough) {
    const int lanes =
        MergedOracle::useful_lanes(*model.smooth->quadratic_model()->factor, session.team.cores());
    if (model.owners->many() || lanes > 1) {
      method = Method::async;
      scheduling = Scheduling::merged;
      single_precision = false;
      width = lanes;
      reason_ = "each thread steps on its own samples between merges";
      return;
    }
  }
  if (study.simulated_delay) {
    method = Method::async;
    scheduling = Scheduling::delayed;
  } else if (method == Method::automatic) {
    const bool shared = session.team.can_serve() && session.team.cores() > 1 &&
                        gradient == Gradient::direct && blocks.count() >= least_async_blocks &&
                        costly();
    method = shared ? Method::async : Method::serial;
    reason_ = shared ? "a gradient costs far more than a step"
                     : "a gradient costs too little to hand over";
  }
  if (method == Method::async || method == Method::sync)
    width = study.simulated_threads.value_or(session.team.size());
  if (scheduling == Scheduling::delayed) return;
  if (method == Method::sync) {
    scheduling = Scheduling::sync;
  } else if (method == Method::async) {
    scheduling = study.simulated_threads ? Scheduling::virtual_async : Scheduling::async;
  } else if (const int slices = model.smooth->slices();
             single_precision && slices > 1 && slices <= session.team.share()) {
    scheduling = Scheduling::sliced;
    method = Method::async;
    width = slices;
    reason_ = "the columns are long enough to share each product";
  } else if (batch_oracle && (model.smooth->batches() == Batches::needed ||
                              (session.team.cores() > 1 && gradient_work_ >= least_batched_work))) {
    scheduling = Scheduling::batched;
    reason_ = "each batch of gradients can be shared out";
  }
}

void Plan::choose_delays(const Options& options) {
  if (options.preset != Preset::paper) {
    message_blocks =
        std::clamp<Index>(static_cast<Index>(message_work / (gradient_work_ + 1)), 1,
                          std::clamp<Index>(blocks.count() / (64 * Index{width}), 1, 16));
  }
  // Each worker has two messages on the way at most, so longer delays come only from a thread that
  // lost its core. With few blocks, even that much would be a good part of an epoch.
  const Index usual = scheduling == Scheduling::sliced
                          ? usual_sliced_delay
                          : std::min(8 * Index{width} * message_blocks, 1 + blocks.count() / 4);
  max_delay = options.study.simulated_delay.value_or(
      options.max_delay.value_or(options.delay_tau.value_or(usual)));
  delay_tau = options.delay_tau.value_or(method == Method::async ? max_delay : 0);
}

Choices Plan::choices() const {
  const Way way = loop != Loop::tuned ? Way::automatic
                  : working_sets      ? Way::sets
                  : finish_credit > 0 ? Way::newton
                                      : Way::sweeps;
  return {way, blocks.largest(), diagonal ? Weights::diagonal : Weights::scalar,
          method == Method::async ? max_delay : 0, delay_tau};
}

std::string Plan::describe() const {
  std::string text =
      working_sets ? "working sets, since few variables move at a time; if they stall, " : "";
  text += fmt::format("{} steps{}, since {}; {} blocks, {} gradients", name(method),
                      scheduling == Scheduling::sliced ? fmt::format(" on {} slices", width) : "",
                      reason_, blocks.count(), name(gradient));
  if (finish_credit > 0) text += ", an early finish since sweeps would be slower";
  for (const auto& [chosen, feature] :
       {std::pair(single_precision || rounds_batches_, "single precision at first"),
        {with_replacement, "random draws"},
        {scales_rows && restarts, "scaled rows"},
        {shrinking, "shrinking"},
        {restarts, "restarts"},
        {adapts_penalty && restarts, "an adapted penalty"},
        {finish, "the finish if it pays"}}) {
    if (chosen) text += fmt::format(", {}", feature);
  }
  return text;
}

}  // namespace arpdc
