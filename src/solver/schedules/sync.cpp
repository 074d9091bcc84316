#include "kernels/random.hpp"
#include "solver/schedules/costs.hpp"
#include "solver/schedules/thread_load.hpp"

namespace arpdc {
namespace {

/// Each iteration takes a set of blocks, computes their gradients side by side, and updates them
/// all from the same residual and multipliers.
class SyncSchedule final : public Schedule {
 public:
  SyncSchedule(Stepper& stepper, std::optional<SimulatedCosts> costs)
      : stepper_(stepper),
        plan_(stepper.plan),
        costs_(costs),
        stride_((plan_.blocks.largest() + 7) / 8 * 8),
        gradients_(plan_.width * stride_),
        changes_(gradients_.size()),
        loads_(plan_.width) {
    set_.reserve(plan_.width);
    if (costs) relative_ = relative_costs(stepper, *costs);
    // A cache is shared, since nothing changes it between the barriers.
    for (int k = 1; plan_.gradient == Gradient::direct && k < stepper.session.team.size(); ++k) {
      oracles_.push_back(stepper.model.smooth->oracle(Gradient::direct, plan_.blocks));
    }
  }

  Index run(BlockList order, Index begin, Index end) override {
    Index position = begin;
    for (; position < end; position += std::ssize(set_)) {
      choose_set(order, position);
      compute_gradients();
      const Stopwatch watch;
      update();
      costs_ ? pass_virtual_time() : loads_[0].add(0, watch.seconds());
    }
    return position;
  }

  void report(Result& result) const override {
    for (std::size_t k = 0; k < loads_.size(); ++k) loads_[k].report(result, k);
    if (costs_)
      result.simulation = {*costs_, seconds_, seconds_ > 0 ? serial_seconds_ / seconds_ : 0};
  }

  std::optional<double> virtual_seconds() const override {
    return costs_ ? std::optional(seconds_) : std::nullopt;
  }

 private:
  void choose_set(BlockList order, Index position) {
    const Index count = std::ssize(order);
    if (!plan_.with_replacement) {
      set_.assign(order.begin() + position,
                  order.begin() + std::min(position + plan_.width, count));
      return;
    }
    // Uniform over sets of distinct blocks.
    Random random(~stepper_.session.options.seed, stepper_.iterate.steps());
    set_.clear();
    while (std::ssize(set_) < std::min<Index>(plan_.width, count)) {
      const auto id = static_cast<std::int32_t>(random.below(count));
      if (std::find(set_.begin(), set_.end(), id) == set_.end()) set_.push_back(id);
    }
  }

  void compute_gradients() {
    Team& team = stepper_.session.team;
    team.for_each(std::ssize(set_), [&](Index k) {
      const int thread = team.thread();
      const Stopwatch watch;
      Oracle& oracle = thread == 0 || oracles_.empty() ? *stepper_.oracle : *oracles_[thread - 1];
      oracle.gradient(plan_.blocks[set_[k]], stepper_.iterate.x(), &gradients_[k * stride_]);
      if (!costs_) loads_[thread].add(1, watch.seconds());
    });
  }

  void update() {
    Iterate& iterate = stepper_.iterate;
    // The paper gives each block the sum of the set's weights. Its own weight times the size of
    // the set is as safe, and keeps diagonal weights blind to the scale of columns.
    double total_weight = 0;
    for (const std::int32_t id : set_) {
      const Block block = plan_.blocks[id];
      double step = infinity;
      for (Index k = 0; k < block.size; ++k) {
        step = std::min(step, iterate.variable(block.begin + k).step);
      }
      total_weight += 1 / step;
    }
    const bool serial_weights = stepper_.session.options.study.sync_serial_weights;
    const auto step_of = [&](double own_step) {
      if (serial_weights) return own_step;
      return plan_.diagonal ? own_step / static_cast<double>(set_.size()) : 1 / total_weight;
    };
    for (Index k = 0; k < std::ssize(set_); ++k) {
      iterate.propose(iterate.row_state(), plan_.blocks[set_[k]], &gradients_[k * stride_],
                      &changes_[k * stride_], step_of);
    }
    for (Index k = 0; k < std::ssize(set_); ++k) {
      iterate.commit(iterate.row_state(), plan_.blocks[set_[k]], &changes_[k * stride_]);
      stepper_.oracle->update(plan_.blocks[set_[k]], &changes_[k * stride_]);
    }
    iterate.row_state().advance();
    stepper_.delays[0] += std::ssize(set_);
  }

  /// The slowest gradient, a message each way, and then the master's updates one by one.
  void pass_virtual_time() {
    double slowest = 0;
    double serial = set_.size() > 1 ? 2 * costs_->handoff : 0;
    for (std::size_t k = 0; k < set_.size(); ++k) {
      const double gradient = costs_->gradient * relative_[set_[k]];
      loads_[k].add(1, gradient);
      trace_.add(static_cast<Index>(k), Activity::gradient, seconds_, gradient);
      slowest = std::max(slowest, gradient);
      serial += costs_->update * relative_[set_[k]];
    }
    loads_[0].add(0, serial);
    trace_.add(0, Activity::step, seconds_ + slowest, serial);
    serial_seconds_ += serial;
    seconds_ += slowest + serial;
  }

  Stepper& stepper_;
  const Plan& plan_;
  std::optional<SimulatedCosts> costs_;
  Index stride_;
  Buffer<double> gradients_;
  Vector changes_;
  std::vector<ThreadLoad> loads_;
  std::vector<std::int32_t> set_;
  std::vector<std::unique_ptr<Oracle>> oracles_;
  Vector relative_;
  VirtualTrace trace_{stepper_.session.virtual_tracer()};
  double seconds_ = 0;
  double serial_seconds_ = 0;
};

}  // namespace

std::unique_ptr<Schedule> make_sync_schedule(Stepper& stepper,
                                             std::optional<SimulatedCosts> costs) {
  return std::make_unique<SyncSchedule>(stepper, costs);
}

}  // namespace arpdc
