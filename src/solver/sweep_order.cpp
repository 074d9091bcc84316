#include "solver/sweep_order.hpp"

#include <numeric>

#include "kernels/random.hpp"

namespace arpdc {

SweepOrder::SweepOrder(const Plan& plan, std::uint64_t seed) : plan_(plan), seed_(seed) {
  readmit_all();
}

void SweepOrder::draw(Index epoch) {
  Random random(seed_, epoch);
  const Index count = std::ssize(blocks_);
  if (plan_.paper) {
    for (std::int32_t& block : blocks_) block = static_cast<std::int32_t>(random.below(count));
  } else {
    for (Index k = count - 1; k > 0; --k) std::swap(blocks_[k], blocks_[random.below(k + 1)]);
  }
}

void SweepOrder::shrink(const Iterate& iterate, double move) {
  const VectorView x = iterate.x();
  std::erase_if(blocks_, [&](std::int32_t id) {
    const Block block = plan_.blocks[id];
    bool resting = true;
    for (Index j = block.begin; j < block.begin + block.size; ++j) {
      const Iterate::Variable& variable = iterate.variable(j);
      const double hold = variable.piece.hold(x[j], variable.slope);
      resting &= hold * std::abs(hold) * variable.step > move * move;
    }
    return resting;
  });
  if (blocks_.empty()) readmit_all();
}

void SweepOrder::readmit_all() {
  blocks_.resize(plan_.blocks.count());
  std::iota(blocks_.begin(), blocks_.end(), 0);
}

}  // namespace arpdc
