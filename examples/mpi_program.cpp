#include <arpdc/mpi.hpp>
#include <iostream>
#include <vector>

int main(int count, char** arguments) {
  int level = 0;
  int rank = 0;
  MPI_Init_thread(&count, &arguments, MPI_THREAD_FUNNELED, &level);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);

  // This rank's two samples, of one feature each.
  const std::vector<double> values{rank + 1.0, -rank - 1.0};
  const std::vector<double> labels{1, -1};
  const auto samples = arpdc::MatrixView::dense(2, 1, arpdc::Order::by_rows, values.data());
  const auto result = arpdc::mpi::solve(MPI_COMM_WORLD, arpdc::SvmProblem{samples, labels});
  MPI_Finalize();

  if (!result) return 0;  // only rank 0 has one
  const double weight = result->model.weights[0][0];
  std::cout << "w = " << weight << '\n';
  return weight > 0.98 && weight < 1.02 ? 0 : 1;
}
