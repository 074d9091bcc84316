// Steps whose gradients come a batch at a time, from all the threads or all the ranks.
//
// The master steps on one batch while the others form the next. f's curvatures among the two come
// with the gradients, and the master adds what its own steps change. So no gradient is stale, and
// the steps are those of Algorithm 1.

#include <array>

#include "solver/schedules/schedule.hpp"

namespace arpdc {
namespace {

/// How many variables have curvatures with each other. Those grow with the square of this, and the
/// cost of handing a batch over does not.
constexpr Index window = 128;

class BatchedSchedule final : public Schedule {
 public:
  BatchedSchedule(Stepper& stepper, BatchOracle& oracle)
      : stepper_(stepper),
        oracle_(oracle),
        // A loss's curvatures are only bounds, which hold from the point where its gradient is
        // taken.
        overlaps_(stepper.model.smooth->hessian_form() == HessianForm::stored),
        length_(overlaps_ ? window / 2 : window) {
    for (Vector& answer : answers_) answer.resize(window * window / 2 + window);
  }

  /// Each rank holds a run of Q's columns. The order is dealt so that every batch has its fair
  /// share of each run, or the ranks would take turns at waiting.
  void begin_epoch(BlockList order) override {
    const Ranks* const ranks = stepper_.session.options.ranks;
    if (!overlaps_ || ranks == nullptr) return;
    const Index size = stepper_.model.smooth->quadratic_model()->quadratic->count();
    const auto holder = [&](Index j) { return std::min(j, size - 1) * ranks->size() / size; };
    Vector counts(ranks->size());
    for (const Index j : order) ++counts[holder(j)];
    Vector dealt(counts.size(), -0.5);
    std::vector<std::pair<double, std::int32_t>> turns;
    for (const std::int32_t j : order)
      turns.emplace_back(++dealt[holder(j)] / counts[holder(j)], j);
    std::ranges::sort(turns);
    dealt_order_.clear();
    for (const auto& turn : turns) dealt_order_.push_back(turn.second);
  }

  Index run(BlockList order, Index begin, Index end) override {
    if (!dealt_order_.empty()) order = dealt_order_;
    const Index last = std::min(begin + round_up_to(length_, end - begin), std::ssize(order));
    for (Index next = begin; next < last; next += length_) {
      ask(order.subspan(next, std::min(length_, last - next)));
      if (!overlaps_) drain();
    }
    drain();
    stepper_.delays[0] += last - begin;
    return last;
  }

 private:
  /// Has the gradients of these formed, and meanwhile steps on those that wait.
  void ask(BlockList fresh) {
    std::vector<Index>& variables = variables_[1 - turn_];
    variables.assign(waiting_.wanted().begin(), waiting_.wanted().end());
    variables.insert(variables.end(), fresh.begin(), fresh.end());
    const Batch batch{variables, waiting_.size()};
    oracle_.answer(
        batch, std::span(answers_[1 - turn_]).first(batch.answer_size()),
        [this] { step_waiting(); }, stepper_.session.team);
    move_on(batch);
  }

  void drain() {
    step_waiting();
    move_on({});
  }

  void step_waiting() {
    const Traced mark(Activity::step);
    const Members wanted = waiting_.wanted();
    const double* const answer = answers_[turn_].data();
    Iterate& iterate = stepper_.iterate;
    for (Index k = 0; k < waiting_.size(); ++k) {
      iterate.prefetch_whole(wanted[std::min(k + 2, waiting_.size() - 1)]);
      const Index before = waiting_.earlier + k;
      const double gradient =
          answer[k] + kernels().dot(before, answer + waiting_.curvatures_of(k), changes_.data());
      iterate.step({wanted[k], 1}, &gradient, &changes_[before]);
    }
  }

  /// Tells the oracle of the steps just taken, which are the earlier ones of the next batch.
  void move_on(const Batch& next) {
    for (Index k = 0; k < waiting_.size(); ++k) {
      changes_[k] = changes_[waiting_.earlier + k];
      if (changes_[k] != 0) oracle_.update({waiting_.wanted()[k], 1}, &changes_[k]);
    }
    waiting_ = next;
    turn_ = 1 - turn_;
  }

  Stepper& stepper_;
  BatchOracle& oracle_;
  bool overlaps_;
  Index length_;
  std::vector<std::int32_t> dealt_order_;
  // One of each pair is the waiting batch's, while the other is filled.
  std::array<std::vector<Index>, 2> variables_;
  std::array<Vector, 2> answers_;
  int turn_ = 0;
  Batch waiting_;
  std::array<double, window> changes_{};  // of the waiting batch's variables
};

}  // namespace

std::unique_ptr<Schedule> make_batched_schedule(Stepper& stepper, BatchOracle& oracle) {
  return std::make_unique<BatchedSchedule>(stepper, oracle);
}

}  // namespace arpdc
