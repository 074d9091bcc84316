#include "model/merged_oracle.hpp"

namespace arpdc {
namespace {

/// Between two merges a lane reads at least this many entries for each row of M, and this many in
/// all, which take a few times a network's latency.
constexpr double least_entries_for_row = 4;
constexpr double least_entries_between = 2e4;
/// More lanes miss more of each other's steps, and so merge more often in an epoch.
constexpr double merges_for_lane = 16;
constexpr double most_merges = 64;
/// A thread gets a lane only if it can afford this many.
constexpr double least_merges_of_thread = 8;
/// The overlap is taken to be this much larger than was last seen, and falls no faster than this.
constexpr double overlap_margin = 1.5;
constexpr double overlap_memory = 0.7;
constexpr double largest_overlap = 4;
/// 0.9 is quicker on two ranks, and diverges on eight.
constexpr double first_momentum = 0.7;
/// After this many epochs without a lower objective, the lanes grow more careful.
constexpr int most_fruitless_epochs = 8;
/// A step sets each row right by its entry's share of the column's squared norm. Rows that occur
/// together help each other by about this factor.
constexpr double joint_correction = 2;
/// About this many entries are enough to tell how full each row is.
constexpr Index sampled_entries = 4'000'000;

double entries_between_merges(const Operator& columns) {
  return std::max(least_entries_between,
                  least_entries_for_row * static_cast<double>(columns.rows()));
}

}  // namespace

int MergedOracle::useful_lanes(const Operator& columns, int threads) {
  const double lanes = static_cast<double>(columns.entries()) / entries_between_merges(columns) /
                       least_merges_of_thread;
  return static_cast<int>(std::clamp<double>(lanes, 1, threads));
}

MergedOracle::MergedOracle(const Columns& columns, VectorView linear, int lanes, Ranks& owners)
    : columns_(columns),
      rows_(columns.rows()),
      linear_(linear),
      owners_(owners),
      momentum_(first_momentum),
      merged_(rows_),
      copies_(lanes),
      crowded_norms_(columns.count(), -1) {
  const double all_lanes = owners.total(static_cast<double>(lanes));
  const double entries = owners.total(static_cast<double>(columns.entries())) / all_lanes;
  merges_ = std::clamp(entries / entries_between_merges(columns), 1.0,
                       std::min(most_merges, merges_for_lane * all_lanes));
  count_crowds();
}

void MergedOracle::count_crowds() {
  const Index stride = 1 + columns_.entries() / sampled_entries;
  const auto lanes = static_cast<double>(copies_.size());
  Vector own(rows_);
  for (Index j = 0; j < columns_.count(); j += stride) {
    const Column column = columns_[j];
    const double norm = columns_.squared_norms()[j];
    for (Index k = 0; norm > 0 && k < column.size; ++k)
      own[column.row(k)] += square(column.values[k]) / norm;
  }
  Vector all(rows_);
  for (Index i = 0; i < rows_; ++i) {
    own[i] =
        -std::expm1(-joint_correction * own[i] * static_cast<double>(stride) / (merges_ * lanes));
    all[i] = lanes * own[i];
  }
  owners_.sum(all);
  for (Index i = 0; i < rows_; ++i) crowds_.push_back(static_cast<float>(all[i] - own[i]));
}

MergedOracle::Slope MergedOracle::slope(int lane, Index variable) {
  const Column column = columns_[variable];
  float& crowded = crowded_norms_[variable];
  if (crowded < 0) {
    double total = 0;
    for (Index k = 0; k < column.size; ++k)
      total += crowds_[column.row(k)] * square(column.values[k]);
    crowded = static_cast<float>(std::min(total, 1e38));
  }
  return {linear_[variable] + column.dot(copies_[lane].data()), overlap_ * crowded};
}

void MergedOracle::update_lane(int lane, Index variable, double change) {
  const Column column = columns_[variable];
  double* const copy = copies_[lane].data();
  const double crowded_change = overlap_ * change;
  for (Index k = 0; k < column.size; ++k) {
    const Index i = column.row(k);
    copy[i] += column.values[k] * (change + crowded_change * crowds_[i]);
  }
}

Index MergedOracle::merges(double share) const {
  // Few variables are cheap to step on, but they are the ones that all move.
  return static_cast<Index>(std::ceil(merges_ * std::min(1.0, 3 * share)));
}

/// Begins the message with the sum of the lanes' true changes. Then come the sum of their squares,
/// and that sum weighted by the crowds.
void MergedOracle::sum_own_changes(Team& team) {
  own_change_.assign(rows_, 0);
  const Index parts = team.parts_for(static_cast<double>(rows_ * std::ssize(copies_)), 1);
  Vector plain_sums(parts);
  Vector crowded_sums(parts);
  team.for_parts(parts, 0, [&](Index part) {
    const Index begin = rows_ * part / parts;
    const Index end = rows_ * (part + 1) / parts;
    const double overlap = overlap_;
    double plain = 0;
    double crowded = 0;
    for (const Vector& copy : copies_) {
#pragma omp simd reduction(+ : plain, crowded)
      for (Index i = begin; i < end; ++i) {
        const double change = (copy[i] - start_[i]) / (1 + overlap * crowds_[i]);
        own_change_[i] += change;
        plain += change * change;
        crowded += crowds_[i] * change * change;
      }
    }
    plain_sums[part] = plain;
    crowded_sums[part] = crowded;
  });
  message_ = own_change_;
  message_.insert(message_.end(), {sum(plain_sums), sum(crowded_sums)});
}

void MergedOracle::merge(std::span<double> beside, Team& team) {
  sum_own_changes(team);
  message_.insert(message_.end(), beside.begin(), beside.end());
  owners_.sum(message_);
  std::copy_n(message_.begin() + rows_ + 2, beside.size(), beside.begin());

  const VectorView change = VectorView(message_).first(rows_);
  if (const double crowded = message_[rows_ + 1]; crowded > 0) {
    const double seen = (dot(change, change) - message_[rows_]) / crowded;
    overlap_ = std::clamp(std::max(overlap_memory * overlap_, overlap_margin * seen),
                          least_overlap_, largest_overlap);
  }
  const double mean = 1.0 / owners_.size();
  const double expected = momentum_ / static_cast<double>(copies_.size());
  const double overlap = overlap_;
#pragma omp simd
  for (Index i = 0; i < rows_; ++i) {
    merged_[i] += change[i];
    start_[i] =
        merged_[i] + expected * (1 + overlap * crowds_[i]) * (mean * change[i] - own_change_[i]);
  }
  renew_copies(team);
}

void MergedOracle::renew_copies(Team& team) {
  team.for_parts(std::ssize(copies_), 0, [&](Index lane) { copies_[lane] = start_; });
}

void MergedOracle::gradient(Block block, VectorView /*x*/, double* gradient) {
  for (Index j = block.begin; j < block.begin + block.size; ++j)
    gradient[j - block.begin] = linear_[j] + columns_[j].dot(merged_.data());
}

void MergedOracle::full_gradient(VectorView x, std::span<double> all, Team& /*team*/) {
  gradient({0, std::ssize(x)}, x, all.data());
}

double MergedOracle::value(VectorView x, Team& /*team*/) {
  return owners_.total(dot(linear_, x) + (owners_.is_master() ? dot(merged_, merged_) / 2 : 0));
}

void MergedOracle::reset(VectorView x, Team& team) {
  columns_.multiply(x, merged_, team);
  owners_.sum(merged_);
  start_ = merged_;
  best_value_ = infinity;
  renew_copies(team);
}

void MergedOracle::end_epoch(VectorView x, Team& team) {
  const double now = value(x, team);
  fruitless_epochs_ = now < best_value_ ? 0 : fruitless_epochs_ + 1;
  best_value_ = std::min(best_value_, now);
  if (fruitless_epochs_ < most_fruitless_epochs) return;
  best_value_ = infinity;
  momentum_ *= 0.8;
  least_overlap_ = std::min(least_overlap_ + 0.1, 1.0);
}

}  // namespace arpdc
