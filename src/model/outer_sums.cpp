#include "model/outer_sums.hpp"

namespace arpdc {
namespace {

// A task multiplies this many groups by this many strips.
constexpr Index task_groups = 8;
constexpr Index task_strips = 4;

}  // namespace

OuterSums::OuterSums(Index rows)
    : rows_(rows),
      groups_((rows + group_size - 1) / group_size),
      strips_((groups_ * group_size + strip - 1) / strip * strip_stride, 0.0),
      listed_(groups_ * depth),
      sizes_(groups_),
      values_(groups_ * depth * group_size) {}

void OuterSums::set(Index k, const Column& upper, const Column& lower, Index split, double scale) {
  for (Index row = 0; row < rows_ && upper.size + lower.size < rows_; row += strip)
    std::fill_n(&at(row, k), strip, 0.0);
  for (const auto& [column, offset] : {std::pair(upper, Index{0}), {lower, split}}) {
    if (column.indices != nullptr) {
      for (Index e = 0; e < column.size; ++e)
        at(offset + column.indices[e], k) = scale * column.values[e];
      continue;
    }
    for (Index e = 0; e < column.size;) {
      const Index run = std::min(column.size - e, strip - (offset + e) % strip);
      std::transform(column.values + e, column.values + e + run, &at(offset + e, k),
                     [scale](double value) { return scale * value; });
      e += run;
    }
  }
}

void OuterSums::list_group(Index group, Index count) {
  std::array<const double*, group_size> rows{};
  for (Index s = 0; s < group_size; ++s) rows[s] = &at(group * group_size + s, 0);
  double* const values = &values_[group * depth * group_size];
  Index kept = 0;
  for (Index k = 0; k < count; ++k) {
    double size = 0;
    for (Index s = 0; s < group_size; ++s)
      size += std::abs(values[kept * group_size + s] = rows[s][k * strip]);
    listed_[group * depth + kept] = static_cast<std::int32_t>(k);
    kept += static_cast<Index>(size != 0);
  }
  sizes_[group] = kept;
}

void OuterSums::add_tile(Index group, Index first_row, Panel<double> sum) const {
  alignas(64) std::array<double, group_size * strip> tile;
  std::array<double*, group_size> columns{};
  for (Index s = 0; s < group_size; ++s) columns[s] = &tile[s * strip];
  tile_loops<double>().multiply(
      {sizes_[group], &listed_[group * depth], &values_[group * depth * group_size]},
      &strips_[first_row / strip * strip_stride], columns.data(), 0);
  const Index first = group * group_size;
  for (Index s = 0; s < std::min(group_size, rows_ - first); ++s) {
    kernels().add(std::min(strip, rows_ - first_row), columns[s], 1,
                  sum.values + (first + s) * sum.stride + first_row);
  }
}

void OuterSums::add(Index count, Panel<double> sum, Team& team) {
  team.for_terms(groups_, 2.0 * group_size * static_cast<double>(count),
                 [&](Index group) { list_group(group, count); });
  std::vector<std::pair<Index, Index>> corners;  // a first row and a first group
  for (Index group = 0; group < groups_; group += task_groups) {
    for (Index row = group * group_size / strip * strip; row < rows_; row += task_strips * strip)
      corners.emplace_back(row, group);
  }
  std::ranges::sort(corners);
  team.for_each(std::ssize(corners), [&](Index k) {
    const auto [top, first] = corners[k];
    for (Index row = top; row < std::min(top + task_strips * strip, rows_); row += strip) {
      for (Index group = first; group < std::min(first + task_groups, groups_); ++group) {
        if (sizes_[group] > 0 && group * group_size < row + strip) add_tile(group, row, sum);
      }
    }
  });
}

}  // namespace arpdc
