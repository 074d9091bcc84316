// Compiled once for each instruction set, with ARPDC_ISA named after it. The linker keeps one copy
// of an inline function, so nothing here may use one from another header.

#include "kernels/dense.hpp"
#include "kernels/isa/lanes.hpp"

#if defined(__AVX512DQ__)
#include <immintrin.h>
#endif

namespace arpdc::ARPDC_ISA {
namespace {

// A tile of six rows by `tile_vectors` fills most of the registers.
constexpr int tile_vectors = vector_bytes == 64 ? 4 : 2;

template <class Vector>
Vector larger(Vector a, Vector b) {
  return a > b ? a : b;
}

template <class Real>
void multiply(SampleGroup<Real> group, const Real* strip, Real* const* rows, Index offset) {
  constexpr Index width = strip_bytes / sizeof(Real);
  for (Index first = 0; first < width; first += tile_vectors * lanes<Real>) {
    Values<Real> sums[group_size][tile_vectors] = {};
    for (Index k = 0; k < group.size; ++k) {
      const Real* const feature = strip + group.features[k] * width + first;
      Values<Real> others[tile_vectors];
#pragma GCC unroll 4
      for (int v = 0; v < tile_vectors; ++v) others[v] = load(feature + v * lanes<Real>);
#pragma GCC unroll 6
      for (int s = 0; s < group_size; ++s) {
        const Real value = group.values[k * group_size + s];
#pragma GCC unroll 4
        for (int v = 0; v < tile_vectors; ++v) sums[s][v] += value * others[v];
      }
    }
#pragma GCC unroll 6
    for (int s = 0; s < group_size; ++s) {
      Real* const row = rows[s] + offset + first;
#pragma GCC unroll 4
      for (int v = 0; v < tile_vectors; ++v) store(row + v * lanes<Real>, sums[s][v]);
    }
  }
}

constexpr double log_of_two = 0.693147180559945309417;

constexpr double series_term(int degree) {
  return degree == 0 ? 1 : series_term(degree - 1) * log_of_two / degree;
}

template <class Real, int Degree = 0>
[[gnu::always_inline]] inline Values<Real> power_series(Values<Real> x) {
  constexpr auto term = static_cast<Real>(series_term(Degree));
  if constexpr (Degree == Lanes<Real>::series_degree) {
    return Values<Real>{} + term;
  } else {
    return power_series<Real, Degree + 1>(x) * x + term;
  }
}

/// 2 to the power of x, which is positive only by rounding.
template <class Real>
[[gnu::always_inline]] inline Values<Real> power_of_two(Values<Real> x) {
#if defined(__AVX512DQ__)
  // One instruction bounds the magnitude and makes the sign negative.
  constexpr int nearer_zero_and_negative = 0b1110;
  const Values<Real> least = Values<Real>{} + Lanes<Real>::least_exponent;
  if constexpr (sizeof(Real) == sizeof(float)) {
    x = _mm512_range_ps(x, least, nearer_zero_and_negative);
    const Values<Real> whole = _mm512_roundscale_ps(x, 0);
    return _mm512_scalef_ps(power_series<Real>(x - whole), whole);
  } else {
    x = _mm512_range_pd(x, least, nearer_zero_and_negative);
    const Values<Real> whole = _mm512_roundscale_pd(x, 0);
    return _mm512_scalef_pd(power_series<Real>(x - whole), whole);
  }
#else
  using Bits = typename Lanes<Real>::Bits;
  constexpr int shift = Lanes<Real>::fraction_bits;
  // Adding this rounds to a whole number, and leaves that number in the lowest bits.
  constexpr auto rounder = static_cast<Real>(std::uint64_t{3} << (shift - 1));
  const Values<Real> zero{};
  x = larger(x < zero ? x : zero, zero + Lanes<Real>::least_exponent);
  const Values<Real> rounded = x + rounder;
  const Values<Real> power = power_series<Real>(x - (rounded - rounder));
  return reinterpret_cast<Values<Real> >(reinterpret_cast<Bits>(power) +
                                         (reinterpret_cast<Bits>(rounded) << shift));
#endif
}

/// Rows and norms are padded to whole strips.
template <class Real>
void transform(const Kernel& kernel, Index n, Real norm, const Real* norms, Real* row) {
  if (kernel.type == KernelType::rbf) {
    const auto scale = static_cast<Real>(kernel.gamma / log_of_two);
    const Real own = -scale * norm;
#pragma GCC unroll 4
    for (Index t = 0; t < n; t += lanes<Real>) {
      store(row + t,
            power_of_two<Real>(2 * scale * load(row + t) + (own - scale * load(norms + t))));
    }
  } else if (kernel.type == KernelType::poly) {
    const auto gamma = static_cast<Real>(kernel.gamma);
    const auto coef0 = static_cast<Real>(kernel.coef0);
    for (Index t = 0; t < n; t += lanes<Real>) {
      Values<Real> base = gamma * load(row + t) + coef0;
      Values<Real> power = Values<Real>{} + 1;
      for (int degree = kernel.degree; degree > 0; degree /= 2, base *= base) {
        if (degree % 2 == 1) power *= base;
      }
      store(row + t, power);
    }
  }
}

/// Sums of a few rows are formed in the rows' own precision, and those sums added in double.
template <class Real>
void combine(Index count, const double* weights, const Real* const* rows, Index offset, Index n,
             double* sums) {
  for (Index first = 0; first < count; first += group_size) {
    Real factors[group_size];
    const Real* from[group_size];
    for (Index s = 0; s < group_size; ++s) {
      const bool present = first + s < count;
      factors[s] = present ? static_cast<Real>(weights[first + s]) : 0;
      from[s] = rows[present ? first + s : first] + offset;
    }
#pragma omp simd
    for (Index t = 0; t < n; ++t) {
      sums[t] += (factors[0] * from[0][t] + factors[1] * from[1][t] + factors[2] * from[2][t]) +
                 (factors[3] * from[3][t] + factors[4] * from[4][t] + factors[5] * from[5][t]);
    }
  }
}

using Floats = Values<float>;
using Marks = std::int32_t __attribute__((vector_size(vector_bytes)));

float dot(Index n, const float* a, const float* b) {
  constexpr Index line = 16;
  Floats sums[2][line / lanes<float>] = {};
  const auto add_line = [&](Floats* to, Index k) {
    // The hardware's prefetcher starts afresh at each page.
    __builtin_prefetch(a + k + 24 * line);
    for (Index v = 0; v < line / lanes<float>; ++v)
      to[v] += load(a + k + v * lanes<float>) * load(b + k + v * lanes<float>);
  };
  Index k = 0;
  for (; k + 2 * line <= n; k += 2 * line) {
    add_line(sums[0], k);
    add_line(sums[1], k + line);
  }
  if (k < n) add_line(sums[0], k);
  float total = 0;
  for (Index v = 0; v < line / lanes<float>; ++v) {
    const Floats both = sums[0][v] + sums[1][v];
    for (Index lane = 0; lane < lanes<float>; ++lane) total += both[lane];
  }
  return total;
}

/// How far the slopes from place k on are outside their ranges, once they have this much added.
[[gnu::always_inline]] inline Floats add_and_judge(const SlopeScan& scan, Index k, Floats added,
                                                   float offset) {
  const Floats slopes = load(scan.slopes + k) + added;
  store(scan.slopes + k, slopes);
  const Floats shifted = slopes + offset;
  return larger(load(scan.low + k) - shifted, shifted - load(scan.high + k)) *
         load(scan.scales + k);
}

/// Finds the largest of bits_at(k), which are those of floats. Positive floats order as their bits
/// do, so with the place in the lowest bits one maximum finds both the size and the place.
template <class BitsAt>
[[gnu::always_inline]] inline Violation find_largest(Index size, const BitsAt& bits_at) {
  constexpr auto place_bits = static_cast<std::int32_t>(SlopeScan::largest_size - 1);
  Marks places;
#pragma GCC unroll 16
  for (int lane = 0; lane < lanes<float>; ++lane) places[lane] = lane;
  Marks best{};
  for (Index k = 0; k < size; k += lanes<float>) {
    best = larger(best, (bits_at(k) & ~place_bits) | places);
    places += static_cast<std::int32_t>(lanes<float>);
  }
  std::int32_t marks[lanes<float>];
  __builtin_memcpy(marks, &best, sizeof best);
  std::int32_t mark = 0;
#pragma omp simd reduction(max : mark)
  for (int lane = 0; lane < lanes<float>; ++lane) mark = marks[lane] > mark ? marks[lane] : mark;
  return {mark & place_bits, __builtin_bit_cast(float, mark & ~place_bits)};
}

Floats centre_at(const SlopeScan& scan, Index k) {
  return scan.centre != nullptr ? load(scan.centre + k) : Floats{};
}

Violation step_and_scan(const SlopeScan& given, const float* row, float change, float offset) {
  const SlopeScan scan = given;  // a copy, which no store can alias
  return find_largest(scan.size, [&](Index k) {
    return reinterpret_cast<Marks>(
        add_and_judge(scan, k, change * (load(row + k) - centre_at(scan, k)), offset));
  });
}

Violation pair_and_scan(const SlopeScan& given, const PairStep& pair) {
  // Below this, a squared sine is mostly rounding.
  constexpr float least_sine = 4e-6F;
  constexpr auto one = __builtin_bit_cast(std::int32_t, 1.0F);
  const SlopeScan scan = given;
  const PairStep step = pair;
  return find_largest(scan.size, [&](Index k) {
    const Floats centre = centre_at(scan, k);
    const Floats first = load(step.first + k) - centre;
    const Floats added =
        step.first_change * first + step.second_change * (load(step.second + k) - centre);
    const Floats sizes = larger(add_and_judge(scan, k, added, step.offset), Floats{});
    const Floats cosines = (first * step.cosine_scale + step.cosine_offset) * load(scan.scales + k);
    const Floats sines = larger(1 - cosines * cosines, Floats{} + least_sine);
    // The bits of a float are nearly its logarithm, so this divides by the root within a few
    // percent.
    return reinterpret_cast<Marks>(sizes) + ((one - reinterpret_cast<Marks>(sines)) >> 1);
  });
}

}  // namespace

extern const VectorLoops vector_table{{multiply<float>, transform<float>, combine<float>},
                                      {multiply<double>, transform<double>, combine<double>},
                                      dot,
                                      step_and_scan,
                                      pair_and_scan};

}  // namespace arpdc::ARPDC_ISA
