// min sum log cosh(x_j - j) over x >= 0.5 with mean x = 4.5, with both terms written by the caller.

#include <algorithm>
#include <arpdc/arpdc.hpp>
#include <cmath>
#include <iostream>

class LogCosh final : public arpdc::SmoothTerm {
 public:
  double value(arpdc::VectorView x) const override {
    double total = 0;
    for (int j = 0; j < std::ssize(x); ++j) total += std::log(std::cosh(x[j] - j));
    return total;
  }
  void block_gradient(arpdc::VectorView x, arpdc::Block block,
                      std::span<double> gradient) const override {
    for (arpdc::Index k = 0; k < block.size; ++k) {
      gradient[k] = std::tanh(x[block.begin + k] - static_cast<double>(block.begin + k));
    }
  }
  double lipschitz(arpdc::Block /*block*/) const override { return 1; }
};

class AtLeastHalf final : public arpdc::ProximalTerm {
 public:
  double value(arpdc::VectorView /*x*/) const override { return 0; }
  void prox(std::span<double> x, double /*step*/) const override {
    for (double& entry : x) entry = std::max(entry, 0.5);
  }
};

int main() {
  const std::vector<double> mean(10, 0.1);
  const std::vector<double> rhs{4.5};
  arpdc::Problem problem;
  problem.variables = 10;
  problem.smooth = std::make_shared<LogCosh>();
  for (arpdc::Index begin = 0; begin < 10; begin += 2) {
    problem.proximal.push_back({{begin, 2}, std::make_shared<AtLeastHalf>()});
  }
  problem.constraints = arpdc::MatrixView::dense(1, 10, arpdc::Order::by_columns, mean.data());
  problem.rhs = rhs;

  std::atomic<bool> cancel{false};
  arpdc::Options options;
  options.method = arpdc::Method::async;
  options.threads = 2;
  options.cancel = &cancel;
  options.progress = [&](const arpdc::Progress& progress) { cancel = progress.seconds > 60; };

  const arpdc::Result result = arpdc::solve(problem, options);
  std::cout << result.message << '\n';
  // The first variable is held at 0.5, and the other nine share the cost of that.
  const bool right = std::abs(result.x[9] - (9 - 0.5 / 9)) < 1e-4;
  return result.status == arpdc::Status::optimal && right ? 0 : 1;
}
