#pragma once

// Making, copying and sifting vectors with a whole team. With a million variables these would
// otherwise be most of what the master does alone.

#include "kernels/buffer.hpp"
#include "kernels/vectors.hpp"
#include "parallel/team.hpp"

namespace arpdc {

/// An empty vector with room for `count` items, whose pages the team has already mapped.
template <class T>
std::vector<T> reserved(Index count, Team& team) {
  std::vector<T> items;
  items.reserve(count);
  map_pages(items.data(), count * sizeof(T), team);
  return items;
}

template <class T = double>
std::vector<T> filled(Index count, Team& team, T value = {}) {
  std::vector<T> items = reserved<T>(count, team);
  items.assign(count, value);
  return items;
}

inline Vector to_vector(VectorView values, Team& team) {
  Vector copy = reserved<double>(std::ssize(values), team);
  copy.assign(values.begin(), values.end());
  return copy;
}

/// The two have the same size.
inline void copy_values(VectorView from, std::span<double> to, Team& team) {
  team.for_ranges(std::ssize(from), static_cast<double>(from.size()), [&](Index begin, Index end) {
    std::copy(from.begin() + begin, from.begin() + end, to.begin() + begin);
  });
}

inline bool all_finite(VectorView values, Team& team) {
  return team.sum_ranges(std::ssize(values), static_cast<double>(values.size()),
                         [&](Index begin, Index end) {
                           return all_finite(values.subspan(begin, end - begin)) ? 0.0 : 1.0;
                         }) == 0;
}

/// Fills `items` with what ranges that cover 0 to `count` yield, in order. collect(begin, end, to)
/// writes at most `most_each` items for each number in its range, and returns where they end.
template <class T, class Collect>
void collect_ranges(Buffer<T>& items, Index count, Index most_each, double work, Team& team,
                    const Collect& collect) {
  items.clear();
  items.resize(count * most_each);
  const Index parts = std::min(count, team.parts_for(work, 4));
  const auto start_of = [&](Index part) { return count * part / parts; };
  std::array<T*, Team::most_parts> ends;
  team.for_parts(parts, sizeof(double) * work, [&](Index part) {
    ends[part] = collect(start_of(part), start_of(part + 1), &items[start_of(part) * most_each]);
  });
  T* next = items.data();
  for (Index part = 0; part < parts; ++part) {
    T* const first = &items[start_of(part) * most_each];
    next = first == next ? ends[part] : std::copy(first, ends[part], next);
  }
  items.resize(next - items.data());
}

/// The numbers below `count` that pass a test of `work_each` operations, in order.
template <class Test>
void select_indices(Buffer<Index>& chosen, Index count, double work_each, Team& team,
                    const Test& test) {
  collect_ranges(chosen, count, 1, work_each * static_cast<double>(count), team,
                 [&](Index begin, Index end, Index* next) {
                   for (Index j = begin; j < end; ++j) {
                     *next = j;
                     next += static_cast<Index>(test(j));
                   }
                   return next;
                 });
}

}  // namespace arpdc
