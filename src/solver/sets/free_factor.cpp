#include "solver/sets/free_factor.hpp"

#include "model/gram.hpp"
#include "solver/sets/tuning.hpp"

namespace arpdc {
namespace {

double weight_of(const SoftRows& block, Index i) {
  return block.terms[i].is_curved(block.changes[i]) ? 1 / block.terms[i].softness : 0;
}

}  // namespace

void FreeFactor::clear() {
  factor_.clear();
  places_.clear();
  slots_.clear();
  row_weights_.clear();
  waste_ = 0;
}

void FreeFactor::vacate(Index place) {
  factor_.vacate(slots_[place]);
  places_[slots_[place]] = vacant;
  slots_[place] = vacant;
}

void FreeFactor::keep(Members places) {
  if (places_.empty()) return clear();
  for (Index place = std::ssize(slots_) - 1; place >= 0; --place) {
    if (slots_[place] != vacant && !std::ranges::binary_search(places, place)) vacate(place);
  }
  Index count = 0;
  for (; count < std::ssize(places) && places[count] < std::ssize(slots_); ++count) {
    slots_[count] = slots_[places[count]];
    anchors_[count] = anchors_[places[count]];
    if (slots_[count] != vacant) places_[slots_[count]] = count;
  }
  slots_.resize(count);
}

void FreeFactor::close_gaps() {
  std::vector<Index> kept;
  for (Index slot = 0; slot < factor_.size(); ++slot) {
    if (places_[slot] != vacant) kept.push_back(slot);
  }
  if (8 * std::ssize(kept) >= 7 * factor_.size()) return;
  factor_.keep(kept);
  std::erase(places_, vacant);
  for (Index slot = 0; slot < factor_.size(); ++slot) slots_[places_[slot]] = slot;
}

FreeFactor::Changes FreeFactor::changes_for(const Marks& free, const SetProblem& problem) const {
  const Variables& variables = problem.variables;
  const auto is_factored = [&](Index place) {
    return place < std::ssize(slots_) && slots_[place] != vacant;
  };
  Marks stale(free.size());
  for (const Variables::Group& group : variables.groups) {
    double moved = 0;
    for (Index place = group.begin; place < group.end; ++place)
      moved += square(variables.x[place] - (place < std::ssize(slots_) ? anchors_[place] : 0));
    const bool far = moved > square(tuning::stale_group * variables.length(group));
    std::fill(stale.begin() + group.begin, stale.begin() + group.end, far);
  }
  Changes changes;
  double count = 0;
  const auto size = static_cast<double>(factor_.size());
  for (Index place = 0; place < problem.size(); ++place) {
    count += free[place];
    if (is_factored(place) && (free[place] == 0 || stale[place] != 0)) {
      changes.leaving.push_back(place);
      changes.updating_work +=
          tuning::update_entry * square(size - static_cast<double>(slots_[place])) + 20 * size;
    }
    if (free[place] != 0 && (!is_factored(place) || stale[place] != 0))
      changes.joining.push_back(place);
  }
  double curved_entries = 0;
  for (std::size_t k = 0; k < problem.rows.size(); ++k) {
    const SoftRows& block = problem.rows[k];
    double curved = 0;
    for (Index i = 0; i < block.count(); ++i) {
      const double weight = weight_of(block, i);
      curved += weight > 0 ? 1 : 0;
      changes.rows += row_weights_.empty() || weight != row_weights_[k][i] ? 1 : 0;
    }
    const Columns& matrix = *block.matrix;
    curved_entries += curved * count * static_cast<double>(matrix.entries()) /
                      static_cast<double>(matrix.rows() * matrix.count());
  }
  const double each_column =
      tuning::factor_operation * count * (count + curved_entries / (count + 1));
  changes.factoring_work = count * (each_column / 3 + count + 50) +
                           curved_entries * (2 + tuning::factor_operation * count / 2);
  changes.updating_work +=
      static_cast<double>(changes.rows) * size * (tuning::update_entry * size + 25);
  if (!changes.joining.empty()) {
    changes.updating_work +=
        static_cast<double>(changes.joining.size()) * (1.5 * each_column + count) +
        tuning::update_entry * size * size + curved_entries;
  }
  if (places_.empty()) changes.updating_work = infinity;
  return changes;
}

double FreeFactor::work_to_follow(const Marks& free, const SetProblem& problem) const {
  const Changes changes = changes_for(free, problem);
  return std::min(changes.updating_work, changes.factoring_work);
}

bool FreeFactor::follow(const Marks& free, SetProblem& problem, const SetMatrix& matrix,
                        const Stop& stop) {
  Changes changes = changes_for(free, problem);
  damping_ = std::max(damping_, problem.rows.empty() ? tuning::damping : tuning::row_damping);
  if (changes.updating_work + waste_ < changes.factoring_work) {
    problem.work += changes.updating_work;
    slots_.resize(problem.size(), vacant);
    // The last slots first, which leaves less for the earlier ones to update.
    std::ranges::sort(changes.leaving, std::greater(), [&](Index place) { return slots_[place]; });
    for (const Index place : changes.leaving) vacate(place);
    close_gaps();
    if ((changes.rows == 0 || update_rows(problem)) &&
        append(changes.joining, problem, matrix, stop))
      return true;
  }
  std::vector<Index> places;
  for (Index place = 0; place < problem.size(); ++place) {
    if (free[place] != 0) places.push_back(place);
  }
  for (; damping_ < 1e-3 && !stop(); damping_ *= 30) {
    problem.work += changes.factoring_work;
    clear();
    slots_.resize(problem.size(), vacant);
    for (const SoftRows& block : problem.rows) {
      Vector& weights = row_weights_.emplace_back(block.count());
      for (Index i = 0; i < block.count(); ++i) weights[i] = weight_of(block, i);
    }
    if (append(places, problem, matrix, stop)) return true;
  }
  clear();
  damping_ = 0;
  return false;
}

/// Rows are added before any is taken away, so that the matrix stays definite on the way.
bool FreeFactor::update_rows(const SetProblem& problem) {
  Vector row(factor_.size());
  for (const double sign : {1.0, -1.0}) {
    for (std::size_t k = 0; k < problem.rows.size(); ++k) {
      const SoftRows& block = problem.rows[k];
      for (Index i = 0; i < block.count(); ++i) {
        const double change = sign * (weight_of(block, i) - row_weights_[k][i]);
        if (change <= 0) continue;
        row_weights_[k][i] = weight_of(block, i);
        const double root = std::sqrt(change);
        for (Index slot = 0; slot < factor_.size(); ++slot) {
          const Column column = places_[slot] == vacant ? Column{} : block.column(places_[slot]);
          row[slot] = column.size == 0 ? 0 : root * column.at(i);
        }
        if (!factor_.add_outer(row, sign)) return false;
      }
    }
  }
  return true;
}

bool FreeFactor::append(Members places, SetProblem& problem, const SetMatrix& matrix,
                        const Stop& stop) {
  anchors_.resize(problem.size());
  for (const Variables::Group& group : problem.variables.groups) {
    const auto has_slot = [](Index slot) { return slot != vacant; };
    if (std::any_of(slots_.begin() + group.begin, slots_.begin() + group.end, has_slot)) continue;
    std::copy(problem.variables.x.begin() + group.begin, problem.variables.x.begin() + group.end,
              anchors_.begin() + group.begin);
  }
  if (places.empty()) return true;
  for (const Index place : places) {
    slots_[place] = std::ssize(places_);
    places_.push_back(place);
  }
  return factor_.append(
      std::ssize(places), [&](Panel<double> rows) { fill(places, problem, matrix, rows); }, stop,
      problem.team);
}

void FreeFactor::fill(Members places, SetProblem& problem, const SetMatrix& matrix,
                      Panel<double> rows) const {
  const Index first = rows.columns - rows.rows;
  const auto entry = [&](Index slot, Index other) -> double& {
    return rows.values[other * rows.stride + slot - first];
  };
  problem.team.for_terms(rows.columns, static_cast<double>(rows.rows), [&](Index other) {
    if (places_[other] == vacant) return;
    const double* const column = matrix.column(places_[other]);
    for (Index slot = std::max(first, other); slot < rows.columns; ++slot)
      entry(slot, other) = column[places_[slot]];
  });
  for (std::size_t k = 0; k < problem.rows.size(); ++k) {
    const SoftRows& block = problem.rows[k];
    std::vector<Index> columns;
    for (const Index place : places_)
      columns.push_back(place == vacant ? block.matrix->count() : block.columns[place]);
    const ColumnBlock newcomers =
        block.matrix->block(Members(columns).subspan(first), problem.team);
    first == 0 ? add_inner_products(newcomers, row_weights_[k], rows, problem.team)
               : add_inner_products(newcomers, block.matrix->block(columns, problem.team),
                                    row_weights_[k], rows, problem.team);
  }
  for (const Variables::Group& group : problem.variables.groups) {
    const double length = norm(VectorView(anchors_).subspan(group.begin, group.end - group.begin));
    for (Index place = group.begin; place < group.end; ++place) {
      for (Index other = group.begin; other < group.end && slots_[place] >= first; ++other) {
        if (slots_[other] == vacant || slots_[other] > slots_[place]) continue;
        const double radial = (anchors_[place] / length) * (anchors_[other] / length);
        entry(slots_[place], slots_[other]) +=
            group.weight / length * ((place == other ? 1 : 0) - radial);
      }
    }
  }
  for (const Index place : places) {
    double& diagonal = entry(slots_[place], slots_[place]);
    diagonal +=
        problem.variables.pieces[place].l2 + damping_ * std::max(diagonal, problem.scales[place]);
  }
}

Vector FreeFactor::direction(VectorView slopes) const {
  Vector solution(factor_.size());
  for (Index slot = 0; slot < factor_.size(); ++slot)
    solution[slot] = places_[slot] == vacant ? 0 : -slopes[places_[slot]];
  factor_.solve(solution);
  Vector direction(slopes.size());
  for (Index slot = 0; slot < factor_.size(); ++slot) {
    if (places_[slot] != vacant) direction[places_[slot]] = solution[slot];
  }
  return direction;
}

}  // namespace arpdc
