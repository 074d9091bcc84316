#pragma once

#include "model/regularizer.hpp"

namespace arpdc {

/// A value of a map, and its derivative there.
struct Tangent {
  double value;
  double slope;
};

/// max(t, 0), with the corner rounded so that value * (value - t) = rounding.
inline Tangent rounded_ramp(double t, double rounding) {
  const double root = std::sqrt(t * t + 4 * rounding);
  const double value = t > 0 ? (t + root) / 2 : 2 * rounding / (root - t);
  return {value, value / root};
}

/// A piece's proximal map with its corners rounded, by the smoothing of Chen, Harker, Kanzow and
/// Smale. Each corner leaves a duality gap of about `smoothing`, and zero gives the map itself.
inline Tangent rounded_prox(const Piece& piece, double u, double step, double smoothing) {
  const double shrinkage = piece.l2 == 0 ? 1 : 1 / (1 + step * piece.l2);
  if (smoothing == 0 || piece.lower == piece.upper) {
    const double x = piece.prox(u, step);
    return {x, piece.is_free(x) ? shrinkage : 0};
  }
  const double rounding = smoothing * step;
  Tangent inner{u, 1};
  if (piece.l1 != 0) {
    const Tangent right = rounded_ramp(u - step * piece.l1, rounding);
    const Tangent left = rounded_ramp(-u - step * piece.l1, rounding);
    inner = {right.value - left.value, right.slope + left.slope};
  }
  const double v = inner.value * shrinkage;
  const double scale = inner.slope * shrinkage;
  if (v > piece.lower && v < piece.upper) {
    const Tangent low = rounded_ramp(piece.lower - v, rounding);
    const Tangent high = rounded_ramp(v - piece.upper, rounding);
    return {piece.clamp(v + low.value - high.value),
            scale * std::max(1 - low.slope - high.slope, 0.0)};
  }
  // Measured from the bound that is passed, so that nothing large cancels.
  const double side = v <= piece.lower ? 1 : -1;
  const double near_bound = side > 0 ? piece.lower : piece.upper;
  const double far_bound = side > 0 ? piece.upper : piece.lower;
  const Tangent near = rounded_ramp(side * (v - near_bound), rounding);
  const Tangent far = rounded_ramp(side * (v - far_bound), rounding);
  return {piece.clamp(near_bound + side * (near.value - far.value)),
          scale * (near.slope - far.slope)};
}

}  // namespace arpdc
