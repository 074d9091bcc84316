#include "model/gram.hpp"

#include "kernels/factor.hpp"
#include "model/outer_sums.hpp"

namespace arpdc {
namespace {

/// The length of the sums in one dense product. Its factors then stay in the cache.
constexpr Index product_depth = 384;
/// Fewer columns than this do not repay copying the others for a dense product.
constexpr Index least_dense_columns = 8;

class Scratch {
 public:
  Panel<double> panel(Index rows, Index columns) {
    if (std::ssize(values_) < rows * columns) values_ = Buffer<double>(rows * columns);
    return {values_.data(), rows, columns, rows};
  }

 private:
  Buffer<double> values_;
};

/// Writes `size` rows of a column, from row `first` on, times the scale.
void expand(const Column& column, Index first, Index size, double scale, double* target) {
  if (column.indices == nullptr && column.size > 0) {
    for (Index i = 0; i < size; ++i) target[i] = scale * column.values[first + i];
    return;
  }
  std::fill_n(target, size, 0.0);
  if (column.size == 0) return;
  const Column part = column.rows(first, first + size);
  for (Index e = 0; e < part.size; ++e) target[part.indices[e] - first] = scale * part.values[e];
}

/// Calls add(begin, end, sum, team) on runs of a long sum of products. A small result is summed
/// apart by each task. A large one is shared, and `add` then divides it among the team.
template <class Add>
void sum_products(Index length, Panel<double> result, Team& team, const Add& add) {
  const Index size = result.rows * result.columns;
  const double work = dense_operation * static_cast<double>(size) * static_cast<double>(length);
  const Index parts = std::min(team.parts_for(work, 2),
                               length / std::max({product_depth, result.rows, result.columns}) / 2);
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

/// Copies some rows of a block, each times the root of its weight.
void copy_rows(const ColumnBlock& block, Index first, VectorView roots, Panel<double> target,
               Team& team) {
  team.for_ranges(block.count(), 2.0 * static_cast<double>(target.rows * target.columns),
                  [&](Index begin, Index end) {
                    for (Index k = begin; k < end; ++k) {
                      double* const column = target.values + k * target.stride;
                      expand(block[k], first, target.rows, 1, column);
                      if (roots.empty()) continue;
                      for (Index i = 0; i < target.rows; ++i) column[i] *= roots[first + i];
                    }
                  });
}

/// With no b, the lower triangle of a's own products.
void dense_inner_products(const ColumnBlock& a, const ColumnBlock* b, VectorView weights,
                          Panel<double> result, Team& team) {
  Vector roots = to_vector(weights);
  for (double& root : roots) root = std::sqrt(root);
  sum_products(a.rows(), result, team, [&](Index begin, Index end, Panel<double> sum, Team& crew) {
    Scratch left_memory;
    Scratch right_memory;
    for (Index first = begin; first < end; first += product_depth) {
      const Index depth = std::min(product_depth, end - first);
      const Panel<double> left = left_memory.panel(depth, sum.rows);
      const Panel<double> right = b != nullptr ? right_memory.panel(depth, sum.columns) : left;
      copy_rows(a, first, roots, left, crew);
      const auto add_tile = [&](Index row, Index column, Index rows, Index columns) {
        blas().add_inner(1, left.part(0, row, depth, rows), right.part(0, column, depth, columns),
                         sum.part(row, column, rows, columns));
      };
      if (b == nullptr) {
        for_lower_tiles(sum.rows, crew, add_tile);
        continue;
      }
      copy_rows(*b, first, roots, right, crew);
      const Index parts = std::clamp<Index>(sum.rows / 48, 1, crew.parts_for(infinity, 2));
      crew.for_parts(parts, 0, [&](Index part) {
        const Index row = sum.rows * part / parts;
        add_tile(row, 0, sum.rows * (part + 1) / parts - row, sum.columns);
      });
    }
  });
}

/// Expands a few columns of b at a time, and takes their products with each column of a.
void sparse_inner_products(const ColumnBlock& a, const ColumnBlock& b, bool lower_only,
                           VectorView weights, Panel<double> result, Team& team) {
  const Index width = a.is_mostly_full() ? least_dense_columns : 1;
  const Index batches = (b.count() + width - 1) / width;
  const Index runs = std::min(
      batches,
      team.parts_for(static_cast<double>(a.entries()) * static_cast<double>(b.count()), 4));
  team.for_each(runs, [&](Index run) {
    Vector expanded(width * a.rows());
    for (Index batch = run; batch < batches; batch += runs) {
      const Index first = batch * width;
      const Index size = std::min(width, b.count() - first);
      const auto each_entry = [&](auto value_of) {
        for (Index k = 0; k < size; ++k) {
          const Column column = b[first + k];
          for (Index e = 0; e < column.size; ++e) {
            expanded[k * a.rows() + column.row(e)] = value_of(column.row(e), column.values[e]);
          }
        }
      };
      each_entry(
          [&](Index i, double value) { return weights.empty() ? value : value * weights[i]; });
      const Index from = lower_only ? first : 0;
      team.for_ranges(a.count() - from,
                      runs < team.size() ? static_cast<double>(a.entries() * size) : 0,
                      [&](Index begin, Index end) {
                        for (Index i = from + begin; i < from + end; ++i) {
                          for (Index k = 0; k < size; ++k) {
                            result.values[(first + k) * result.stride + i] +=
                                a[i].dot(expanded.data() + k * a.rows());
                          }
                        }
                      });
      each_entry([](Index, double) { return 0.0; });
    }
  });
}

bool favours_dense(const ColumnBlock& a) {
  return 2 * dense_operation * static_cast<double>(a.rows()) * static_cast<double>(a.count()) <
         static_cast<double>(a.entries());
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
  if (a.entries() == 0 || b.entries() == 0) return;
  if (b.count() > least_dense_columns && favours_dense(a)) {
    return dense_inner_products(a, &b, weights, result, team);
  }
  sparse_inner_products(a, b, false, weights, result, team);
}

void add_inner_products(const ColumnBlock& a, VectorView weights, Panel<double> result,
                        Team& team) {
  if (a.entries() == 0) return;
  if (favours_dense(a)) return dense_inner_products(a, nullptr, weights, result, team);
  sparse_inner_products(a, a, true, weights, result, team);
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
  for (Index j = 0; j < size; ++j) {
    for (Index i = j; i < size; ++i) gram.values[i * size + j] = gram.values[j * size + i];
  }
  return gram;
}

double inner_products_work(const ColumnBlock& a) {
  const auto count = static_cast<double>(a.count());
  return count * (favours_dense(a) ? dense_operation * count * static_cast<double>(a.rows())
                                   : static_cast<double>(a.entries()) / 2);
}

double outer_products_work(const ColumnBlock* upper, const ColumnBlock& lower) {
  return std::min(dense_outer_work(upper, lower), sparse_outer_work(upper, lower));
}

}  // namespace arpdc
