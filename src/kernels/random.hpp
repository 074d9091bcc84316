#pragma once

#include <cstdint>

#include "arpdc/matrix.hpp"

namespace arpdc {

/// The SplitMix64 generator of Steele, Lea and Flood. The standard distributions differ between
/// libraries; these draws are the same everywhere, and any stream can be entered at no cost.
class Random {
 public:
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0)
      : state_(mix(mix(seed + increment) + stream)) {}

  std::uint64_t bits() { return mix(state_ += increment); }

  /// Uniform on 0, ..., count - 1.
  Index below(Index count) {
    return static_cast<Index>((static_cast<__uint128_t>(bits()) * count) >> 64);
  }

  /// Uniform on [0, 1).
  double uniform() { return static_cast<double>(bits() >> 11) * 0x1p-53; }

 private:
  static constexpr std::uint64_t increment = 0x9e3779b97f4a7c15;

  static std::uint64_t mix(std::uint64_t z) {
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }

  std::uint64_t state_;
};

}  // namespace arpdc
