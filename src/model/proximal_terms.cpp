// The built-in proximal terms of arpdc/terms.hpp.

#include "model/block_terms.hpp"
#include "model/checks.hpp"
#include "model/regularizer.hpp"

namespace arpdc {

double GroupNorm::value(VectorView x) const { return weight * norm(x); }

void GroupNorm::prox(std::span<double> x, double step) const {
  const double length = norm(x);
  const double factor = length > step * weight ? 1 - step * weight / length : 0;
  for (double& value : x) value *= factor;
}

/// Michelot's method, which needs no scratch memory: the shift rises until no entry drops out.
void Simplex::prox(std::span<double> x, double /*step*/) const {
  require(!x.empty(), "simplex: x is empty");
  // With the largest entry at zero, the total is not lost in rounding however large x is.
  const double top = *std::max_element(x.begin(), x.end());
  for (double& value : x) value -= top;
  double shift = -infinity;
  while (true) {
    double kept_sum = 0;
    double kept = 0;
    for (const double value : x) {
      if (value > shift) {
        kept_sum += value;
        ++kept;
      }
    }
    const double next = (kept_sum - total) / kept;
    if (!(next > shift)) break;
    shift = next;
  }
  for (double& value : x) value = std::max(value - shift, 0.0);
}

namespace {

void check_weight(double weight, std::string_view name) { check_weights({&weight, 1}, 1, name); }

}  // namespace

std::shared_ptr<const ProximalTerm> l1(std::vector<double> weights) {
  require(!weights.empty(), "l1: no weights were given");
  check_weights(weights, std::ssize(weights), "l1 weights");
  std::vector<Piece> pieces(weights.size());
  for (std::size_t k = 0; k < pieces.size(); ++k) pieces[k].l1 = weights[k];
  return std::make_shared<SeparableTerm>(std::move(pieces));
}

std::shared_ptr<const ProximalTerm> box(std::vector<double> lower, std::vector<double> upper) {
  const std::size_t size = std::max(lower.size(), upper.size());
  if (lower.size() == 1) lower.assign(size, double{lower[0]});
  if (upper.size() == 1) upper.assign(size, double{upper[0]});
  require(size > 0 && lower.size() == upper.size(), "box: {} lower and {} upper bounds were given",
          lower.size(), upper.size());
  std::vector<Piece> pieces(size);
  for (std::size_t k = 0; k < size; ++k) {
    require(lower[k] <= upper[k] && lower[k] < infinity && upper[k] > -infinity,
            "box: bounds {} are [{}, {}], which hold no number", k, lower[k], upper[k]);
    pieces[k] = {lower[k], upper[k]};
  }
  return std::make_shared<SeparableTerm>(std::move(pieces));
}

std::shared_ptr<const ProximalTerm> nonnegative() { return box({0.0}, {infinity}); }

std::shared_ptr<const ProximalTerm> elastic_net(double l1_weight, double l2_weight) {
  check_weight(l1_weight, "elastic_net l1_weight");
  check_weight(l2_weight, "elastic_net l2_weight");
  return std::make_shared<SeparableTerm>(std::vector{Piece{.l1 = l1_weight, .l2 = l2_weight}});
}

std::shared_ptr<const ProximalTerm> group_l2(double weight) {
  check_weight(weight, "group_l2 weight");
  return std::make_shared<GroupNorm>(weight);
}

std::shared_ptr<const ProximalTerm> simplex(double total) {
  require(total > 0 && total < infinity, "simplex: the total is {}, but must be positive", total);
  return std::make_shared<Simplex>(total);
}

}  // namespace arpdc
