#include "model/kernel/matrix.hpp"

#include "model/kernel_matrix.hpp"

namespace arpdc {
namespace {

/// A stored sparse entry: a value and an index.
constexpr double entry_bytes = 12;
/// Exact products lay out about this much of their rows' samples at a time.
constexpr double exact_bytes = 8e6;

double data_bytes(const ColumnBlock& samples) {
  return entry_bytes * static_cast<double>(samples.entries());
}

/// The strips may take as much as the samples themselves do, and half of the cache.
KernelSpace space_for(const ColumnBlock& samples, const Kernel& kernel, double memory_bytes) {
  return {kernel, samples, data_bytes(samples) + memory_bytes / 2};
}

}  // namespace

Vector kernel_diagonal(const Kernel& kernel, const Columns& samples, Members members) {
  Vector diagonal;
  diagonal.reserve(members.size());
  for (const Index j : members) {
    diagonal.push_back(kernel.type == KernelType::precomputed
                           ? samples[j].at(j)
                           : own_value(kernel, samples.squared_norms()[j]));
  }
  return diagonal;
}

KernelMatrix::KernelMatrix(SharedColumns all_samples, std::vector<Index> chosen,
                           const Kernel& kernel, double memory_bytes, Team& team)
    : samples(std::move(all_samples)),
      members(std::move(chosen)),
      space(space_for(samples->block(members, team), kernel, memory_bytes)),
      diagonal(kernel_diagonal(kernel, *samples, members)),
      cache_bytes(memory_bytes) {
  if (!space.dense) return;
  const double strips = sizeof(float) * static_cast<double>(space.features * std::ssize(members));
  cache_bytes -= std::max(0.0, strips - data_bytes(samples->block(members, team)));
}

double KernelMatrix::rounding(double roundoff) const {
  return std::max(space.rounding(roundoff), 4 * roundoff * largest_magnitude(diagonal));
}

std::vector<Index> KernelMatrix::samples_of(Members variables) const {
  std::vector<Index> chosen(variables.size());
  for (std::size_t k = 0; k < chosen.size(); ++k) chosen[k] = members[variables[k]];
  return chosen;
}

void KernelMatrix::add_exact_product(Members rows, Members columns, VectorView weights,
                                     std::span<double> product, Team& team) const {
  const std::vector<Index> sources = samples_of(columns);
  const Index size = std::ssize(rows);
  const Index at_once =
      space.dense ? std::max<Index>(1024, static_cast<Index>(exact_bytes / sizeof(double)) /
                                              (space.features + 1))
                  : size;
  const Index turns = size > 0 ? (size + at_once - 1) / at_once : 0;
  KernelPasses<double> passes(space, *samples);
  for (Index turn = 0; turn < turns; ++turn) {
    const Index first = size * turn / turns;
    const Index count = size * (turn + 1) / turns - first;
    passes.set_targets(samples_of(rows.subspan(first, count)), team);
    passes.add_rows(sources, weights, product.subspan(first, count), team);
  }
}

}  // namespace arpdc
