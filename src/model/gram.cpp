#include "model/gram.hpp"

#include <numeric>

#include "kernels/column_loops.hpp"
#include "model/outer_sums.hpp"

namespace arpdc {
namespace {

/// The length of the sums in one dense product, and the columns of a band. A band's part of them
/// then stays in the cache.
constexpr Index product_depth = 768;
constexpr Index band_width = 96;

/// Calls add(begin, end, sum, team) on runs of a long sum of products. A small result is summed
/// apart by each task. A large one is shared, and `add` then divides it among the team.
template <class Add>
void sum_products(Index length, Panel<double> result, Team& team, const Add& add) {
  const Index size = result.rows * result.columns;
  const double work = dense_operation * static_cast<double>(size) * static_cast<double>(length);
  const Index parts =
      std::min(team.parts_for(work, 2),
               length / std::max({product_depth, 2 * result.rows, 2 * result.columns}));
  if (parts < team.share() || parts <= 1) return add(0, length, result, team);
  std::vector<Buffer<double>> sums(parts);
  team.for_parts(parts, 0, [&](Index part) {
    Team alone;
    sums[part].assign(size, 0.0);
    add(length * part / parts, length * (part + 1) / parts,
        Panel<double>{sums[part].data(), result.rows, result.columns, result.rows}, alone);
  });
  team.for_ranges(result.columns, static_cast<double>(size * parts), [&](Index begin, Index end) {
    for (const Buffer<double>& sum : sums) {
      for (Index k = begin; k < end; ++k) {
        kernels().add(result.rows, &sum[k * result.rows], 1, result.values + k * result.stride);
      }
    }
  });
}

double dense_inner_work(const ColumnBlock& a, const ColumnBlock& b) {
  const auto left = static_cast<double>(a.count());
  const auto right = static_cast<double>(b.count());
  return static_cast<double>(a.rows()) * (dense_operation * left * right + (left + right) / 4);
}

double sparse_inner_work(const ColumnBlock& a, const ColumnBlock& b) {
  const auto rows = static_cast<double>(a.rows() + 1);
  const auto listed = static_cast<double>(a.entries());
  return rows + 4 * listed + static_cast<double>(b.entries()) * (2 + listed / rows);
}

/// The rows that count in a weighted product: all, or a list if most weights are zero.
struct CountedRows {
  CountedRows(Index rows, VectorView all_weights) : count(rows), weights(all_weights) {
    if (2 * std::ranges::count(weights, 0.0) <= rows) return;
    for (Index i = 0; i < rows; ++i) {
      if (weights[i] != 0) listed.push_back(i);
    }
    count = std::ssize(listed);
  }

  Index count;
  VectorView weights;
  std::vector<Index> listed;
};

/// Runs of some columns as dense arrays. They are copied only if they must be.
class DenseRuns {
 public:
  DenseRuns(const ColumnBlock& block, Index first, Index count, const CountedRows& rows,
            bool weighted)
      : block_(block),
        first_(first),
        rows_(rows),
        weighted_(weighted && !rows.weights.empty()),
        stride_(round_up_to(8, std::min(product_depth, rows.count)) + 8),
        starts_(count) {}

  ColumnList at(Index begin, Index size) {
    for (Index k = 0; k < std::ssize(starts_); ++k) {
      const Column column = block_[first_ + k];
      if (column.indices == nullptr && column.size > 0 && !weighted_ && rows_.listed.empty()) {
        starts_[k] = column.values + begin;
        continue;
      }
      copies_.resize(starts_.size() * stride_);
      starts_[k] = &copies_[k * stride_];
      copy(column, begin, size, &copies_[k * stride_]);
    }
    return {starts_.data(), std::ssize(starts_)};
  }

 private:
  void copy(const Column& column, Index begin, Index size, double* target) const {
    const auto weight = [&](Index row) { return weighted_ ? rows_.weights[row] : 1; };
    if (column.size == 0) {
      std::fill_n(target, size, 0.0);
    } else if (!rows_.listed.empty()) {
      for (Index i = 0; i < size; ++i) {
        const Index row = rows_.listed[begin + i];
        target[i] = weight(row) * (column.indices == nullptr ? column.values[row] : column.at(row));
      }
    } else if (column.indices == nullptr) {
      std::transform(column.values + begin, column.values + begin + size, &rows_.weights[begin],
                     target, std::multiplies());
    } else {
      std::fill_n(target, size, 0.0);
      const Column part = column.rows(begin, begin + size);
      for (Index e = 0; e < part.size; ++e)
        target[part.indices[e] - begin] = weight(part.indices[e]) * part.values[e];
    }
  }

