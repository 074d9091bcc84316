#pragma once

#include "model/block_sums.hpp"
#include "model/kernel/tiles.hpp"

namespace arpdc {

/// Passes over the tiles between any number of sources and the present targets.
template <class Real>
class KernelPasses {
 public:
  KernelPasses(const KernelSpace& space, const Columns& samples)
      : tiles_(KernelTiles<Real>::make(space)), samples_(samples), length_(space.product_length) {}

  void set_targets(std::vector<Index> members, Team& team);

  /// Writes each source's row, which must have room for whole strips.
  void write_rows(Members sources, Real* const* rows, Team& team);
  /// Sets the targets, and adds the sources' rows, times the scale, to those of a block.
  void add_block(Members sources, std::vector<Index> targets, double scale, const BlockSums& block,
                 Team& team);
  /// sums += the sources' rows times their weights. No row is kept.
  void add_rows(Members sources, VectorView weights, std::span<double> sums, Team& team);

 private:
  template <class Visit>
  void for_tiles(Members sources, bool whole_runs, Team& team, const Visit& visit);

  std::unique_ptr<KernelTiles<Real>> tiles_;
  const Columns& samples_;
  double length_;
  std::vector<Index> targets_;
};

/// Blocks of M'M in single precision, which suits short columns.
class ProductBlocks {
 public:
  explicit ProductBlocks(const Columns& matrix)
      : space_(matrix.rows(), static_cast<double>(matrix.entries()) /
                                  static_cast<double>(matrix.rows() * matrix.count() + 1)),
        passes_(space_, matrix) {}

  void add(Members sources, Members targets, double scale, const BlockSums& block, Team& team) {
    if (space_.features > 0)
      passes_.add_block(sources, {targets.begin(), targets.end()}, scale, block, team);
  }

 private:
  KernelSpace space_;
  KernelPasses<float> passes_;
};

}  // namespace arpdc
