// Compiled once for each instruction set, with ARPDC_ISA named after it. The linker keeps one copy
// of an inline function, so nothing here may use one from another header.

#include "kernels/column_loops.hpp"

#include "kernels/isa/lanes.hpp"

namespace arpdc::ARPDC_ISA {
namespace {

using Doubles = Values<double>;
constexpr Index width = lanes<double>;

// A tile's sums fill most of the registers.
constexpr int tile_rows = 4;
constexpr int tile_columns = vector_bytes == 64 ? 6 : 3;

template <class Real>
[[gnu::always_inline]] inline Real total(Values<Real> values) {
  Real parts[lanes<Real>];
  __builtin_memcpy(parts, &values, sizeof values);
  Real sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index lane = 0; lane < lanes<Real>; ++lane) sum += parts[lane];
  return sum;
}

[[gnu::always_inline]] inline Doubles magnitude(Doubles values) {
  return reinterpret_cast<Doubles>(reinterpret_cast<Lanes<double>::Bits>(values) & (~0ULL >> 1));
}

void inner_tile(Index n, const double* const* a, const double* const* b,
                double (&products)[tile_columns][tile_rows]) {
  Doubles sums[tile_columns][tile_rows] = {};
  const auto add = [&](Index at, auto keep) __attribute__((always_inline)) {
    Doubles left[tile_rows];
#pragma GCC unroll 4
    for (int i = 0; i < tile_rows; ++i) left[i] = keep(load(a[i] + at));
#pragma GCC unroll 6
    for (int k = 0; k < tile_columns; ++k) {
      const Doubles right = load(b[k] + at);
#pragma GCC unroll 4
      for (int i = 0; i < tile_rows; ++i) sums[k][i] += left[i] * right;
    }
  };
  Index at = 0;
  for (; at + width <= n; at += width) add(at, [](Doubles values) { return values; });
  if (at < n) {
    // The last vector overlaps the one before, whose lanes must not count twice.
    Doubles fresh;
    for (Index lane = 0; lane < width; ++lane) fresh[lane] = n - width + lane >= at ? 1 : 0;
    add(n - width, [fresh](Doubles values) { return values * fresh; });
  }
#pragma GCC unroll 6
  for (int k = 0; k < tile_columns; ++k) {
#pragma GCC unroll 4
    for (int i = 0; i < tile_rows; ++i) products[k][i] = total<double>(sums[k][i]);
  }
}

void add_short_inner(Index n, ColumnList a, ColumnList b, Panel<double> sums) {
  for (Index k = 0; k < b.count; ++k) {
    for (Index i = 0; i < a.count; ++i) {
      double sum = 0;
      for (Index at = 0; at < n; ++at) sum += a.columns[i][at] * b.columns[k][at];
      sums.values[k * sums.stride + i] += sum;
    }
  }
}

void add_inner(Index n, ColumnList a, ColumnList b, Index diagonal, Panel<double> sums) {
  if (n < width) return add_short_inner(n, a, b, sums);
  const auto pick = [](ColumnList list, Index k) { return list.columns[k < list.count ? k : 0]; };
  for (Index row = 0; row < a.count; row += tile_rows) {
    const double* left[tile_rows];
    for (int i = 0; i < tile_rows; ++i) left[i] = pick(a, row + i);
    for (Index column = 0; column < b.count && column < row + tile_rows + diagonal;
         column += tile_columns) {
      const double* right[tile_columns];
      for (int k = 0; k < tile_columns; ++k) right[k] = pick(b, column + k);
      double products[tile_columns][tile_rows];
      inner_tile(n, left, right, products);
      for (int k = 0; k < tile_columns && column + k < b.count; ++k) {
        for (int i = 0; i < tile_rows && row + i < a.count; ++i)
          sums.values[(column + k) * sums.stride + row + i] += products[k][i];
      }
    }
  }
}

void add_terms(Index n, ColumnList a, const double* weights, double* sums, double* sizes) {
  constexpr int run = 4;
  for (Index first = 0; first < a.count; first += run) {
    const double* from[run];
    double factors[run];
    for (int s = 0; s < run; ++s) {
      from[s] = a.columns[first + s < a.count ? first + s : first];
      factors[s] = first + s < a.count ? weights[first + s] : 0;
    }
#pragma omp simd
    for (Index i = 0; i < n; ++i) {
      const double p = factors[0] * from[0][i];
      const double q = factors[1] * from[1][i];
      const double r = factors[2] * from[2][i];
      const double t = factors[3] * from[3][i];
      sums[i] += (p + q) + (r + t);
      sizes[i] += (__builtin_fabs(p) + __builtin_fabs(q)) + (__builtin_fabs(r) + __builtin_fabs(t));
    }
  }
}

Slope slope(Index n, const double* a, RowSlopes rows) {
  Doubles sums[2][3] = {};
  const auto add = [&](Doubles * to, Index at) __attribute__((always_inline)) {
    const Doubles entries = load(a + at);
    to[0] += entries * load(rows.values + at);
    to[1] += magnitude(entries) * load(rows.terms + at);
    to[2] += magnitude(entries) * load(rows.noise + at);
  };
  Index at = 0;
  for (; at + 2 * width <= n; at += 2 * width) {
    add(sums[0], at);
    add(sums[1], at + width);
  }
  double value = total<double>(sums[0][0] + sums[1][0]);
  double terms = total<double>(sums[0][1] + sums[1][1]);
  double noise = total<double>(sums[0][2] + sums[1][2]);
  for (; at < n; ++at) {
    value += a[at] * rows.values[at];
    terms += __builtin_fabs(a[at]) * rows.terms[at];
    noise += __builtin_fabs(a[at]) * rows.noise[at];
  }
  return {value, terms, noise};
}

void rotate(Index n, double* column, double* w, double cosine, double sine, double sign) {
  const double shrink = 1 / cosine;
  const double mix = sign * sine * shrink;
#pragma omp simd
  for (Index i = 0; i < n; ++i) {
    column[i] = shrink * column[i] + mix * w[i];
    w[i] = cosine * w[i] - sine * column[i];
  }
}

double round(Index n, const double* a, std::int16_t* rounded) {
  double largest = 1e-300;
#pragma omp simd reduction(max : largest)
  for (Index i = 0; i < n; ++i)
    largest = __builtin_fabs(a[i]) > largest ? __builtin_fabs(a[i]) : largest;
  const double scale = 32767 / largest;
  // The offset makes the conversion, which truncates, round to the nearest.
#pragma omp simd
  for (Index i = 0; i < n; ++i)
    rounded[i] = static_cast<std::int16_t>(static_cast<int>(a[i] * scale + 32768.5) - 32768);
  return 1 / scale;
}

using Floats = Values<float>;

/// Sums products of `read(at)`, a vector of a, in four running sums.
template <class Entry, class Read>
[[gnu::always_inline]] inline float float_dot(Index n, const Entry* a, const float* x, Read read) {
  constexpr Index step = lanes<float>;
  Floats sums[4] = {};
  Index at = 0;
  for (; at + 4 * step <= n; at += 4 * step) {
#pragma GCC unroll 4
    for (int s = 0; s < 4; ++s) sums[s] += read(at + s * step) * load(x + at + s * step);
  }
  for (; at + step <= n; at += step) sums[0] += read(at) * load(x + at);
  float sum = total<float>((sums[0] + sums[1]) + (sums[2] + sums[3]));
  for (; at < n; ++at) sum += static_cast<float>(a[at]) * x[at];
  return sum;
}

double rounded_dot(Index n, const std::int16_t* a, const float* x) {
  using Shorts = std::int16_t __attribute__((vector_size(vector_bytes / 2)));
  using Integers = std::int32_t __attribute__((vector_size(vector_bytes)));
  // Sums this short are rounded by less than two steps of each entry.
  constexpr Index run = 4096;
  double sum = 0;
  for (Index first = 0; first < n; first += run) {
    sum += float_dot(n - first < run ? n - first : run, a + first, x + first, [&](Index at) {
      Shorts entries;
      __builtin_memcpy(&entries, a + first + at, sizeof entries);
      return __builtin_convertvector(__builtin_convertvector(entries, Integers), Floats);
    });
  }
  return sum;
}

float narrow_dot(Index n, const float* a, const float* x) {
  return float_dot(n, a, x, [a](Index at) { return load(a + at); });
}

void narrow_add(Index n, const float* a, float scale, float* x) {
#pragma omp simd
  for (Index i = 0; i < n; ++i) x[i] += scale * a[i];
}

}  // namespace

extern const ColumnLoops column_table{add_inner, add_terms,   slope,      rotate,
                                      round,     rounded_dot, narrow_dot, narrow_add};

}  // namespace arpdc::ARPDC_ISA
