#pragma once

#include <optional>

#include "model/divided/expansion.hpp"
#include "model/divided/matrix.hpp"
#include "model/divided/term.hpp"

namespace arpdc {

/// All that the master can ask of the ranks about a divided f, and each rank's way of answering.
class TermParts {
 public:
  TermParts(TermPart part, Ranks& ranks, Team& team);

  const TermPart own;
  const Index variables;
  Calls calls;
  /// M or Q. A copied term has none.
  std::optional<DividedMatrix> matrix;
  Vector curvatures;
  Vector class_signs;
  /// For a loss on some rows.
  std::optional<ExpansionCalls> expansion;

  /// At x = `values`: f, and then its gradient if `first` is not empty.
  Calls::Function evaluate;
  /// For a copied term, the entries `first` of the gradient at x = `values`.
  Calls::Function gradient_on;
  /// The three parts of the RowModel at x = `values`, one after another.
  Calls::Function row_model;

  // The ranks hold one Hessian at a time. The arguments are those of its functions.
  std::unique_ptr<Hessian> hessian;
  Calls::Function new_hessian, block, watch, add_product, refine;

  // And one BatchOracle, with a copy of x.
  /// `values` is x.
  Calls::Function reset;
  /// The variables `second` have changed by `values`. `first` is a Batch's number of earlier
  /// variables and then its list, and the answer is the oracle's.
  Calls::Function batch;
  /// The epoch ends after such changes.
  Calls::Function end_epoch;
  /// After such changes, f as the oracle knows it.
  Calls::Function cached_value;

 private:
  /// For a copied term, the ranks cut a list of `size` into runs that suit their speeds so far.
  /// Otherwise each covers all of it.
  Block own_run(std::size_t size) const;
  void add_evaluations();
  void add_hessian_calls();
  void add_oracle_calls();
  void follow(const Calls::Arguments& changes);

  Team& team_;
  Partition singles_;
  std::vector<Index> watched_;
  Block watched_run_{};
  double computed_entries_ = 0;
  double computing_seconds_ = 0;
  std::unique_ptr<BatchOracle> oracle_;
  Vector x_;
};

}  // namespace arpdc
