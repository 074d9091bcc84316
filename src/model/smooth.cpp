#include "model/smooth.hpp"

#include "model/checks.hpp"
#include "model/expansion.hpp"
#include "model/regularizer.hpp"

namespace arpdc {
namespace {

/// Asks a caller's term only for the blocks of the partition. Its full gradient stays on the
/// master, so that a worker stalled in the caller's code cannot hold up a stopping check.
class CallerOracle final : public Oracle {
 public:
  CallerOracle(const SmoothTerm& term, const Partition& blocks) : term_(term), blocks_(blocks) {}

  void gradient(Block block, VectorView x, double* gradient) override {
    term_.block_gradient(x, block, {gradient, static_cast<std::size_t>(block.size)});
  }
  double value(VectorView x, Team& /*team*/) override { return term_.value(x); }
  void full_gradient(VectorView x, std::span<double> gradient, Team& /*team*/) override {
    for (Index id = 0; id < blocks_.count(); ++id) {
      term_.block_gradient(x, blocks_[id], part_of(gradient, blocks_[id]));
    }
  }

 private:
  const SmoothTerm& term_;
  const Partition& blocks_;
};

class CallerSmooth final : public Smooth {
 public:
  explicit CallerSmooth(std::shared_ptr<const SmoothTerm> term) : term_(std::move(term)) {}

  std::optional<Index> variables() const override { return std::nullopt; }
  std::optional<double> work() const override { return std::nullopt; }
  bool direct_is_blockwise() const override { return true; }

  std::unique_ptr<Oracle> oracle(Gradient /*kind*/, const Partition& blocks) const override {
    return std::make_unique<CallerOracle>(*term_, blocks);
  }

  Vector curvature_bounds(const BoundRequest& request) const override {
    Vector bounds(request.blocks.variables());
    for (Index id = 0; id < request.blocks.count() && !request.deadline.expired(); ++id) {
      const Block block = request.blocks[id];
      const double bound = term_->lipschitz(block);
      require(bound >= 0 && bound < infinity,
              "f gives the Lipschitz constant {} for the block at variable {}, but it must be "
              "finite and not negative",
              bound, block.begin);
      std::fill_n(bounds.begin() + block.begin, block.size, bound);
    }
    return bounds;
  }

  std::vector<std::string> notes() const override {
    return {"the convexity of f was assumed, not checked"};
  }

 private:
  std::shared_ptr<const SmoothTerm> term_;
};

/// All of x as one block, once x is known to suit the term.
Partition one_block(const Smooth& term, VectorView x) {
  const Index size = std::ssize(x);
  require(term.variables().value_or(size) == size, "x has {} entries, but f has {} variables", size,
          term.variables().value_or(size));
  return Partition::even(size, size, {});
}

void check_block(Block block, Index variables) {
  require(block.begin >= 0 && block.size > 0 && block.size <= variables - block.begin,
          "a block of {} variables from {} does not fit f's {}", block.size, block.begin,
          variables);
}

}  // namespace

std::unique_ptr<Expansion> Smooth::expansion() const { return nullptr; }

double Smooth::cross_bound(const BoundRequest& request, VectorView curvature) const {
  // For a convex f, the sum of the L_i bounds the whole Hessian, and L_r^2 <= L max L_i.
  double total = 0;
  for (Index id = 0; id < request.blocks.count(); ++id) {
    total += largest_magnitude(part_of(curvature, request.blocks[id]));
  }
  return std::sqrt(total * largest_magnitude(curvature));
}

void Smooth::gradient_on(Members wanted, VectorView x, std::span<double> gradient,
                         Team& team) const {
  Vector whole(x.size());
  oracle(Gradient::direct, one_block(*this, x))->full_gradient(x, whole, team);
  for (std::size_t k = 0; k < wanted.size(); ++k) gradient[k] = whole[wanted[k]];
}

double Smooth::value(VectorView x) const {
  Team alone;
  return oracle(Gradient::direct, one_block(*this, x))->value(x, alone);
}

void Smooth::block_gradient(VectorView x, Block block, std::span<double> gradient) const {
  check_block(block, std::ssize(x));
  require(std::ssize(gradient) >= block.size,
          "the gradient has room for {} entries, but the block has {}", gradient.size(),
          block.size);
  oracle(Gradient::direct, one_block(*this, x))->gradient(block, x, gradient.data());
}

double Smooth::lipschitz(Block block) const {
  const Index size = variables().value_or(block.begin + block.size);
  check_block(block, size);
  std::vector<Index> sizes(size - block.size + 1, 1);
  sizes[block.begin] = block.size;
  Team alone;
  return curvature_bounds({Partition::of_sizes(size, sizes, {}), false, alone, {}})[block.begin];
}

std::shared_ptr<const Smooth> as_smooth(std::shared_ptr<const SmoothTerm> term) {
  if (term == nullptr) term = zero();
  if (auto built_in = std::dynamic_pointer_cast<const Smooth>(term)) return built_in;
  return std::make_shared<CallerSmooth>(std::move(term));
}

}  // namespace arpdc
