#include "model/merged_oracle.hpp"

namespace arpdc {
namespace {

/// Between two merges a rank reads at least this many entries for each row of M, and this many in
/// all, which take a few times a network's latency.
constexpr double least_entries_for_row = 8;
constexpr double least_entries = 2e5;
constexpr double most_merges = 64;
/// The overlap is taken to be this much larger than was last seen, and falls no faster than this.
constexpr double overlap_margin = 1.5;
constexpr double overlap_memory = 0.7;
constexpr double largest_overlap = 4;

}  // namespace

MergedOracle::MergedOracle(const Columns& columns, VectorView linear, Ranks& ranks, Team& team)
    : columns_(columns),
      linear_(linear),
      ranks_(ranks),
      merged_(columns.rows()),
      own_(columns.rows()),
      crowds_(columns.rows()),
      crowded_norms_(columns.count()) {
  const double size = ranks.size();
  const double entries = ranks.total(static_cast<double>(columns.entries())) / size;
  merges_ = std::clamp(entries / std::max(least_entries, least_entries_for_row *
                                                             static_cast<double>(columns.rows())),
                       1.0, most_merges);
  Vector touches(columns.rows());
  for (Index j = 0; j < columns.count(); ++j) {
    const Column column = columns[j];
    for (Index k = 0; k < column.size; ++k) ++touches[column.row(k)];
  }
  Vector chances(touches.size());
  for (std::size_t i = 0; i < touches.size(); ++i)
    touches[i] = chances[i] = -std::expm1(-touches[i] / merges_);
  ranks.sum(chances);
  for (std::size_t i = 0; i < touches.size(); ++i)
    crowds_[i] = static_cast<float>(chances[i] - touches[i]);
  team.for_ranges(columns.count(), static_cast<double>(columns.entries()),
                  [&](Index begin, Index end) {
                    for (Index j = begin; j < end; ++j) {
                      const Column column = columns[j];
                      double total = 0;
                      for (Index k = 0; k < column.size; ++k)
                        total += crowds_[column.row(k)] * square(column.values[k]);
                      crowded_norms_[j] = static_cast<float>(std::min(total, 1e38));
                    }
                  });
}

Index MergedOracle::merges(double share) const {
  // Few variables are cheap to step on, but they are the ones that all move.
  return static_cast<Index>(std::ceil(merges_ * std::min(1.0, 2 * share)));
}

void MergedOracle::update(Block block, const double* change) {
  for (Index j = block.begin; j < block.begin + block.size; ++j) {
    const Column column = columns_[j];
    const double step = change[j - block.begin];
    const double crowded_step = overlap_ * step;
    for (Index k = 0; k < column.size; ++k) {
      const Index i = column.row(k);
      own_[i] += column.values[k] * (step + crowded_step * crowds_[i]);
    }
  }
}

void MergedOracle::merge(std::span<double> beside) {
  const Index rows = columns_.rows();
  message_.resize(rows);
  double alone = 0;
  double crowded = 0;
#pragma omp simd reduction(+ : alone, crowded)
  for (Index i = 0; i < rows; ++i) {
    const double change = message_[i] = (own_[i] - merged_[i]) / (1 + overlap_ * crowds_[i]);
    alone += change * change;
    crowded += crowds_[i] * change * change;
  }
  message_.insert(message_.end(), {alone, crowded});
  message_.insert(message_.end(), beside.begin(), beside.end());
  ranks_.sum(message_);
  std::copy_n(message_.begin() + rows + 2, beside.size(), beside.begin());

  const VectorView change = VectorView(message_).first(rows);
  kernels().add(rows, change.data(), 1, merged_.data());
  own_ = merged_;
  if (!(message_[rows + 1] > 0)) return;
  const double seen = (dot(change, change) - message_[rows]) / message_[rows + 1];
  overlap_ = std::min(std::max(overlap_memory * overlap_, overlap_margin * seen), largest_overlap);
}

void MergedOracle::full_gradient(VectorView x, std::span<double> gradient, Team& team) {
  columns_.multiply_transposed(own_, gradient, team);
  kernels().add(std::ssize(x), linear_.data(), 1, gradient.data());
}

double MergedOracle::value(VectorView x, Team& /*team*/) {
  return ranks_.total(dot(linear_, x) + (ranks_.is_master() ? dot(merged_, merged_) / 2 : 0));
}

void MergedOracle::reset(VectorView x, Team& team) {
  columns_.multiply(x, merged_, team);
  ranks_.sum(merged_);
  own_ = merged_;
}

}  // namespace arpdc
