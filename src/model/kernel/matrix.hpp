#pragma once

#include "model/hessian.hpp"
#include "model/kernel/passes.hpp"

namespace arpdc {

/// The kernel's values among some samples, of which it stores none. Variable j is a sample,
/// `members[j]`.
struct KernelMatrix {
  KernelMatrix(SharedColumns all_samples, std::vector<Index> chosen, const Kernel& kernel,
               double memory_bytes, Team& team);

  SharedColumns samples;
  std::vector<Index> members;
  KernelSpace space;
  Vector diagonal;
  /// What is left for cached rows.
  double cache_bytes;

  /// A bound on the error of an entry that is computed with this unit roundoff.
  double rounding(double roundoff) const;
  std::vector<Index> samples_of(Members variables) const;
  /// product[k] += the sum over s of K(rows[k], columns[s]) weights[s], in double precision.
  void add_exact_product(Members rows, Members columns, VectorView weights,
                         std::span<double> product, Team& team) const;
};

/// The matrix must outlive the result.
std::unique_ptr<Hessian> make_kernel_hessian(const KernelMatrix& matrix);

}  // namespace arpdc
