#pragma once

#include <memory>
#include <span>

#include "arpdc/svm.hpp"
#include "model/columns.hpp"
#include "solver/session.hpp"

namespace arpdc {

/// Throws InputError for a wrong shape, label, weight or cost. The samples' values are not read.
void check_svm(const SvmProblem& problem);

/// A linear SVM's samples, checked and laid out once for any number of trainings.
class SvmTrainer {
 public:
  /// `trainings` of them may run side by side.
  static std::unique_ptr<const SvmTrainer> make(const SvmProblem& problem, Index trainings,
                                                Session& session);
  virtual ~SvmTrainer() = default;

  /// The most stages that one training has, and the memory that it needs.
  virtual Index scores() const = 0;
  virtual double stage_bytes() const = 0;

  /// `variant` differs from the problem in its cost and sample weights at most. `warm_start` is
  /// empty, or has a start for each score.
  virtual SvmResult train(const SvmProblem& variant, std::span<const Result> warm_start,
                          Session& session) const = 0;
  /// The labels that a model gives some of the samples.
  virtual Vector label(const SvmModel& model, std::span<const Index> rows) const = 0;
  /// The scores that a model of two classes gives them.
  virtual Vector score(const SvmModel& model, std::span<const Index> rows) const = 0;
};

}  // namespace arpdc
