#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "arpdc/cross_validation.hpp"
#include "kernels/vectors.hpp"

namespace arpdc {

/// What the folds divide, and the scores are measured against.
struct Responses {
  VectorView values;
  VectorView weights;  ///< Empty is all 1.
  bool are_classes = false;

  double weight(Index row) const { return weights.empty() ? 1 : weights[row]; }
};

/// A fold, as fits take it. No sample is copied: one that is held out has no weight in training.
struct Split {
  Vector training_weights;                 ///< One for each sample.
  std::vector<Index> testing;              ///< Increasing, and none of weight zero.
  Vector testing_weights;                  ///< One for each of those.
  std::map<double, double> class_weights;  ///< As in Fold.
};

inline Index count_folds(const CrossValidation& plan) {
  return plan.folds.empty() ? plan.fold_count : std::ssize(plan.folds);
}

/// The caller's folds, checked, or else stratified ones drawn from the seed.
class Folds {
 public:
  Folds(const CrossValidation& plan, Responses responses, std::uint64_t seed);

  Index count() const { return count_; }
  Split split(Index fold) const;
  const std::vector<std::string>& notes() const { return notes_; }

 private:
  void check_given() const;
  void draw(std::uint64_t seed);

  const std::vector<Fold>& given_;
  Responses responses_;
  Index count_;
  std::vector<Index> fold_of_;  // for each sample, if drawn
  std::vector<std::string> notes_;
};

}  // namespace arpdc
