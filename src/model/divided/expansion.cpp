#include "model/divided/expansion.hpp"

namespace arpdc {
namespace {

/// Slopes travel as three numbers each, after any others.
Vector packed(Vector numbers, std::span<const Slope> slopes) {
  for (const Slope& slope : slopes)
    numbers.insert(numbers.end(), {slope.value, slope.terms, slope.noise});
  return numbers;
}

void unpack_slopes(VectorView numbers, std::span<Slope> slopes) {
  const double* next = numbers.last(3 * slopes.size()).data();
  for (Slope& slope : slopes) {
    slope = {next[0], next[1], next[2]};
    next += 3;
  }
}

}  // namespace

class ExpansionCalls::Whole final : public Expansion {
 public:
  explicit Whole(const ExpansionCalls& ranks) : ranks_(ranks) {}

  Traits traits() const override {
    Traits traits = ranks_.own_->traits();
    // A step on products with the data would need a message of its own.
    traits.factored = false;
    return traits;
  }
  Costs costs(Members members) const override { return ranks_.own_->costs(members); }
  Vector scales() const override { return ranks_.scales_({}); }

  Level move_to(VectorView x, Members wanted, std::span<Slope> slopes, Team& /*team*/) override {
    const Vector answer = ranks_.move_to_({.first = wanted, .values = x});
    unpack_slopes(answer, slopes);
    return {answer[0], answer[1]};
  }
  void slopes_of(Members wanted, std::span<Slope> slopes, Team& /*team*/) override {
    if (!wanted.empty()) unpack_slopes(ranks_.slopes_of_({wanted}), slopes);
  }
  void scan(Members wanted, std::span<double> values, std::span<double> errors,
            Team& /*team*/) override {
    const Vector answer = ranks_.scan_({wanted});
    std::copy_n(answer.begin(), wanted.size(), values.begin());
    std::copy_n(answer.begin() + std::ssize(wanted), wanted.size(), errors.begin());
  }

  void reweigh(double reach) override { ranks_.reweigh_({.values = {&reach, 1}}); }
  void add_block(Members rows, Members columns, Panel<double> block, Team& /*team*/) override {
    const Vector answer = ranks_.block_({rows, columns});
    for (Index k = 0; k < block.columns; ++k)
      kernels().add(block.rows, &answer[k * block.rows], 1, block.values + k * block.stride);
  }
  Escape escape_along(VectorView direction, Team& /*team*/) override {
    const Vector answer = ranks_.escape_({.values = direction});
    return {answer[0], answer[1]};
  }

 private:
  const ExpansionCalls& ranks_;
};

ExpansionCalls::ExpansionCalls(const Smooth& own, Calls& calls, Team& team) {
  using Arguments = Calls::Arguments;
  begin_ = calls.add([this, &own](const Arguments& /*none*/) {
    own_ = own.expansion();
    return Vector();
  });
  scales_ = calls.add([this](const Arguments& /*none*/) { return own_->scales(); });
  move_to_ = calls.add([this, &team](const Arguments& at) {
    std::vector<Slope> slopes(at.first.size());
    const Level level = own_->move_to(at.values, at.first, slopes, team);
    return packed({level.value, level.magnitude}, slopes);
  });
  slopes_of_ = calls.add([this, &team](const Arguments& wanted) {
    std::vector<Slope> slopes(wanted.first.size());
    own_->slopes_of(wanted.first, slopes, team);
    return packed({}, slopes);
  });
  scan_ = calls.add([this, &team](const Arguments& wanted) {
    const std::size_t count = wanted.first.size();
    Vector answer(2 * count);
    own_->scan(wanted.first, std::span(answer).first(count), std::span(answer).last(count), team);
    return answer;
  });
  reweigh_ = calls.add([this](const Arguments& reach) {
    own_->reweigh(reach.values[0]);
    return Vector();
  });
  block_ = calls.add([this, &team](const Arguments& sides) {
    const Index height = std::ssize(sides.first);
    const Index width = sides.second.empty() ? height : std::ssize(sides.second);
    Vector block(height * width);
    own_->add_block(sides.first, sides.second, {block.data(), height, width, height}, team);
    return block;
  });
  escape_ = calls.add([this, &team](const Arguments& direction) {
    const Escape escape = own_->escape_along(direction.values, team);
    return Vector{escape.losers, escape.gainers};
  });
}

std::unique_ptr<Expansion> ExpansionCalls::begin() {
  begin_({});
  return std::make_unique<Whole>(*this);
}

}  // namespace arpdc
