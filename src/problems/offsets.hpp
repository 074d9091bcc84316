#pragma once

#include "model/columns.hpp"
#include "parallel/ranks.hpp"

namespace arpdc {

/// The means of the features that lie far from zero in every sample, such as times. Their products
/// would drown all others, and a model with a free bias is the same without them but for that bias.
class Offsets {
 public:
  Offsets() = default;
  /// `samples` has a column for each sample. It is replaced by a centred copy if any are found.
  /// Each of the owners gives its own.
  Offsets(SharedColumns& samples, Team& team, Ranks& owners = Ranks::alone());

  bool empty() const { return features_.empty(); }
  /// What they add to the score of every sample.
  double score(VectorView weights) const;

 private:
  std::vector<Index> features_;
  Vector means_;
};

}  // namespace arpdc