  const ColumnBlock& block_;
  Index first_;
  const CountedRows& rows_;
  bool weighted_;
  Index stride_;
  std::vector<const double*> starts_;
  Buffer<double> copies_;
};

void dense_inner_products(const ColumnBlock& a, const ColumnBlock& b, bool lower_only,
                          VectorView weights, Panel<double> result, Team& team) {
  const CountedRows rows(a.rows(), weights);
  sum_products(
      rows.count, result, team, [&](Index begin, Index end, Panel<double> sum, Team& crew) {
        const double work = dense_operation * static_cast<double>(sum.rows * sum.columns) *
                            static_cast<double>(end - begin);
        const Index height =
            std::clamp<Index>(round_up_to(band_width, sum.rows / crew.parts_for(work, 2)),
                              band_width, 4 * band_width);
        std::vector<std::pair<Index, Index>> corners;
        for (Index column = 0; column < sum.columns; column += band_width) {
          for (Index row = lower_only ? column : 0; row < sum.rows; row += height)
            corners.emplace_back(row, column);
        }
        const auto add_tile = [&](Index k) {
          const auto [row, column] = corners[k];
          const Panel<double> tile = sum.part(row, column, std::min(height, sum.rows - row),
                                              std::min(band_width, sum.columns - column));
          DenseRuns left(a, row, tile.rows, rows, tile.rows < tile.columns);
          DenseRuns right(b, column, tile.columns, rows, tile.rows >= tile.columns);
          for (Index first = begin; first < end; first += product_depth) {
            const Index depth = std::min(product_depth, end - first);
            column_loops().add_inner(depth, left.at(first, depth), right.at(first, depth),
                                     lower_only ? row - column : tile.columns, tile);
          }
        };
        crew.for_each(std::ssize(corners), add_tile, crew.parts_for(work, 1));
      });
}

/// Each column of b sums the rows of a in which it has entries.
void sparse_inner_products(const ColumnBlock& a, const ColumnBlock& b, bool lower_only,
                           VectorView weights, Panel<double> result, Team& team) {
  const auto weight = [&](Index row) { return weights.empty() ? 1 : weights[row]; };
  std::vector<Index> starts(a.rows() + 2);
  for (Index k = 0; k < a.count(); ++k) {
    const Column column = a[k];
    for (Index e = 0; e < column.size; ++e) ++starts[column.row(e) + 2];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  // A row lists its columns from the last to the first, so that a triangle can stop early.
  Buffer<std::int32_t> places(a.entries());
  Buffer<double> values(a.entries());
  for (Index k = a.count() - 1; k >= 0; --k) {
    const Column column = a[k];
    for (Index e = 0; e < column.size; ++e) {
      const Index next = starts[column.row(e) + 1]++;
      places[next] = static_cast<std::int32_t>(k);
      values[next] = column.values[e];
    }
  }
  const Index runs = std::min(b.count(), team.parts_for(sparse_inner_work(a, b), 4));
  team.for_each(runs, [&](Index run) {
    for (Index k = run; k < b.count(); k += runs) {
      const Column column = b[k];
      const Index least = lower_only ? k : 0;
      double* const sums = result.values + k * result.stride;
      for (Index e = 0; e < column.size; ++e) {
        const Index row = column.row(e);
        const double scale = weight(row) * column.values[e];
        const Index end = scale == 0 ? 0 : starts[row + 1];
        for (Index at = starts[row]; at < end && places[at] >= least; ++at)
          sums[places[at]] += scale * values[at];
      }
    }
  });
}

void inner_products(const ColumnBlock& a, const ColumnBlock& b, bool lower_only, VectorView weights,
                    Panel<double> result, Team& team) {
  if (a.entries() == 0 || b.entries() == 0) return;
  const bool dense = dense_inner_work(a, b) < sparse_inner_work(a, b);
  (dense ? dense_inner_products : sparse_inner_products)(a, b, lower_only, weights, result, team);
}

double dense_outer_work(const ColumnBlock* upper, const ColumnBlock& lower) {
  const auto rows = static_cast<double>(lower.rows() + (upper != nullptr ? upper->rows() : 0));
  return static_cast<double>(lower.count()) * rows * (1 + dense_operation * rows);
}

double sparse_outer_work(const ColumnBlock* upper, const ColumnBlock& lower) {
  const double pairs = upper != nullptr ? upper->entry_pairs() : 0;
  return 1.2 * square(std::sqrt(pairs) + std::sqrt(lower.entry_pairs()));
}

}  // namespace

void add_inner_products(const ColumnBlock& a, const ColumnBlock& b, VectorView weights,
                        Panel<double> result, Team& team) {
  inner_products(a, b, false, weights, result, team);
}

void add_inner_products(const ColumnBlock& a, VectorView weights, Panel<double> result,
                        Team& team) {
  inner_products(a, a, true, weights, result, team);
}

void add_outer_products(const ColumnBlock* upper, const ColumnBlock& lower, VectorView weights,
                        Panel<double> result, Team& team) {
  const Index split = upper != nullptr ? upper->rows() : 0;
  const Index rows = result.rows;
  if (dense_outer_work(upper, lower) < sparse_outer_work(upper, lower)) {
    return sum_products(
        lower.count(), result, team, [&](Index begin, Index end, Panel<double> sum, Team& crew) {
          OuterSums sums(rows);
          for (Index first = begin; first < end; first += OuterSums::depth) {
            const Index count = std::min(OuterSums::depth, end - first);
            crew.for_terms(count, 2.0 * static_cast<double>(rows), [&](Index k) {
              (upper != nullptr ? *upper : lower).prefetch({first + k + 2, first + k + 6});
              sums.set(k, upper != nullptr ? (*upper)[first + k] : Column{}, lower[first + k],
                       split, weights.empty() ? 1 : std::sqrt(weights[first + k]));
            });
            sums.add(count, sum, crew);
          }
        });
  }
  // Each task owns a run of the result's columns, which is narrow enough to stay in its cache.
  const Index runs = std::clamp<Index>(
      std::max(rows * rows / 65'536, team.parts_for(sparse_outer_work(upper, lower), 4)), 1,
      1 + static_cast<Index>(sparse_outer_work(upper, lower)) / (200 * lower.count() + 1));
  team.for_each(runs, [&](Index run) {
    const Index begin = rows * run / runs;
    const Index end = rows * (run + 1) / runs;
    for (Index k = 0; k < lower.count(); ++k) {
      const Column top = upper != nullptr ? (*upper)[k] : Column{};
      const Column bottom = lower[k];
      const auto add_from = [&](const Column& column, Index offset, Index height) {
        if (column.size == 0 || begin >= offset + height || end <= offset) return;
        const Column tail = column.rows(std::max<Index>(begin - offset, 0), height);
        for (Index e = 0; e < tail.size && offset + tail.row(e) < end; ++e) {
          const double scale = (weights.empty() ? 1 : weights[k]) * tail.values[e];
          double* const target = result.values + (offset + tail.row(e)) * result.stride;
          tail.after(e).add(scale, target + offset);
          if (&column == &top) bottom.add(scale, target + split);
        }
      };
      add_from(top, 0, split);
      add_from(bottom, split, rows - split);
    }
  });
}

Matrix gram_matrix(const Columns& matrix, Order order, Team& team) {
  const Index size = order == Order::by_columns ? matrix.count() : matrix.rows();
  Matrix gram = dense_matrix(size, size);
  const Panel<double> lower{gram.values.data(), size, size, size};
  const std::vector<Index> all = first_indices(matrix.count());
  const ColumnBlock block = matrix.block(all, team);
  order == Order::by_columns ? add_inner_products(block, {}, lower, team)
                             : add_outer_products(nullptr, block, {}, lower, team);
  mirror_lower(gram);
  return gram;
}

void mirror_lower(Matrix& square) {
  const Index size = square.rows;
  for (Index j = 0; j < size; ++j) {
    for (Index i = j; i < size; ++i) square.values[i * size + j] = square.values[j * size + i];
  }
}

double inner_products_work(const ColumnBlock& a) {
  return 0.6 * std::min(dense_inner_work(a, a), sparse_inner_work(a, a));
}

double outer_products_work(const ColumnBlock* upper, const ColumnBlock& lower) {
  return std::min(dense_outer_work(upper, lower), sparse_outer_work(upper, lower));
}

}  // namespace arpdc
