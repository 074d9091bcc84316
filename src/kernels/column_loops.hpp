#pragma once

// Loops over dense columns that lie anywhere in memory. Like those of dense.hpp, they are compiled
// once for each instruction set, and run on the calling thread.

#include "kernels/dense.hpp"

namespace arpdc {

/// An entry of a gradient, with the sizes that an error in it is judged by.
struct Slope {
  double value = 0;
  double terms = 0;  ///< The sum of the magnitudes of its terms.
  double noise = 0;  ///< The same for the terms whose rounding reaches it.

  void operator+=(const Slope& other) {
    value += other.value;
    terms += other.terms;
    noise += other.noise;
  }
};

/// What each row gives to the three parts of a Slope.
struct RowSlopes {
  const double* values;
  const double* terms;
  const double* noise;
};

struct ColumnList {
  const double* const* columns;
  Index count;
};

struct ColumnLoops {
  /// sums(i, k) += a_i'b_k over n rows. Entries with i + `diagonal` < k may be left out.
  void (*add_inner)(Index n, ColumnList a, ColumnList b, Index diagonal, Panel<double> sums);
  /// sums += the columns times their weights, and sizes += the magnitudes of those terms.
  void (*add_terms)(Index n, ColumnList a, const double* weights, double* sums, double* sizes);
  Slope (*slope)(Index n, const double* a, RowSlopes rows);
  /// column = (column + sign sine w) / cosine, and then w = cosine w - sine column.
  void (*rotate)(Index n, double* column, double* w, double cosine, double sine, double sign);

  /// Rounds a column to multiples of a step, which it returns.
  double (*round)(Index n, const double* a, std::int16_t* rounded);
  /// The product of such a column, in steps. It is within 3 |x|_1 of the exact one.
  double (*rounded_dot)(Index n, const std::int16_t* a, const float* x);

  /// a'x and x += scale a, in single precision.
  float (*narrow_dot)(Index n, const float* a, const float* x);
  void (*narrow_add)(Index n, const float* a, float scale, float* x);
};

const ColumnLoops& column_loops();

}  // namespace arpdc
