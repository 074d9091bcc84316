#include "solver/sets/row_block.hpp"

#include "solver/sets/tuning.hpp"

namespace arpdc {
namespace {

/// Of one term at one value.
constexpr double row_work = 6;

/// A quantile of value(i) over an even sample of the rows, among those that are positive.
template <class Value>
double sampled_quantile(Index rows, double share, const Value& value) {
  Vector sample;
  for (Index i = 0; i < rows; i += 1 + rows / 4096) {
    if (const double found = value(i); found > 0) sample.push_back(found);
  }
  if (sample.empty()) return 0;
  const auto place =
      sample.begin() + static_cast<Index>(share * static_cast<double>(sample.size() - 1));
  std::nth_element(sample.begin(), place, sample.end());
  return *place;
}

/// How far a softened term's origin is from where it is curved.
double distance_to_curve(const RowTerm& term) {
  const double outside = term.excess(0);
  if (outside == 0) return std::min(-term.lower, term.upper);
  return std::max(
      {outside - term.softness * term.above, -outside - term.softness * term.below, 0.0});
}

}  // namespace

double SoftRows::value() const {
  double total = 0;
  for (Index i = 0; i < count(); ++i) total += terms[i].value(changes[i]) - terms[i].value(0);
  return total;
}

double SoftRows::error(double unit) const {
  RowErrors errors;
  for (Index i = 0; i < std::ssize(sizes); ++i) {
    const double residual = std::abs(slopes[i] - centres[i]) * added[i];
    errors.residual = std::max(errors.residual, residual / sizes[i]);
    errors.gap += residual * std::max(std::abs(slopes[i]), terms[i].charge()) / unit;
  }
  return errors.largest();
}

void SoftRows::recentre(VectorView next) {
  for (Index i = 0; i < std::ssize(sizes); ++i) {
    const double shift = (next[i] - centres[i]) * added[i];
    centres[i] = next[i];
    terms[i].lower -= shift;
    terms[i].upper -= shift;
    slopes[i] = terms[i].slope(changes[i]);
  }
}

RowBlock::RowBlock(const Rows& rows)
    : rows_(rows),
      scanner_(*rows.matrix),
      values_(rows.count()),
      magnitudes_(rows.count()),
      slopes_(rows.count()),
      terms_(rows.count()),
      noise_(rows.count()),
      centres_(rows.count()),
      added_(rows.count(), infinity) {
  const auto is_charged = [](const RowTerm& own) {
    return own.charge() > 0 && (own.lower == -infinity || own.below < infinity) &&
           (own.upper == infinity || own.above < infinity);
  };
  if (std::ranges::all_of(*rows.terms, is_charged))
    scale_ =
        sampled_quantile(rows.count(), 0.5, [&](Index i) { return std::abs(term(i).excess(0)); });
  if (!is_loss()) natural_.assign(rows.count(), infinity);
}

void RowBlock::begin(const Rows& rows, Index free, bool warm, Team& team) {
  team_ = &team;
  rows_ = rows;
  travel_ = infinity;
  if (!is_loss()) {
    stiffness_ = std::min(stiffness_, tuning::newton_stiffness * tuning::stiffness_growth);
    for (Index i = 0; i < rows.count(); ++i) {
      const RowTerm& own = term(i);
      slopes_[i] = std::clamp(slopes_[i], own.lower > -infinity ? -own.below : 0,
                              own.upper < infinity ? own.above : 0);
    }
    return;
  }
  const double rows_each = static_cast<double>(rows.count()) / static_cast<double>(free + 1);
  stiffness_ = warm ? std::max(1.0, rows_each / tuning::warm_rows_each) : 1;
  loss_curvature_ = sampled_quantile(rows.count(), 0.5, [&](Index i) {
    return 1 / (term(i).softness + scale_ / term(i).charge());
  });
  set_added();
}

void RowBlock::set_added() {
  team_->for_terms(rows_.count(), row_work, [&](Index i) {
    const double added = (is_loss() ? scale_ / term(i).charge() : natural_[i]) / stiffness_;
    // A term that is nearly this soft itself needs no multiplier.
    added_[i] = added < tuning::stiffness_growth * term(i).softness ? 0 : added;
  });
}

void RowBlock::move_to(VectorView x) {
  UsedColumns(*rows_.matrix, x).multiply(values_, magnitudes_, *team_);
}

Level RowBlock::level() const {
  return team_->sum_ranges(
      rows_.count(), row_work * static_cast<double>(rows_.count()), [&](Index begin, Index end) {
        Level level;
        for (Index i = begin; i < end; ++i) {
          const double value = term(i).value(values_[i]);
          const double most =
              is_loss() ? tuning::farthest_row * scale_ * term(i).charge() : infinity;
          level += {value, std::min(value, most)};
        }
        return level;
      });
}

double RowBlock::soft_value(bool earlier) const {
  const Vector& values = earlier ? earlier_values_ : values_;
  return team_->sum_terms(rows_.count(), row_work,
                          [&](Index i) { return softened(i, values[i]).value(0); });
}

void RowBlock::respond() {
  team_->for_terms(rows_.count(), row_work,
                   [&](Index i) { slopes_[i] = softened(i, values_[i]).slope(0); });
}

void RowBlock::respond_outside(const SoftRows& soft) {
  if (soft.kept.empty()) return;
  respond();
  for (Index k = 0; k < soft.count(); ++k) slopes_[soft.kept[k]] = soft.slopes[k];
}

double RowBlock::squared_residual() const {
  double total = 0;
  for (Index i = 0; i < rows_.count() && !is_loss(); ++i)
    total += square(term(i).violation(values_[i]));
  return total;
}

/// A row at its kink may take any slope nearby, so it counts as having a typical one.
void RowBlock::size_slopes() {
  double total = 0;
  for (const double slope : slopes_) total += std::abs(slope);
  const double floor = tuning::floor_share * total / static_cast<double>(rows_.count());
  team_->for_terms(rows_.count(), row_work, [&](Index i) {
    const RowTerm& own = term(i);
    const double slope = slopes_[i];
    const bool held = own.is_within_rates(slope);
    terms_[i] = std::abs(slope) + (held ? floor : 0);
    noise_[i] = !held       ? 0
                : is_loss() ? magnitudes_[i] * loss_curvature_
                            : magnitudes_[i] / natural_[i];
  });
}

void RowBlock::scan(Members wanted, std::span<double> values, std::span<double> errors,
                    Team& team) {
  const auto end = std::ranges::lower_bound(wanted, rows_.matrix->count());
  scanner_.add({wanted.begin(), end}, 0, slopes_, values, errors, team);
}

double RowBlock::size_of(Index i, double unit) const {
  // A move of this length in the row would cost as much as the whole objective.
  const double costly = is_loss() || natural_[i] == infinity ? 0 : std::sqrt(unit * natural_[i]);
  const double bound = std::abs(values_[i] - term(i).excess(values_[i]));
  const double terms = std::min(magnitudes_[i] + tuning::floor_share * costly, 1.0) +
                       tuning::cancelling_share * magnitudes_[i];
  return std::max({bound, terms, 1e-300});
}

RowErrors RowBlock::errors(double unit) const {
  return team_->sum_ranges(
      rows_.count(), row_work * static_cast<double>(rows_.count()), [&](Index begin, Index end) {
        RowErrors errors;
        for (Index i = begin; i < end; ++i) {
          const RowTerm& own = term(i);
          if (const double violation = is_loss() ? 0 : own.violation(values_[i]); violation > 0)
            errors.residual = std::max(errors.residual, violation / size_of(i, unit));
          const double terms = magnitudes_[i] + (is_loss() ? std::abs(own.excess(values_[i])) : 0);
          const double allowance =
              tuning::rounding * terms * std::max(std::abs(slopes_[i]), own.charge());
          errors.gap += std::max(own.gap(values_[i], slopes_[i]) - allowance, 0.0);
        }
        errors.gap /= unit;
        return errors;
      });
}

/// A row yields to its slope by the sum of a^2 / curvature over the variables that can move.
void RowBlock::match(Members members, VectorView curvatures, double least_stiffness,
                     double most_stiffness) {
  if (is_loss() || fixed_) return;
  stiffness_ = std::clamp(stiffness_, least_stiffness, most_stiffness);
  Vector of_free(rows_.count());
  Vector of_resting(rows_.count());
  for (std::size_t place = 0; place < members.size(); ++place) {
    const Column column = rows_.column(members[place]);
    Vector& sums = curvatures[place] > 0 ? of_free : of_resting;
    const double yield = 1 / std::abs(curvatures[place]);
    for (Index e = 0; e < column.size; ++e) sums[column.row(e)] += yield * square(column.values[e]);
  }
  double largest = 0;
  for (Index i = 0; i < rows_.count(); ++i) {
    const double yield = of_free[i] > 0 ? of_free[i] : of_resting[i];
    // Each change costs an update of the factor, so a rough match stays.
    const double ratio = std::max(yield / natural_[i], natural_[i] / yield);
    if (yield > 0 && ratio > std::min(least_stiffness, tuning::stiffness_growth))
      natural_[i] = yield;
    if (natural_[i] < infinity) largest = std::max(largest, natural_[i]);
  }
  std::ranges::replace(natural_, infinity, largest > 0 ? largest : 1);
  set_added();
}

void RowBlock::fix_penalty(Vector softness) {
  natural_ = std::move(softness);
  fixed_ = true;
  set_added();
}

bool RowBlock::stiffen() {
  if (stiffness_ >= tuning::largest_stiffness) return false;
  stiffness_ *= tuning::stiffness_growth;
  set_added();
  return true;
}

std::vector<Index> RowBlock::near_rows(Index variables, double& margin) const {
  const Index count = rows_.count();
  const double least_share =
      static_cast<double>(tuning::least_rows_each * (variables + 4)) / static_cast<double>(count);
  if (travel_ == infinity || least_share > tuning::narrowing_share) return {};
  const auto distance = [&](Index i) { return distance_to_curve(softened(i, values_[i])); };
  margin = std::max(tuning::reach * travel_, sampled_quantile(count, least_share, distance));
  const auto most = static_cast<std::size_t>(tuning::narrowing_share * static_cast<double>(count));
  std::vector<Index> near;
  for (Index i = 0; i < count && near.size() <= most; ++i) {
    const RowTerm soft = softened(i, values_[i]);
    // A row that is left out keeps the slope that the variables' slopes were summed with.
    if (distance_to_curve(soft) <= margin || soft.slope(0) != slopes_[i]) near.push_back(i);
  }
  return near.size() <= most ? near : std::vector<Index>();
}

SoftRows RowBlock::open(Members members, bool recentres, double unit, Team& team) {
  if (recentres) centres_ = slopes_;
  earlier_values_ = values_;
  SoftRows soft;
  double margin = infinity;
  soft.kept = near_rows(std::ssize(members), margin);
  if (soft.kept.empty()) {
    soft.matrix = rows_.matrix;
    soft.columns.assign(members.begin(), members.end());
  } else {
    soft.matrix = select_rows(rows_.matrix->block(members, team), soft.kept, team);
    soft.columns = first_indices(std::ssize(members));
    soft.reach = margin / 2;
  }
  const Index count = soft.matrix->rows();
  soft.terms.reserve(count);
  soft.changes.resize(count);
  soft.slopes.resize(count);
  for (Index k = 0; k < count; ++k) {
    const Index i = soft.kept.empty() ? k : soft.kept[k];
    soft.slopes[k] = soft.terms.emplace_back(softened(i, values_[i])).slope(0);
    // The multipliers of a loss move only between rounds.
    if (is_loss()) continue;
    soft.centres.push_back(centres_[i]);
    soft.added.push_back(added_[i]);
    soft.sizes.push_back(term(i).is_hard() ? size_of(i, unit) : infinity);
  }
  return soft;
}

void RowBlock::close(const SoftRows& soft) {
  for (Index k = 0; k < soft.count(); ++k) {
    const Index i = soft.kept.empty() ? k : soft.kept[k];
    slopes_[i] = soft.slopes[k];
    if (!is_loss()) centres_[i] = soft.centres[k];
  }
  travel_ = norm(soft.changes) / std::sqrt(static_cast<double>(soft.count()));
}

}  // namespace arpdc
