#pragma once

// The built-in proximal terms that tie variables together.

#include "arpdc/terms.hpp"

namespace arpdc {

struct GroupNorm final : ProximalTerm {
  explicit GroupNorm(double given) : weight(given) {}

  double value(VectorView x) const override;
  void prox(std::span<double> x, double step) const override;

  double weight;
};

struct Simplex final : ProximalTerm {
  explicit Simplex(double given) : total(given) {}

  double value(VectorView /*x*/) const override { return 0; }
  void prox(std::span<double> x, double step) const override;

  double total;
};

}  // namespace arpdc
