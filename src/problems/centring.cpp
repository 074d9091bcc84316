#include "problems/centring.hpp"

namespace arpdc {

CentredColumns centre_columns(const Columns& columns, Index extra_columns) {
  const Index rows = columns.rows();
  CentredColumns centred{dense_matrix(rows, columns.count() + extra_columns),
                         Vector(columns.count())};
  for (Index j = 0; j < columns.count(); ++j) {
    const std::span<double> column(&centred.matrix.values[j * rows], rows);
    columns[j].add(1, column.data());
    // Measured from the first entry, the mean of a constant column is exact and leaves zeros.
    const double first = column[0];
    for (double& value : column) value -= first;
    const double offset = sum(column) / static_cast<double>(rows);
    for (double& value : column) value -= offset;
    centred.means[j] = first + offset;
  }
  return centred;
}

}  // namespace arpdc
