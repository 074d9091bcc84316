#include "model/compact.hpp"

#include <array>
#include <bit>
#include <utility>

namespace arpdc {
namespace {

constexpr std::uint32_t folded = 0xffffffff;
/// Rows are put in tiers by the bit width of their entry count, which is order enough for the
/// cache.
constexpr int tiers = 33;
/// Below this many entries for each column, a slice costs more in messages than it saves.
constexpr Index least_slice_entries = 60;
/// Fewer are enough if the matrix is so large that each column is a wait for memory.
constexpr Index least_slice_entries_from_memory = 24;
constexpr Index most_cached_entries = 10'000'000;

bool suits(const Columns& matrix) {
  // With few rows Mx is in the cache already, and a short solve would not repay the copy.
  if (!matrix.is_sparse() || matrix.rows() < 2000 || matrix.entries() < 100'000) return false;
  const double largest = largest_magnitude(matrix.squared_norms());
  return largest > 1e-12 && largest < 1e12;
}

Buffer<std::uint32_t> count_entries(const Columns& matrix, Team& team) {
  // Small counters stay in the cache. One that wraps round carries into the shared count.
  const Index parts = std::min(team.parts_for(static_cast<double>(matrix.entries()), 1),
                               1 + matrix.entries() / matrix.rows());
  std::vector<Buffer<std::uint8_t>> small(parts);
  std::vector<std::vector<std::int32_t>> carries(parts);
  team.for_each(parts, [&](Index part) {
    small[part].assign(matrix.rows(), 0);
    std::uint8_t* const low = small[part].data();
    for (Index j = matrix.count() * part / parts; j < matrix.count() * (part + 1) / parts; ++j) {
      const Column column = matrix[j];
      for (Index k = 0; k < column.size; ++k) {
        const Index row = column.row(k);
        if (++low[row] == 0) carries[part].push_back(static_cast<std::int32_t>(row));
      }
    }
  });
  Buffer<std::uint32_t> counts(matrix.rows());
  team.for_ranges(matrix.rows(), static_cast<double>(matrix.rows()), [&](Index begin, Index end) {
    std::fill(counts.begin() + begin, counts.begin() + end, 0);
    for (const auto& low : small) {
      for (Index row = begin; row < end; ++row) counts[row] += low[row];
    }
  });
  for (const auto& rows : carries) {
    for (const std::int32_t row : rows) counts[row] += 256;
  }
  return counts;
}

struct Tier {
  Index rows = 0;
  Index entries = 0;
};
using Tiers = std::array<Tier, tiers>;

/// Replaces each row's count by its new number, and returns the totals of each tier.
Tiers renumber(Buffer<std::uint32_t>& counts, Team& team) {
  const Index rows = std::ssize(counts);
  const Index parts = team.parts_for(4.0 * static_cast<double>(rows), 1);
  std::vector<Tiers> found(parts);
  const auto each_row = [&](auto visit) {
    team.for_each(parts, [&](Index part) {
      Tiers local = found[part];
      for (Index row = rows * part / parts; row < rows * (part + 1) / parts; ++row) {
        visit(local[std::bit_width(counts[row])], counts[row]);
      }
      found[part] = local;
    });
  };
  each_row([](Tier& tier, std::uint32_t count) {
    ++tier.rows;
    tier.entries += count;
  });
  Tiers totals{};
  Index next = 0;
  for (int tier = tiers - 1; tier > 1; --tier) {
    for (Tiers& part : found) {
      totals[tier].rows += part[tier].rows;
      totals[tier].entries += part[tier].entries;
      next += std::exchange(part[tier].rows, next);
    }
  }
  each_row([](Tier& tier, std::uint32_t& count) {
    const auto number = static_cast<std::uint32_t>(tier.rows++);
    count = count > 1 ? number : folded;
  });
  return totals;
}

/// Slice 0, the master's, has the fullest rows: they couple the columns most, so they must not be
/// stale.
std::vector<Index> cut_slices(const Tiers& totals, Index columns, int most_slices) {
  // Costs in units of an entry whose row is in the core's own cache, as the first 400 kB are. The
  // master also pays for each step.
  const double step_cost = 100 * static_cast<double>(columns);
  const auto entry_cost = [](Index row) { return row < 100'000 ? 1.0 : 4.0; };
  double total = step_cost;
  Index rows = 0;
  Index entries = 0;
  for (int tier = tiers - 1; tier > 1; --tier) {
    total += static_cast<double>(totals[tier].entries) * entry_cost(rows);
    rows += totals[tier].rows;
    entries += totals[tier].entries;
  }
  const Index least =
      entries > most_cached_entries ? least_slice_entries_from_memory : least_slice_entries;
  const Index slices = std::clamp<Index>(entries / (least * columns), 1, most_slices);

  std::vector<Index> starts{0};
  // However many slices there are, the master keeps some of the fullest rows.
  double share = std::max(total / static_cast<double>(slices),
                          step_cost + total / 8 / static_cast<double>(slices));
  double target = share;
  share = (total - share) / static_cast<double>(std::max<Index>(1, slices - 1));
  double passed = step_cost;
  Index row = 0;
  for (int tier = tiers - 1; tier > 1; --tier) {
    const double cost = static_cast<double>(totals[tier].entries) * entry_cost(row);
    for (; std::ssize(starts) < slices && passed + cost > target; target += share) {
      const auto within =
          static_cast<Index>((target - passed) / cost * static_cast<double>(totals[tier].rows));
      starts.push_back(round_up_to(CompactColumns::lanes, row + within));
    }
    passed += cost;
    row += totals[tier].rows;
  }
  starts.push_back(round_up_to(CompactColumns::lanes, rows));
  return starts;
}

/// Copies some columns into the space that they take in the original.
template <bool Uniform>
void fill(const Columns& matrix, const Buffer<std::uint32_t>& numbers, Index begin, Index end,
          CompactColumns& compact) {
  const int slices = compact.slices();
  const auto offsets = matrix.view().offsets;
  Index next = offsets[begin] - offsets[0] + begin;
  Buffer<std::uint32_t> renumbered;
  for (Index j = begin; j < end; ++j) {
    const Column column = matrix[j];
    renumbered.resize(column.size);
    for (Index k = 0; k < column.size; ++k) renumbered[k] = numbers[column.row(k)];

    std::uint32_t* const indices = compact.indices.data() + next;
    float* const values = Uniform ? nullptr : compact.values.data() + next;
    std::uint32_t* const cuts = &compact.cuts[j * (slices + 1)];
    Index kept = cuts[0] = 0;
    for (int slice = 0; slice < slices; ++slice) {
      const auto first = static_cast<std::uint32_t>(compact.slice_starts[slice]);
      const auto size = static_cast<std::uint32_t>(compact.slice_starts[slice + 1]) - first;
      // Without a branch: every entry is written, and the next overwrites it unless it is kept.
      for (Index k = 0; k < column.size; ++k) {
        const std::uint32_t number = renumbered[k];
        indices[kept] = number;
        if constexpr (!Uniform) values[kept] = static_cast<float>(column.values[k]);
        kept += static_cast<Index>(number - first < size);
      }
      cuts[slice + 1] = static_cast<std::uint32_t>(kept);
    }

    const double scale = Uniform && column.size > 0 ? column.values[0] : 1;
    double diagonal = Uniform ? static_cast<double>(column.size - kept) * scale * scale : 0;
    for (Index k = 0; !Uniform && kept < column.size && k < column.size; ++k) {
      if (renumbered[k] == folded) diagonal += square(column.values[k]);
    }
    compact.headers[j] = {next, static_cast<float>(scale), static_cast<float>(diagonal)};
    next += kept;
  }
}

}  // namespace

std::shared_ptr<const CompactColumns> CompactColumns::make(const Columns& matrix, int most_slices,
                                                           Team& team) {
  if (!suits(matrix)) return nullptr;
  Buffer<std::uint32_t> numbers = count_entries(matrix, team);
  const bool uniform = matrix.is_uniform();
  auto compact = std::make_shared<CompactColumns>();
  compact->slice_starts = cut_slices(renumber(numbers, team), matrix.count(), most_slices);
  compact->headers.resize(matrix.count());
  compact->cuts.resize(matrix.count() * (compact->slices() + 1));
  // One spare place for each column takes the last write of `fill`.
  compact->indices.resize(matrix.entries() + matrix.count());
  if (!uniform) compact->values.resize(compact->indices.size());
  team.for_ranges(matrix.count(), static_cast<double>(matrix.entries()),
                  [&](Index begin, Index end) {
                    (uniform ? fill<true> : fill<false>)(matrix, numbers, begin, end, *compact);
                  });
  return compact;
}

}  // namespace arpdc
