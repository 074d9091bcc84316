#include "solver/finish/active_system.hpp"

namespace arpdc {
namespace {

// Limits of memory: a dense factor of 290 MB, and a sparse one of 240 MB.
constexpr Index largest_dense = 6000;
constexpr double most_factor_entries = 2e7;
// Limits of time. Eigen's ordering and sparse factorisation cannot be interrupted, so each must
// take well under a second.
constexpr double most_sparse_entries = 2e6;
constexpr double most_sparse_operations = 1.5e9;

// Costs in the units of Plan::step_work.
constexpr double dense_operation = 0.3;
constexpr double sparse_operation = 1;
constexpr double ordering_entry = 300;

constexpr int most_refinements = 4;

}  // namespace

template <class Visit>
void ActiveSystem::for_each_curvature(Index place, Visit visit) const {
  const Index j = free_[place];
  if (parts_.quadratic == nullptr || j >= parts_.quadratic->count()) return;
  const Column column = (*parts_.quadratic)[j].rows(j, parts_.quadratic->rows());
  for (Index k = 0; k < column.size; ++k) {
    const Index other = places_[column.row(k)];
    if (other >= 0 && column.values[k] != 0) visit(other, column.values[k]);
  }
}

ActiveSystem::ActiveSystem(const Parts& parts, double planning_budget)
    : parts_(parts),
      free_(parts.free.begin(), parts.free.end()),
      places_(parts.primal_diagonal.size(), -1) {
  const Index rows = parts.rows.rows();
  const auto count = static_cast<double>(free_count());
  double entries = 0;
  double pairs = 0;
  double curvatures = 0;
  double factor_entries = 0;
  for (Index place = 0; place < free_count(); ++place) {
    const Index j = parts.free[place];
    places_[j] = place;
    const auto size = static_cast<double>(parts.rows.entries(j));
    entries += size;
    pairs += size * size;
    factor_entries += static_cast<double>(parts.rows.upper_part(j).size);
    if (parts.quadratic != nullptr && j < parts.quadratic->count()) {
      curvatures += static_cast<double>((*parts.quadratic)[j].size);
    }
  }
  const double solving = 10 * (entries + curvatures + count + static_cast<double>(rows));
  if (free_count() <= largest_dense) {
    work_ = dense_operation * DenseFactor::operations(free_count()) +
            count * (entries / 2 + 20 * count);
  }
  if (parts.quadratic == nullptr && rows <= largest_dense) {
    const double dual = dense_operation * DenseFactor::operations(rows) + pairs +
                        5 * square(static_cast<double>(rows));
    if (dual < work_) {
      form_ = Form::dual;
      work_ = dual;
    }
  }
  const double stored = entries + curvatures / 2 + count + static_cast<double>(rows);
  // Long columns of data overlap so much that no ordering keeps their factor sparse.
  if (factor_entries <= 16 * count &&
      ordering_entry * stored < std::min(work_ / 2, planning_budget) &&
      stored <= most_sparse_entries) {
    planning_work_ = ordering_entry * stored;
    plan_sparse();
  }
  work_ += solving;
}

void ActiveSystem::plan_sparse() {
  std::vector<Entry> lower;
  for (Index place = 0; place < free_count(); ++place) {
    const Index j = free_[place];
    for_each_curvature(place, [&](Index other, double value) {
      lower.push_back({other, place, value});
    });
    parts_.rows.for_each(j, [&](Index i, double value) {
      lower.push_back({free_count() + i, place, value});
    });
  }
  const SparseFactor& factor = sparse_.emplace(free_count() + parts_.rows.rows(), lower);
  const double work = sparse_operation * factor.operations() + 30 * factor.factor_entries();
  if (work < work_ && factor.operations() <= most_sparse_operations &&
      factor.factor_entries() <= most_factor_entries) {
    form_ = Form::sparse;
    work_ = work;
  } else {
    sparse_.reset();
  }
}

bool ActiveSystem::factorize(const std::function<bool()>& stop) {
  if (form_ == Form::sparse) {
    Vector shifts;
    for (const Index j : free_) shifts.push_back(parts_.primal_diagonal[j]);
    for (const double value : parts_.dual_diagonal) shifts.push_back(-value);
    return sparse_->factorize(shifts);
  }
  return (form_ == Form::primal ? form_primal(stop) : form_dual(stop)) && dense_->factorize(stop);
}

/// Q_JJ + D + B_J' inverse(E) B_J
bool ActiveSystem::form_primal(const std::function<bool()>& stop) {
  DenseFactor& matrix = dense_.emplace(free_count());
  const StackedColumns& rows = parts_.rows;
  Vector scaled(rows.rows());
  for (Index place = 0; place < free_count(); ++place) {
    if (stop()) return false;
    const Index j = free_[place];
    rows.for_each(j, [&](Index i, double value) { scaled[i] = value / parts_.dual_diagonal[i]; });
    for (Index other = place; other < free_count(); ++other) {
      matrix(other, place) = rows.dot(free_[other], scaled.data());
    }
    rows.for_each(j, [&](Index i, double) { scaled[i] = 0; });
    matrix(place, place) += parts_.primal_diagonal[j];
    for_each_curvature(place, [&](Index other, double value) { matrix(other, place) += value; });
  }
  return true;
}

/// E + B_J inverse(D) B_J'
bool ActiveSystem::form_dual(const std::function<bool()>& stop) {
  const StackedColumns& rows = parts_.rows;
  DenseFactor& matrix = dense_.emplace(rows.rows());
  for (Index i = 0; i < rows.rows(); ++i) matrix(i, i) = parts_.dual_diagonal[i];
  for (Index place = 0; place < free_count(); ++place) {
    if (place % 16 == 0 && stop()) return false;
    const Index j = free_[place];
    rows.for_each(j, [&](Index i, double value) {
      rows.add(j, value / parts_.primal_diagonal[j], &matrix(0, i));
    });
  }
  return true;
}

void ActiveSystem::solve_once(std::span<double> rhs) const {
  if (form_ == Form::sparse) return sparse_->solve(rhs);
  const StackedColumns& rows = parts_.rows;
  const std::span<double> dx = rhs.first(free_count());
  const std::span<double> y = rhs.subspan(free_count());
  if (form_ == Form::primal) {
    Vector scaled(y.size());
    for (std::size_t i = 0; i < y.size(); ++i) scaled[i] = y[i] / parts_.dual_diagonal[i];
    for (Index k = 0; k < free_count(); ++k) dx[k] += rows.dot(free_[k], scaled.data());
    dense_->solve(dx);
    for (Index k = 0; k < free_count(); ++k) rows.add(free_[k], -dx[k], y.data());
    for (std::size_t i = 0; i < y.size(); ++i) y[i] /= -parts_.dual_diagonal[i];
    return;
  }
  for (double& value : y) value = -value;
  for (Index k = 0; k < free_count(); ++k) {
    rows.add(free_[k], dx[k] / parts_.primal_diagonal[free_[k]], y.data());
  }
  dense_->solve(y);
  for (Index k = 0; k < free_count(); ++k) {
    dx[k] = (dx[k] - rows.dot(free_[k], y.data())) / parts_.primal_diagonal[free_[k]];
  }
}

double ActiveSystem::subtract_product(VectorView solution, std::span<double> residual) const {
  const double* const y = solution.data() + free_count();
  double* const lower = residual.data() + free_count();
  for (Index k = 0; k < free_count(); ++k) {
    const Index j = free_[k];
    residual[k] -= parts_.primal_diagonal[j] * solution[k] + parts_.rows.dot(j, y);
    for_each_curvature(k, [&](Index other, double value) {
      residual[other] -= value * solution[k];
      if (other != k) residual[k] -= value * solution[other];
    });
    parts_.rows.add(j, -solution[k], lower);
  }
  double total = 0;
  for (Index k = 0; k < free_count(); ++k) {
    total += square(residual[k]) / parts_.primal_diagonal[free_[k]];
  }
  for (Index i = 0; i < parts_.rows.rows(); ++i) {
    lower[i] += parts_.dual_diagonal[i] * y[i];
    total += square(lower[i]) / parts_.dual_diagonal[i];
  }
  return std::sqrt(total);
}

double ActiveSystem::solve(std::span<double> rhs) const {
  // Factors without pivoting lose digits, which iterative refinement wins back.
  Vector solution(rhs.size());
  Vector residual = to_vector(rhs);
  const double first = subtract_product(solution, residual);
  double size = first;
  for (int pass = 0; pass <= most_refinements && size > 1e-10 * first; ++pass) {
    Vector trial = residual;
    solve_once(trial);
    kernels().add(std::ssize(trial), solution.data(), 1, trial.data());
    residual = to_vector(rhs);
    const double next = subtract_product(trial, residual);
    if (pass > 0 && !(next < size)) break;
    solution.swap(trial);
    const bool slow = pass > 0 && next > 0.5 * size;
    size = next;
    if (slow) break;
  }
  std::copy(solution.begin(), solution.end(), rhs.begin());
  return first > 0 ? size / first : 0;
}

}  // namespace arpdc
