#include "solver/finish/iterative_system.hpp"

namespace arpdc {
namespace {

/// A Newton step is soon cut short by the bounds, so a better direction than this gains little.
constexpr double residual_share = 0.2;
constexpr int most_iterations = 200;
constexpr double usual_iterations = 10;
/// A task needs this many entries for each row to repay having sums of its own.
constexpr Index least_entries_for_row = 1;

}  // namespace

double IterativeSystem::work(const StackedBlock& columns, Index rows) {
  return usual_iterations * static_cast<double>(2 * columns.entries() + 10 * rows);
}

template <class Add, class Last>
double IterativeSystem::sum_columns(std::span<double> result, const Add& add, const Last& last) {
  const Index count = std::ssize(inverse_);
  const Index parts = std::ssize(sums_);
  team_.for_parts(parts, 12.0 * static_cast<double>(columns_.entries()), [&](Index part) {
    sums_[part].assign(rows_, 0.0);
    for (Index k = count * part / parts; k < count * (part + 1) / parts; ++k) {
      columns_.prefetch({k + 2, k + 6});
      add(k, sums_[part].data());
    }
  });
  const auto rows = static_cast<double>(rows_);
  team_.for_ranges(rows_, rows * static_cast<double>(parts), [&](Index begin, Index end) {
    std::copy(&sums_[0][begin], sums_[0].data() + end, &result[begin]);
    for (Index part = 1; part < parts; ++part)
      kernels().add(end - begin, &sums_[part][begin], 1, &result[begin]);
  });
  owners_.sum(result);
  return owners_.agreed(team_.sum_terms(rows_, 4, last));
}

IterativeSystem::IterativeSystem(const StackedBlock& columns, VectorView inverse,
                                 VectorView dual_diagonal, Team& team, Ranks& owners)
    : columns_(columns),
      inverse_(inverse),
      dual_diagonal_(dual_diagonal),
      team_(team),
      owners_(owners),
      rows_(std::ssize(dual_diagonal)),
      sums_(std::clamp<Index>(columns.entries() / (least_entries_for_row * rows_), 1,
                              team.parts_for(static_cast<double>(columns.entries()), 1))),
      preconditioner_(rows_) {
  sum_columns(
      preconditioner_,
      [&](Index k, double* sums) {
        columns.for_each(k, [&](Index i, double value) { sums[i] += inverse[k] * square(value); });
      },
      [&](Index i) { return preconditioner_[i] = 1 / (preconditioner_[i] + dual_diagonal[i]); });
}

double IterativeSystem::solve(std::span<double> rhs) {
  Vector residual = to_vector(rhs);
  Vector direction(rows_);
  Vector image(rows_);
  std::ranges::fill(rhs, 0.0);
  const auto size_after = [&](double step) {
    return owners_.agreed(team_.sum_terms(rows_, 4, [&](Index i) {
      rhs[i] += step * direction[i];
      residual[i] -= step * image[i];
      return square(residual[i]) * preconditioner_[i];
    }));
  };
  const double first = size_after(0);
  double size = first;
  double last_size = infinity;
  for (int k = 0; k < most_iterations && size > square(residual_share) * first; ++k) {
    team_.for_terms(rows_, 2, [&, memory = size / last_size](Index i) {
      direction[i] = preconditioner_[i] * residual[i] + memory * direction[i];
    });
    const double curvature = sum_columns(
        image,
        [&](Index j, double* sums) {
          columns_.add(j, inverse_[j] * columns_.dot(j, direction.data()), sums);
        },
        [&](Index i) { return direction[i] * (image[i] += dual_diagonal_[i] * direction[i]); });
    last_size = size;
    size = size_after(size / curvature);
  }
  return first == 0 ? 0 : std::sqrt(size / first);
}

}  // namespace arpdc
