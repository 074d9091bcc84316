#pragma once

// The vectors of one instruction set. Each has its own namespace, so the linker never mixes them.

#include "kernels/dense.hpp"

namespace arpdc::ARPDC_ISA {

#if defined(__AVX512F__)
constexpr int vector_bytes = 64;
#elif defined(__AVX2__)
constexpr int vector_bytes = 32;
#else
constexpr int vector_bytes = 16;
#endif

template <class Real>
struct Lanes;

template <>
struct Lanes<float> {
  using Values = float __attribute__((vector_size(vector_bytes)));
  using Bits = std::uint32_t __attribute__((vector_size(vector_bytes)));
  static constexpr int fraction_bits = 23;
  static constexpr int series_degree = 6;
  /// Smaller powers of two would only breed subnormal numbers, which are slow.
  static constexpr float least_exponent = -64;
};

template <>
struct Lanes<double> {
  using Values = double __attribute__((vector_size(vector_bytes)));
  using Bits = std::uint64_t __attribute__((vector_size(vector_bytes)));
  static constexpr int fraction_bits = 52;
  static constexpr int series_degree = 11;
  static constexpr double least_exponent = -512;
};

template <class Real>
using Values = typename Lanes<Real>::Values;
template <class Real>
constexpr Index lanes = vector_bytes / sizeof(Real);

template <class Real>
Values<Real> load(const Real* from) {
  Values<Real> values;
  __builtin_memcpy(&values, from, sizeof values);
  return values;
}

template <class Real>
void store(Real* to, Values<Real> values) {
  __builtin_memcpy(to, &values, sizeof values);
}

}  // namespace arpdc::ARPDC_ISA
