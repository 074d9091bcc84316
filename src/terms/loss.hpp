#pragma once

#include <memory>
#include <optional>

#include "arpdc/regression.hpp"
#include "terms/row_term.hpp"

namespace arpdc {

/// The numbers that some losses take. Each reads its own.
struct LossShape {
  double power = Regression{}.power;
  double delta = Regression{}.delta;
  double quantile = Regression{}.quantile;
  Index classes = 0;
};

/// One sample's loss near a score.
struct Tangent {
  double value;
  double slope;
  double curvature;
};

/// A sum, and the sum of its terms' magnitudes.
struct Level {
  double value = 0;
  double magnitude = 0;

  void operator+=(const Level& other) {
    value += other.value;
    magnitude += other.magnitude;
  }
};

/// Consecutive samples. Score k of sample i is at k * stride + i.
struct SampleRun {
  Index count;
  Index stride;
  const double* targets;
  const double* weights;
  double* slopes;  ///< They hold the scores at first.
  /// With several scores, a sample's Hessian is diag(c) - cc' / sum(c) for these numbers c.
  double* curvatures;
};

/// What a long move of one sample's scores does to its loss.
struct Drift {
  double harm;  ///< How far the move goes where the loss rises without end.
  double gain;  ///< How far it goes where the loss falls for ever.
};

/// All that is known of a loss, as a function of one sample's scores and target.
class LossTerm {
 public:
  struct Traits {
    /// Whether the slope is score - target, so that the Hessian is constant.
    bool quadratic = false;
    /// Whether the loss depends on target - score alone.
    bool of_residual = false;
    /// Whether the responses are classes.
    bool classifies = false;
    double largest_curvature = infinity;
    Index scores = 1;
  };

  explicit LossTerm(Traits given) : traits(given) {}
  virtual ~LossTerm() = default;

  const Traits traits;

  /// The responses as the loss takes them. Throws InputError for one that does not suit it.
  virtual Vector targets(VectorView response) const { return to_vector(response); }

  /// For a loss of one score.
  virtual Tangent at(double score, double target) const = 0;
  virtual double slope(double score, double target) const { return at(score, target).slope; }
  /// Turns the scores into slopes, and gives curvatures and the sum. All include the weights.
  virtual Level evaluate(const SampleRun& run) const;
  /// The loss as a row, if it has kinks or stretches with no curvature.
  virtual std::optional<RowTerm> as_row(double /*target*/, double /*weight*/) const {
    return std::nullopt;
  }
  /// `changes` has one entry for each score.
  virtual Drift drift(VectorView changes, double /*target*/) const {
    return {std::abs(changes[0]), 0};
  }

  /// What a target says of the mean that score k stands for, and the score of such a mean.
  virtual double observed(double target, Index /*k*/) const { return target; }
  virtual double link(double mean) const { return mean; }
  /// Replaces a sample's scores by the expected response, or by each class's probability.
  virtual void to_means(std::span<double> /*scores*/) const {}
  /// What cross-validation charges a sample: its deviance, or if there is none its loss.
  virtual double deviance(VectorView scores, double target) const = 0;
};

/// Throws InputError for a shape that does not suit the loss.
std::shared_ptr<const LossTerm> make_loss(Loss loss, const LossShape& shape = {});

/// The classes of a response, increasing.
Vector distinct_values(VectorView values);

/// Whether the responses are classes.
inline bool classifies(Loss loss) { return make_loss(loss)->traits.classifies; }

}  // namespace arpdc
