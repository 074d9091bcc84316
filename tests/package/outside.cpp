// Solves a quadratic program whose answer Eigen can also give, so that this program's Eigen and the
// library's, which were built with different flags, both run in one process.

#include <Eigen/Cholesky>
#include <arpdc/arpdc.hpp>
#include <arpdc/eigen.hpp>
#include <iostream>

int main() {
  constexpr int size = 40;
  const Eigen::MatrixXd factor = Eigen::MatrixXd::Random(size, size);
  const Eigen::MatrixXd q = factor * factor.transpose() + Eigen::MatrixXd::Identity(size, size);
  const Eigen::VectorXd c = Eigen::VectorXd::Zero(size);
  const Eigen::MatrixXd ones = Eigen::MatrixXd::Ones(1, size);
  const Eigen::VectorXd total = Eigen::VectorXd::Ones(1);

  // The least x'Qx with sum x = 1 is at a multiple of Q^-1 1.
  Eigen::VectorXd expected = q.llt().solve(Eigen::VectorXd::Ones(size));
  expected /= expected.sum();

  arpdc::QuadraticProgram problem;
  problem.quadratic = arpdc::view(q);
  problem.linear = arpdc::vector_view(c);
  problem.constraints = arpdc::view(ones);
  problem.row_lower = problem.row_upper = arpdc::vector_view(total);
  arpdc::Options options;
  options.method = arpdc::Method::async;
  options.threads = 2;
  options.tolerance = 1e-9;
  const arpdc::Result result = arpdc::solve(problem, options);

  const double error = (Eigen::VectorXd::Map(result.x.data(), size) - expected).norm();
  std::cout << "arpdc " << arpdc::version() << ": " << arpdc::name(result.status) << ", error "
            << error << '\n';
  return result.status == arpdc::Status::optimal && error < 1e-6 ? 0 : 1;
}
