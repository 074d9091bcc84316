#pragma once

#include "solver/checks/certifier.hpp"

namespace arpdc {

/// The duality gap of an SVM, whose model has x = y theta between 0 and y C, and sum x = 0.
///
/// The dual value is taken only after x has been made feasible, since a gap at an infeasible point
/// certifies nothing. The primal value is that of w with its best bias.
class SvmCertifier final : public Certifier {
 public:
  /// `samples` has one column for each sample, and `signs` holds y.
  SvmCertifier(const Model& model, const Columns& samples, VectorView signs);

  Certificate check(Point& point, Team& team) override;
  double estimate(const Point& point) override;
  void keep() override { kept_.swap(weights_); }

  /// The w of the answer.
  VectorView weights() const { return kept_; }

 private:
  /// Where a sample's loss begins or ends as the bias grows, and how much the slope rises there.
  struct Kink {
    double bias;
    double cost;
  };

  double cost(Index j) const;
  void make_feasible(std::span<double> x) const;
  double best_bias(VectorView scores);

  const std::vector<Piece>& pieces_;
  const Columns& samples_;
  VectorView signs_;
  Buffer<double> weights_;
  Buffer<double> kept_;
  std::vector<Kink> kinks_;
};

}  // namespace arpdc
