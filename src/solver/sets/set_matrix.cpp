#include "solver/sets/set_matrix.hpp"

#include "kernels/add_rows.hpp"

namespace arpdc {

void SetMatrix::add(Members newcomers, Team& team) {
  if (newcomers.empty()) return;
  const Index before = size();
  members_.insert(members_.end(), newcomers.begin(), newcomers.end());
  source_.add_block(newcomers, before == 0 ? Members() : members_,
                    entries_.grow(std::ssize(newcomers)), team);
  // A band of the new columns at a time takes whole cache lines from the new rows.
  constexpr Index band = 8;
  team.for_terms((size() - before + band - 1) / band, static_cast<double>(band * size()),
                 [&](Index k) {
                   const Index first = before + k * band;
                   const Index end = std::min(first + band, size());
                   for (Index i = 0; i < end; ++i) {
                     for (Index j = std::max(first, i + 1); j < end; ++j)
                       entries_.column(j)[i] = column(i)[j];
                   }
                 });
}

void SetMatrix::keep(Members places) {
  entries_.keep(places, false);
  for (Index k = 0; k < size(); ++k) members_[k] = members_[places[k]];
  members_.resize(size());
}

void SetMatrix::begin() {
  moves_.assign(size(), 0);
  slopes_.assign(size(), 0);
}

void SetMatrix::move(Index place, double change) {
  moves_[place] += change;
  kernels().add(size(), column(place), change, slopes_.data());
}

Vector SetMatrix::times(VectorView direction, Team& team) const {
  std::vector<const double*> columns;
  Vector weights;
  for (Index place = 0; place < size(); ++place) {
    if (direction[place] == 0 || diagonal(place) == 0) continue;
    columns.push_back(column(place));
    weights.push_back(direction[place]);
  }
  Vector product(size());
  add_rows<double>(columns, weights, product, team);
  return product;
}

void SetMatrix::advance(double length, VectorView direction, VectorView product) {
  kernels().add(size(), direction.data(), length, moves_.data());
  kernels().add(size(), product.data(), length, slopes_.data());
}

}  // namespace arpdc
