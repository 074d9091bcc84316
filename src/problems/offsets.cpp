#include "problems/offsets.hpp"

namespace arpdc {
namespace {

/// A smaller offset, such as a column of ones, does too little harm to repay a copy of the data.
constexpr double least_offset = 100;

}  // namespace

Offsets::Offsets(SharedColumns& samples, Team& team) {
  const Column first = (*samples)[0];
  Vector shifts;
  for (Index k = 0; k < first.size; ++k) {
    const double value = first.values[k];
    if (std::abs(value) < least_offset) continue;
    // Values within a third of the first are within a factor of 2, so their differences are exact.
    double total = 0;
    Index j = 0;
    for (; j < samples->count(); ++j) {
      const double difference = (*samples)[j].at(first.row(k)) - value;
      if (std::abs(difference) > std::abs(value) / 3) break;
      total += difference;
    }
    if (j < samples->count()) continue;
    features_.push_back(first.row(k));
    means_.push_back(value + total / static_cast<double>(j));
    shifts.resize(samples->rows());
    shifts[features_.back()] = means_.back();
  }
  if (empty()) return;
  Matrix centred = copy_matrix(samples->view(), Order::by_columns);
  Index place = 0;
  for_each_entry(centred.view(), [&](Index feature, Index, double value) {
    centred.values[place++] = value - shifts[feature];
  });
  samples = Columns::owning(std::move(centred), "the samples", team);
}

double Offsets::score(VectorView weights) const {
  double total = 0;
  for (std::size_t k = 0; k < features_.size(); ++k) total += weights[features_[k]] * means_[k];
  return total;
}

}  // namespace arpdc
