#include "model/sized_products.hpp"

#include <utility>

namespace arpdc {
namespace {

/// Making the copy costs about as much as this many scans.
constexpr Index scans_for_copy = 3;
/// A smaller matrix is read from the cache anyway, and shorter columns cost more to find than read.
constexpr Index least_rounded_entries = 250'000;
constexpr Index least_rounded_rows = 64;

}  // namespace

UsedColumns::UsedColumns(const Columns& matrix, VectorView x) {
  for (Index j = 0; j < matrix.count(); ++j) {
    if (x[j] == 0 || matrix[j].size == 0) continue;
    columns_.push_back(matrix[j]);
    weights_.push_back(x[j]);
    entries_ += columns_.back().size;
  }
}

void UsedColumns::add_rows(Index begin, Index end, double* sums, double* sizes) const {
  constexpr Index batch = 16;
  std::array<const double*, batch> starts;
  std::array<double, batch> weights;
  Index waiting = 0;
  const auto add_waiting = [&] {
    column_loops().add_terms(end - begin, {starts.data(), std::exchange(waiting, 0)},
                             weights.data(), sums + begin, sizes + begin);
  };
  for (Index k = 0; k < count(); ++k) {
    const Column part = columns_[k].rows(begin, end);
    if (part.indices == nullptr) {
      starts[waiting] = part.values;
      weights[waiting] = weights_[k];
      if (++waiting == batch) add_waiting();
      continue;
    }
    for (Index e = 0; e < part.size; ++e) {
      const double term = weights_[k] * part.values[e];
      sums[part.indices[e]] += term;
      sizes[part.indices[e]] += std::abs(term);
    }
  }
  if (waiting > 0) add_waiting();
}

void UsedColumns::multiply(std::span<double> sums, std::span<double> sizes, Team& team) const {
  // The sums of a run stay in the cache, but every run visits every column.
  const Index rows = std::ssize(sums);
  const Index wanted = std::max(rows / 8192, team.parts_for(static_cast<double>(entries_), 1));
  const Index runs = std::clamp<Index>(entries_ / (32 * count() + 1), 1, wanted);
  team.for_terms(runs, static_cast<double>(entries_) / static_cast<double>(runs), [&](Index run) {
    const Index begin = rows * run / runs;
    const Index end = rows * (run + 1) / runs;
    std::fill(sums.begin() + begin, sums.begin() + end, 0.0);
    std::fill(sizes.begin() + begin, sizes.begin() + end, 0.0);
    add_rows(begin, end, sums.data(), sizes.data());
  });
}

void ColumnScanner::round_columns(Team& team) {
  const Index rows = matrix_.rows();
  rounded_.resize(matrix_.entries());
  steps_.resize(matrix_.count());
  team.for_terms(matrix_.count(), static_cast<double>(rows), [&](Index j) {
    steps_[j] = column_loops().round(rows, matrix_[j].values, &rounded_[j * rows]);
  });
}

void ColumnScanner::add(Members wanted, Index first, VectorView y, std::span<double> values,
                        std::span<double> errors, Team& team) {
  const Index rows = matrix_.rows();
  const Index count = std::ssize(wanted);
  const double largest = largest_magnitude(y);
  if (count == 0 || largest == 0) return;
  const double work_each = pass_work(matrix_.entries() / matrix_.count(), 1);
  if (steps_.empty() && scanned_ >= scans_for_copy * matrix_.count() &&
      matrix_.entries() == rows * matrix_.count() && rows >= least_rounded_rows &&
      matrix_.entries() >= least_rounded_entries) {
    round_columns(team);
  }
  scanned_ += count;
  if (steps_.empty() || !std::isnormal(largest)) {
    return team.for_terms(count, work_each,
                          [&](Index k) { values[k] += matrix_[wanted[k] - first].dot(y.data()); });
  }
  Buffer<float> narrow(rows);
  double total = 0;
  for (Index i = 0; i < rows; ++i) {
    narrow[i] = static_cast<float>(y[i] / largest);
    total += std::abs(y[i]);
  }
  const ColumnLoops& loops = column_loops();
  team.for_terms(count, work_each / 4, [&](Index k) {
    const Index j = wanted[k] - first;
    values[k] += largest * steps_[j] * loops.rounded_dot(rows, &rounded_[j * rows], narrow.data());
    errors[k] += 3 * steps_[j] * total;
  });
}

}  // namespace arpdc
