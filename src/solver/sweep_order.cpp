#include "solver/sweep_order.hpp"

#include <numeric>
#include <string_view>

#include "kernels/random.hpp"

namespace arpdc {
namespace {

/// A resting block waits one epoch for each such share of a typical move by which it is held.
constexpr double margin_per_epoch = 0.7;
/// A moving block of average cost and gain waits this long, which means not at all.
constexpr float moving_wait = 0.9F;
constexpr double longest_moving_wait = 8;
constexpr Index longest_run = 8;
constexpr Index reschedule_run = 1024;
constexpr double longest_wait = 250;
// The same before any step, when less is known of the moves to come.
constexpr double first_margin_per_epoch = 3;
constexpr double longest_first_wait = 100;

}  // namespace

SweepOrder::SweepOrder(const Model& model, const Plan& plan, std::uint64_t seed, Team& team)
    : plan_(plan),
      seed_(seed),
      blocks_(plan.blocks.count()),
      due_(blocks_.size()),
      runs_(blocks_.size()),
      records_(filled<Record>(plan.blocks.count(), team)),
      moves_(filled(plan.blocks.count(), team)),
      waits_(blocks_.size(), 1),
      countdowns_(blocks_.size(), 1) {
  std::iota(blocks_.begin(), blocks_.end(), 0);
  if (!plan.importance_sampling) return;
  const double total = team.sum_terms(plan.blocks.count(), 8, [&](Index id) {
    const Block block = plan.blocks[id];
    return records_[id].cost = static_cast<float>(
               model.smooth->work_of(block) + variable_overhead * static_cast<double>(block.size));
  });
  const auto mean = static_cast<float>(total / static_cast<double>(records_.size()));
  for (Record& record : records_) record.cost /= mean;
}

void SweepOrder::draw(Index epoch, Team& team) {
  Random random(seed_, epoch);
  const Index count = plan_.blocks.count();
  work_ = static_cast<double>(count) * plan_.step_work;
  if (plan_.cyclic) return;
  if (plan_.with_replacement) {
    for (std::int32_t& block : blocks_) block = static_cast<std::int32_t>(plan_.draw_block(random));
    return;
  }
  ++epoch_;
  // Late in a solve few blocks are due, so they are found by the library's search for a byte.
  const std::span<std::uint8_t> countdowns = countdowns_;
  const std::string_view bytes(reinterpret_cast<const char*>(countdowns.data()), count);
  const std::uint8_t soonest = bytes.find('\1') != bytes.npos ? 1 : std::ranges::min(countdowns);
  const double work = static_cast<double>(count + 64 * std::ssize(blocks_)) / 8;
  collect_ranges(due_, count, 1, work, team, [&](Index begin, Index end, std::int32_t* next) {
    const std::uint8_t passed = soonest;  // a copy, which no store of a byte can alias
    for (std::uint8_t& countdown : countdowns.subspan(begin, end - begin)) countdown -= passed;
    const std::string_view own = bytes.substr(0, end);
    for (auto id = own.find('\0', begin); id != own.npos; id = own.find('\0', id + 1)) {
      *next++ = static_cast<std::int32_t>(id);
    }
    return next;
  });
  shuffle(random, team);
  const double cost = team.sum_terms(std::ssize(due_), 4, [&](Index k) {
    countdowns[due_[k]] = 1;
    return records_[due_[k]].cost;
  });
  work_ = cost * plan_.step_work + 2 * static_cast<double>(count);
}

/// With Plan::importance_sampling it shuffles runs of neighbours, which lie together in memory, and
/// turns each run round at random.
void SweepOrder::shuffle(Random& random, Team& team) {
  const Index size = std::ssize(due_);
  const Index run = std::clamp<Index>(plan_.importance_sampling ? size / 256 : 1, 1, longest_run);
  runs_.resize((size + run - 1) / run);
  for (Index k = 0; k < std::ssize(runs_); ++k) {
    const Index place = random.below(k + 1);
    runs_[k] = runs_[place];
    runs_[place] = static_cast<std::int32_t>(k * run);
  }
  Index short_place = 0;  // of the last run, which may be shorter
  for (Index k = 0; run > 1 && k < std::ssize(runs_); ++k) {
    if (runs_[k] + run >= size) short_place = k;
    runs_[k] ^= static_cast<std::int32_t>(random.below(2) - 1);
  }
  const Index missing = run * std::ssize(runs_) - size;
  blocks_.resize(size);
  team.for_terms(std::ssize(runs_), 2.0 * static_cast<double>(run), [&](Index k) {
    const Index first = std::max(runs_[k], ~runs_[k]);
    const auto begin = due_.begin() + first;
    const auto end = due_.begin() + std::min(first + run, size);
    const auto to = blocks_.begin() + k * run - (k > short_place ? missing : 0);
    runs_[k] < 0 ? std::reverse_copy(begin, end, to) : std::copy(begin, end, to);
  });
}

double SweepOrder::margin(const Iterate& iterate, Index id) const {
  const Block block = plan_.blocks[id];
  double least = infinity;
  for (Index j = block.begin; j < block.begin + block.size; ++j) {
    const Iterate::Variable& variable = iterate.variable(j);
    least =
        std::min(least, variable.piece.margin(iterate.x()[j], variable.slope) * variable.root_step);
  }
  return least;
}

void SweepOrder::reschedule(const Iterate& iterate, Team& team) {
  // Each run of the due blocks has its own stream of draws, whichever thread takes it.
  const Index runs = (std::ssize(due_) + reschedule_run - 1) / reschedule_run;
  const auto sum_over_runs = [&](const auto& visit) {
    return team.sum_ranges(
        runs, 20.0 * static_cast<double>(due_.size()), [&](Index begin, Index end) {
          double total = 0;
          for (Index run = begin; run < end; ++run) {
            const BlockList rest = BlockList(due_).subspan(run * reschedule_run);
            total += visit(run, rest.first(std::min<std::size_t>(rest.size(), reschedule_run)));
          }
          return total;
        });
  };
  movers_ += static_cast<Index>(sum_over_runs([&](Index /*run*/, BlockList due) {
    double more_movers = 0;
    for (std::size_t k = 0; k < due.size(); ++k) {
      prefetch_line(&iterate.variable(plan_.blocks[due[std::min(k + 16, due.size() - 1)]].begin));
      const Block block = plan_.blocks[due[k]];
      double move = 0;
      for (Index j = block.begin; j < block.begin + block.size; ++j) {
        move += square(iterate.variable(j).change) / iterate.variable(j).step;
      }
      more_movers += static_cast<int>(move > 0) - static_cast<int>(moves_[due[k]] > 0);
      moves_[due[k]] = move;
    }
    return more_movers;
  }));
  const double moves = team.sum_ranges(
      std::ssize(moves_), static_cast<double>(moves_.size()),
      [&](Index begin, Index end) { return sum(VectorView(moves_).subspan(begin, end - begin)); });
  const auto movers = static_cast<double>(movers_);
  // Slopes change with the multipliers too, even while x stands still.
  const double typical = moves / std::max(movers, 1.0) + iterate.dual_move();
  if (!(typical > 0 && typical < infinity)) return;
  const double margin_unit = 1 / (margin_per_epoch * std::sqrt(typical));
  // Early slopes say little of later ones, and resting blocks should stay a fair share of the work.
  const double patience = 0.5 * static_cast<double>(epoch_ - 1);
  const double longest =
      std::clamp(8 * static_cast<double>(records_.size()) / (movers + 1), 32.0, longest_wait);

  const double gain_unit = 1 / typical;
  const auto longest_moving =
      static_cast<float>(plan_.importance_sampling ? longest_moving_wait : 1);
  const auto choose_wait = [&](std::int32_t id, Random& random) {
    Record& record = records_[id];
    const float waited = waits_[id];
    record.gain = (record.gain + static_cast<float>(moves_[id] * gain_unit) / waited) / 2;
    const double distance = moves_[id] == 0 ? margin(iterate, id) : 0;
    const auto resting =
        static_cast<float>(std::min({distance * margin_unit, 2 * waited + patience, longest}));
    const float moving = std::min({moving_wait * std::sqrt(record.cost / (record.gain + 1e-20F)),
                                   2 * waited, longest_moving});
    const float wait = distance > 0 ? resting : moving;
    // Rounding at random keeps blocks from falling due together.
    countdowns_[id] = waits_[id] =
        static_cast<std::uint8_t>(std::max(1.0F, wait) + random.uniform());
  };
  sum_over_runs([&](Index run, BlockList due) {
    Random random(~seed_ - run, epoch_);
    for (std::size_t k = 0; k < due.size(); ++k) {
      prefetch_line(&iterate.variable(plan_.blocks[due[std::min(k + 16, due.size() - 1)]].begin));
      choose_wait(due[k], random);
    }
    return 0.0;
  });
}

void SweepOrder::postpone_resting(const Iterate& iterate) {
  double moves = 0;
  double movers = 0;
  for (Index id = 0; id < plan_.blocks.count(); ++id) {
    const double move = std::max(0.0, -margin(iterate, id));
    moves += square(move);
    movers += static_cast<double>(move > 0);
  }
  if (!(moves > 0 && moves < infinity)) return;
  const double unit = first_margin_per_epoch * std::sqrt(moves / movers);
  for (Index id = 0; id < plan_.blocks.count(); ++id) {
    countdowns_[id] = waits_[id] =
        static_cast<std::uint8_t>(std::clamp(margin(iterate, id) / unit, 1.0, longest_first_wait));
  }
}

void SweepOrder::recall(const Iterate& iterate) {
  for (Index id = 0; id < plan_.blocks.count(); ++id) {
    if (countdowns_[id] > 1 && margin(iterate, id) <= 0) countdowns_[id] = waits_[id] = 1;
  }
}

void SweepOrder::recall_all() {
  std::fill(countdowns_.begin(), countdowns_.end(), 1);
  std::fill(waits_.begin(), waits_.end(), 1);
}

}  // namespace arpdc
