#include "kernels/row_shares.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

namespace arpdc {
namespace {

Matrix sparse_by_rows(MatrixView matrix) {
  if (matrix.is_sparse()) return copy_matrix(matrix, Order::by_rows);
  std::vector<Entry> entries;
  for_each_entry(matrix, [&](Index i, Index j, double value) { entries.push_back({i, j, value}); });
  return sparse_matrix(matrix.rows, matrix.columns, entries, Order::by_rows);
}

}  // namespace

std::pair<Index, Index> balanced_rows(std::span<const Index> offsets, const Ranks& ranks) {
  const Index rows = std::ssize(offsets) - 1;
  // Each row counts as an entry too, so that empty ones are shared out.
  const auto cut = [&](Index rank) {
    const double wanted =
        static_cast<double>(offsets[rows] + rows) * static_cast<double>(rank) / ranks.size();
    if (rank == ranks.size()) return rows;
    return std::ranges::partition_point(
               offsets,
               [&](const Index& before) {
                 return static_cast<double>(before + (&before - offsets.data())) < wanted;
               }) -
           offsets.begin();
  };
  return {cut(ranks.rank()), cut(ranks.rank() + 1)};
}

void mark_share(Matrix& matrix, Ranks& ranks) {
  if (!ranks.many()) return;
  matrix.share = {ranks.count_before(matrix.rows), ranks.total(matrix.rows),
                  ranks.total(std::ssize(matrix.values))};
}

void keep_own_rows(Matrix& whole, Ranks& ranks) {
  std::vector<Index> offsets(whole.rows + 1);
  for_each_entry(whole.view(), [&](Index row, Index, double) { ++offsets[row + 1]; });
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  const auto [begin, end] = balanced_rows(offsets, ranks);
  whole = copy_row_range(whole.view(), begin, end);
  mark_share(whole, ranks);
}

Matrix copy_row_range(MatrixView matrix, Index begin, Index end) {
  const bool by_rows = matrix.order == Order::by_rows;
  if (by_rows || !matrix.is_sparse()) {
    matrix.rows = end - begin;
    if (!matrix.is_sparse()) matrix.values += by_rows ? begin * matrix.stride : begin;
    if (matrix.offsets.wide != nullptr) matrix.offsets.wide += begin;
    if (matrix.offsets.narrow != nullptr) matrix.offsets.narrow += begin;
    return copy_matrix(matrix, matrix.order);
  }
  std::vector<Entry> entries;
  for_each_entry(matrix, [&](Index i, Index j, double value) {
    if (i >= begin && i < end) entries.push_back({i - begin, j, value});
  });
  return sparse_matrix(end - begin, matrix.columns, entries);
}

void append_lines(Matrix& matrix, const Matrix& more) {
  const Index before = std::ssize(matrix.values);
  matrix.values.insert(matrix.values.end(), more.values.begin(), more.values.end());
  matrix.indices.insert(matrix.indices.end(), more.indices.begin(), more.indices.end());
  for (std::size_t line = 1; line < more.offsets.size(); ++line)
    matrix.offsets.push_back(before + more.offsets[line]);
}

Matrix gather_rows(MatrixView share, Ranks& ranks, bool everywhere) {
  const bool sparse = ranks.any(share.is_sparse() && share.rows > 0);
  Matrix whole = sparse           ? sparse_by_rows(share)
                 : share.rows > 0 ? copy_matrix(share, Order::by_rows)
                                  : dense_matrix(0, share.columns, Order::by_rows);
  const Index entries = ranks.total(std::ssize(whole.values));
  const Index before = ranks.count_before(std::ssize(whole.values));
  whole.rows = ranks.total(whole.rows);
  if (sparse && !ranks.is_master()) whole.offsets.erase(whole.offsets.begin());
  for (Index& offset : whole.offsets) offset += before;
  const auto gather = [&](auto& list, Index size) {
    if (ranks.is_master()) {
      list.reserve(size);
      for (int from = 1; from < ranks.size(); ++from) ranks.append(from, list);
    } else {
      ranks.send(0, list);
    }
    if (everywhere) ranks.spread(list);
  };
  gather(whole.values, entries);
  if (sparse) {
    gather(whole.indices, entries);
    gather(whole.offsets, whole.rows + 1);
  }
  return everywhere || ranks.is_master() ? std::move(whole) : Matrix{};
}

}  // namespace arpdc
