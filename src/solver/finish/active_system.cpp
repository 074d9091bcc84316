#include "solver/finish/active_system.hpp"

#include "model/gram.hpp"

namespace arpdc {
namespace {

// Limits of memory: a dense factor of 290 MB, and a sparse one of 240 MB.
constexpr Index largest_dense = 6000;
constexpr double most_factor_entries = 2e7;
// The ordering cannot be interrupted, so it must take well under a second.
constexpr double most_sparse_entries = 2e6;

// Costs in the units of Plan::step_work.
constexpr double factor_operation = 1.5 * dense_operation;
constexpr double simplicial_operation = 1;
constexpr double supernodal_operation = 0.1;
constexpr double ordering_entry = 300;

constexpr int most_refinements = 4;

}  // namespace

template <class Visit>
void ActiveSystem::for_each_curvature(Index place, Visit visit) const {
  if (!curvatures_ || (*curvatures_)[place].size == 0) return;
  const Column column = (*curvatures_)[place].rows(free_[place], curvatures_->rows());
  for (Index k = 0; k < column.size; ++k) {
    const Index other = places_[column.row(k)];
    if (other >= 0 && column.values[k] != 0) visit(other, column.values[k]);
  }
}

template <class Visit>
void ActiveSystem::for_each_free(const Visit& visit) const {
  parts_.team.for_terms(free_count(), 4, visit);
}

ActiveSystem::ActiveSystem(const Parts& parts, double planning_budget)
    : parts_(parts),
      free_(parts.free.begin(), parts.free.end()),
      within_reach_((parts.quadratic == nullptr || parts.quadratic->can_block(free_)) &&
                    (parts.rows.upper == nullptr || parts.rows.upper->can_block(free_))),
      columns_(parts.rows, within_reach_ ? Members(free_) : Members(), parts.team) {
  if (!within_reach_) return;
  if (parts.quadratic != nullptr) {
    curvatures_ = parts.quadratic->block(free_, parts.team);
    places_.assign(parts.primal_diagonal.size(), -1);
    for (Index place = 0; place < free_count(); ++place) places_[free_[place]] = place;
  }
  const Index rows = parts.rows.rows();
  const ColumnBlock* const upper = columns_.upper();
  const auto count = static_cast<double>(free_count());
  const auto entries = static_cast<double>(columns_.entries());
  const auto curvatures = static_cast<double>(curvatures_ ? curvatures_->entries() : 0);
  const auto factor_entries = static_cast<double>(upper != nullptr ? upper->entries() : 0);
  const double solving = 10 * (entries + curvatures + count + static_cast<double>(rows));
  if (parts.iterative) {
    form_ = Form::iterative;
    work_ = parts.owners.total(IterativeSystem::work(columns_, rows));
    return;
  }
  if (parts.owners.many()) {
    form_ = Form::dual;
    work_ = parts.owners.total(dual_work() + solving);
    return;
  }
  if (free_count() <= largest_dense) {
    work_ = factor_operation * DenseFactor::operations(free_count()) + 8 * count * count +
            inner_products_work(columns_.lower()) +
            (upper != nullptr ? inner_products_work(*upper) : 0);
  }
  if (const double dual = dual_work(); dual < work_) {
    form_ = Form::dual;
    work_ = dual;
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

double ActiveSystem::dual_work() const {
  const Index rows = parts_.rows.rows();
  if (parts_.quadratic != nullptr || rows > largest_dense) return infinity;
  return factor_operation * DenseFactor::operations(rows) +
         outer_products_work(columns_.upper(), columns_.lower()) +
         5 * square(static_cast<double>(rows));
}

void ActiveSystem::plan_sparse() {
  std::vector<Entry> lower;
  for (Index place = 0; place < free_count(); ++place) {
    for_each_curvature(place, [&](Index other, double value) {
      lower.push_back({other, place, value});
    });
    columns_.for_each(place, [&](Index i, double value) {
      lower.push_back({free_count() + i, place, value});
    });
  }
  const SparseFactor& factor = sparse_.emplace(free_count() + parts_.rows.rows(), lower);
  const double work =
      (factor.is_supernodal() ? supernodal_operation : simplicial_operation) * factor.operations() +
      30 * factor.factor_entries();
  if (work < work_ && factor.factor_entries() <= most_factor_entries) {
    form_ = Form::sparse;
    work_ = work;
  } else {
    sparse_.reset();
  }
}

bool ActiveSystem::factorize(const std::function<bool()>& stop) {
  inverse_.resize(free_.size());
  for_each_free([&](Index k) { inverse_[k] = 1 / parts_.primal_diagonal[free_[k]]; });
  if (form_ == Form::sparse) {
    Vector shifts;
    for (const Index j : free_) shifts.push_back(parts_.primal_diagonal[j]);
    for (const double value : parts_.dual_diagonal) shifts.push_back(-value);
    return sparse_->factorize(shifts, stop, parts_.team);
  }
  if (stop()) return false;
  if (form_ == Form::iterative) return true;
  form_ == Form::primal ? form_primal() : form_dual();
  Ranks& owners = parts_.owners;
  if (!owners.many()) return dense_->factorize(stop, parts_.team);
  // The master alone factors, so it cannot ask the others whether to stop.
  return owners.agreed(owners.is_master() && dense_->factorize({}, parts_.team));
}

/// Q_JJ + D + B_J' inverse(E) B_J
void ActiveSystem::form_primal() {
  DenseFactor& matrix = dense_.emplace(free_count());
  Team& team = parts_.team;
  Vector weights = to_vector(parts_.dual_diagonal);
  for (double& weight : weights) weight = 1 / weight;
  const Index split = parts_.rows.split();
  if (const ColumnBlock* const upper = columns_.upper()) {
    add_inner_products(*upper, VectorView(weights).first(split), matrix.matrix(), team);
  }
  add_inner_products(columns_.lower(), VectorView(weights).subspan(split), matrix.matrix(), team);
  team.for_ranges(free_count(), curvatures_ ? static_cast<double>(curvatures_->entries()) : 0,
                  [&](Index begin, Index end) {
                    for (Index place = begin; place < end; ++place) {
                      matrix(place, place) += parts_.primal_diagonal[free_[place]];
                      for_each_curvature(
                          place, [&](Index other, double value) { matrix(other, place) += value; });
                    }
                  });
}

/// E + B_J inverse(D) B_J'
void ActiveSystem::form_dual() {
  const Index rows = parts_.rows.rows();
  DenseFactor& matrix = dense_.emplace(rows);
  for (Index i = 0; parts_.owners.is_master() && i < rows; ++i)
    matrix(i, i) = parts_.dual_diagonal[i];
  add_outer_products(columns_.upper(), columns_.lower(), inverse_, matrix.matrix(), parts_.team);
  const Panel<double> entries = matrix.matrix();
  parts_.owners.sum_on_master({entries.values, static_cast<std::size_t>(entries.stride * rows)});
}

void ActiveSystem::subtract_from_image(VectorView x, std::span<double> y) const {
  for (double& value : y) value = parts_.owners.is_master() ? -value : 0;
  columns_.add_product(x, y, parts_.team);
}

template <class SolveY>
void ActiveSystem::solve_dual(std::span<double> rhs, const SolveY& solve_y) const {
  const std::span<double> dx = rhs.first(free_count());
  const std::span<double> y = rhs.subspan(free_count());
  Buffer<double> scaled(dx.size());
  for_each_free([&](Index k) { scaled[k] = dx[k] * inverse_[k]; });
  subtract_from_image(scaled, y);
  solve_y(y);
  columns_.add_transposed_product(-1, y, dx, parts_.team);
  for_each_free([&](Index k) { dx[k] *= inverse_[k]; });
}

void ActiveSystem::solve_once(std::span<double> rhs) const {
  if (form_ == Form::sparse) return sparse_->solve(rhs);
  if (form_ == Form::dual) {
    return solve_dual(rhs, [&](std::span<double> y) {
      parts_.owners.sum_on_master(y);
      if (parts_.owners.is_master()) dense_->solve(y);
      parts_.owners.broadcast(std::as_writable_bytes(y));
    });
  }
  const std::span<double> dx = rhs.first(free_count());
  const std::span<double> y = rhs.subspan(free_count());
  Vector scaled(y.size());
  for (std::size_t i = 0; i < y.size(); ++i) scaled[i] = y[i] / parts_.dual_diagonal[i];
  columns_.add_transposed_product(1, scaled, dx, parts_.team);
  dense_->solve(dx);
  subtract_from_image(dx, y);
  for (std::size_t i = 0; i < y.size(); ++i) y[i] /= parts_.dual_diagonal[i];
}

void ActiveSystem::subtract_product(VectorView solution, std::span<double> residual) const {
  Team& team = parts_.team;
  const VectorView dx = solution.first(free_count());
  const VectorView y = solution.subspan(free_count());
  const std::span<double> upper = residual.first(free_count());
  for_each_free([&](Index k) { upper[k] -= parts_.primal_diagonal[free_[k]] * dx[k]; });
  columns_.add_transposed_product(-1, y, upper, team);
  if (curvatures_) {
    Vector whole(places_.size());
    for (Index k = 0; k < free_count(); ++k) whole[free_[k]] = dx[k];
    curvatures_->add_transposed_product(-1, whole, upper, team);
  }
  Vector image(y.size());
  columns_.add_product(dx, image, team);
  parts_.owners.sum(image);
  for (std::size_t i = 0; i < y.size(); ++i) {
    residual[free_count() + i] += parts_.dual_diagonal[i] * y[i] - image[i];
  }
}

double ActiveSystem::size_of(VectorView residual) const {
  double total = 0;
  for (Index k = 0; k < free_count(); ++k) total += square(residual[k]) * inverse_[k];
  for (Index i = 0; parts_.owners.is_master() && i < parts_.rows.rows(); ++i) {
    total += square(residual[free_count() + i]) / parts_.dual_diagonal[i];
  }
  return std::sqrt(parts_.owners.total(total));
}

double ActiveSystem::solve(std::span<double> rhs) const {
  if (form_ == Form::iterative) {
    double left = 0;
    solve_dual(rhs, [&](std::span<double> y) {
      parts_.owners.sum(y);
      left = IterativeSystem(columns_, inverse_, parts_.dual_diagonal, parts_.team, parts_.owners)
                 .solve(y);
    });
    return left;
  }
  // Factors without pivoting lose digits, which iterative refinement wins back.
  Vector solution(rhs.size());
  Vector residual = to_vector(rhs);
  const double first = size_of(residual);
  double size = first;
  for (int pass = 0; pass <= most_refinements && size > 1e-10 * first; ++pass) {
    Vector trial = residual;
    solve_once(trial);
    kernels().add(std::ssize(trial), solution.data(), 1, trial.data());
    residual = to_vector(rhs);
    subtract_product(trial, residual);
    const double next = size_of(residual);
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
