#pragma once

// Gram matrices of blocks of columns. Each picks dense or sparse products, whichever is cheaper.

#include "model/column_block.hpp"

namespace arpdc {

/// result(i, k) += sum_r weight_r a_ri b_rk. Empty weights are all 1.
void add_inner_products(const ColumnBlock& a, const ColumnBlock& b, VectorView weights,
                        Panel<double> result, Team& team);

/// The same with b = a, for the lower triangle and perhaps some entries above it.
void add_inner_products(const ColumnBlock& a, VectorView weights, Panel<double> result, Team& team);

/// result += sum_k weight_k c_k c_k', where c_k is column k of `upper` (which may be null) above
/// that of `lower`. Only the lower triangle is sure to be right.
void add_outer_products(const ColumnBlock* upper, const ColumnBlock& lower, VectorView weights,
                        Panel<double> result, Team& team);

/// The whole of M'M, for an M whose columns or, by rows, whose rows are those of `matrix`.
Matrix gram_matrix(const Columns& matrix, Order order, Team& team);

/// Copies the lower triangle of a dense matrix to the upper one.
void mirror_lower(Matrix& square);

/// What the symmetric inner and outer products cost, in operations on sparse entries.
double inner_products_work(const ColumnBlock& a);
double outer_products_work(const ColumnBlock* upper, const ColumnBlock& lower);

/// A dense multiplication or addition, in the same unit.
constexpr double dense_operation = 0.04;

}  // namespace arpdc
