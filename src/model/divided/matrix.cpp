#include "model/divided/matrix.hpp"

#include "model/column_block.hpp"

namespace arpdc {
namespace {

/// The master fetches at most this share of a rank's entries, or else this many.
constexpr double fetched_share = 0.25;
constexpr double always_fetched = 1e7;

}  // namespace

DividedMatrix::DividedMatrix(const Columns& part, Order division, Calls& calls, Team& team)
    : part_(part), ranks_(calls.ranks()) {
  Index& length = division == Order::by_rows ? rows_ : count_;
  (division == Order::by_rows ? first_row_ : first_column_) = ranks_.count_before(length);
  length = ranks_.total(length);
  squared_norms_.resize(count_);
  sizes_.resize(count_);
  for (Index j = 0; j < part.count(); ++j) {
    squared_norms_[first_column_ + j] = part.squared_norms()[j];
    sizes_[first_column_ + j] = static_cast<double>(part[j].size);
  }
  ranks_.sum_on_master(squared_norms_);
  ranks_.sum_on_master(sizes_);

  multiply_ = calls.add([this, &team](const Calls::Arguments& x) {
    Vector product(rows_);
    part_.multiply(own_columns(x.values), own_rows(std::span(product)), team);
    return product;
  });
  multiply_transposed_ = calls.add([this, &team](const Calls::Arguments& y) {
    Vector product(count_);
    part_.multiply_transposed(own_rows(y.values), own_columns(std::span(product)), team);
    return product;
  });
  largest_terms_ = calls.add([this, &team](const Calls::Arguments& x) {
    Vector largest(rows_);
    part_.largest_terms(own_columns(x.values), own_rows(std::span(largest)), team);
    ranks_.largest_on_master(largest);
    if (!ranks_.is_master()) std::ranges::fill(largest, 0.0);
    return largest;
  });
  send_entries_ = calls.add([this](const Calls::Arguments& members) {
    if (ranks_.is_master()) return Vector();
    const Matrix own = own_entries(members.first);
    ranks_.send(0, own.offsets);
    ranks_.send(0, own.indices);
    ranks_.send(0, own.values);
    return Vector();
  });
}

void DividedMatrix::multiply(VectorView x, std::span<double> product, Team& /*team*/) const {
  std::ranges::copy(multiply_({.values = x}), product.begin());
}

void DividedMatrix::multiply_transposed(VectorView y, std::span<double> product,
                                        Team& /*team*/) const {
  std::ranges::copy(multiply_transposed_({.values = y}), product.begin());
}

void DividedMatrix::largest_terms(VectorView x, std::span<double> largest, Team& /*team*/) const {
  std::ranges::copy(largest_terms_({.values = x}), largest.begin());
}

bool DividedMatrix::can_block(Members members) const {
  double entries = 0;
  for (const Index j : members) entries += j < count_ ? sizes_[j] : 0;
  return entries <=
         std::max(always_fetched, fetched_share * static_cast<double>(entries_) / ranks_.size());
}

Matrix DividedMatrix::own_entries(Members members) const {
  Matrix own{rows_, std::ssize(members), Order::by_columns, {}, {0}, {}};
  for (const Index member : members) {
    const Index j = member - first_column_;
    const Column column = j >= 0 && j < part_.count() ? part_[j] : Column{};
    own.values.insert(own.values.end(), column.values, column.values + column.size);
    for (Index k = 0; k < column.size; ++k)
      own.indices.push_back(static_cast<std::int32_t>(first_row_ + column.row(k)));
    own.offsets.push_back(std::ssize(own.values));
  }
  return own;
}

Matrix DividedMatrix::fetch(Members members) const {
  Matrix whole{rows_, std::ssize(members), Order::by_columns, {}, {0}, {}};
  for (const Index j : members)
    whole.offsets.push_back(whole.offsets.back() + static_cast<Index>(sizes_[j]));
  whole.values.resize(whole.offsets.back());
  whole.indices.resize(whole.offsets.back());
  send_entries_({members});
  Buffer<Index> ends = whole.offsets;
  for (int from = 0; from < ranks_.size(); ++from) {
    Matrix own = from == 0 ? own_entries(members) : Matrix{};
    if (from > 0) {
      ranks_.append(from, own.offsets);
      ranks_.append(from, own.indices);
      ranks_.append(from, own.values);
    }
    for (Index k = 0; k < whole.columns; ++k) {
      const Index size = own.offsets[k + 1] - own.offsets[k];
      std::copy_n(own.indices.begin() + own.offsets[k], size, whole.indices.begin() + ends[k]);
      std::copy_n(own.values.begin() + own.offsets[k], size, whole.values.begin() + ends[k]);
      ends[k] += size;
    }
  }
  return whole;
}

ColumnBlock DividedMatrix::block(Members members, Team& team) const {
  std::vector<Index> wanted(members.begin(), members.end());
  std::erase_if(wanted, [&](Index j) { return j >= count_; });
  std::ranges::sort(wanted);
  // The other columns are left empty, so that each keeps its number.
  Matrix held = fetch(wanted);
  Buffer<Index> offsets(count_ + 1);
  for (Index j = 0, k = 0; j <= count_; ++j) {
    offsets[j] = held.offsets[k];
    k += static_cast<Index>(k < held.columns && wanted[k] == j);
  }
  held.offsets = std::move(offsets);
  held.columns = count_;
  return {Columns::owning(std::move(held), "the fetched columns", team), members, team};
}

}  // namespace arpdc
