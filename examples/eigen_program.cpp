// The point nearest to (1, 2, 3) with x >= 0 and x1 + x2 + x3 = 3.

#include <arpdc/arpdc.hpp>
#include <arpdc/eigen.hpp>
#include <iostream>

int main() {
  const Eigen::Matrix3d identity = Eigen::Matrix3d::Identity();
  const Eigen::Vector3d target(1, 2, 3);
  const Eigen::MatrixXd sum = Eigen::MatrixXd::Ones(1, 3);
  const std::vector<double> total{3};

  arpdc::Problem problem;
  problem.variables = 3;
  problem.smooth = arpdc::least_squares(arpdc::view(identity), arpdc::vector_view(target));
  problem.proximal = {{{.begin = 0, .size = 3}, arpdc::nonnegative()}};
  problem.constraints = arpdc::view(sum);
  problem.rhs = total;

  const arpdc::Result result = arpdc::solve(problem);
  const Eigen::Map<const Eigen::Vector3d> x(result.x.data());
  std::cout << result.message << "\nx = " << x.transpose() << '\n';

  // A warm start from the answer needs no step.
  arpdc::Options options;
  options.initial_x = result.x;
  options.initial_multipliers = result.multipliers;
  const bool warm = arpdc::solve(problem, options).epochs == 0;
  return warm && x.isApprox(Eigen::Vector3d(0, 1, 2), 1e-4) ? 0 : 1;
}
