#include "problems/offsets.hpp"

namespace arpdc {
namespace {

/// A smaller offset, such as a column of ones, does too little harm to repay a copy of the data.
constexpr double least_offset = 100;

}  // namespace

Offsets::Offsets(SharedColumns& samples, Team& team, Ranks& owners) {
  // The candidates are the large entries of the very first sample.
  std::vector<Entry> large;
  const bool leads = owners.count_before(samples->count()) == 0 && samples->count() > 0;
  const Column first = leads ? (*samples)[0] : Column{};
  for (Index k = 0; k < first.size; ++k) {
    if (std::abs(first.values[k]) >= least_offset)
      large.push_back({first.row(k), 0, first.values[k]});
  }
  const auto count = static_cast<double>(owners.total(samples->count()));
  Vector shifts;
  for (const auto& [feature, unused, value] : owners.gather_all(large)) {
    // Values within a third of the first are within a factor of 2, so their differences are exact.
    double total = 0;
    for (Index j = 0; j < samples->count() && total < infinity; ++j) {
      const double difference = (*samples)[j].at(feature) - value;
      total += std::abs(difference) > std::abs(value) / 3 ? infinity : difference;
    }
    total = owners.total(total);
    if (total == infinity) continue;
    features_.push_back(feature);
    means_.push_back(value + total / count);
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
