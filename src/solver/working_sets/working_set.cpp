#include "solver/working_sets/working_set.hpp"

#include <utility>

namespace arpdc {
namespace {

/// Rounding may leave the matrix slightly indefinite. Raising its diagonal by this share keeps a
/// subproblem convex, and acts as a proximal term.
constexpr double damping = 1e-6;
/// The matrix of a set of this size stays near the master's own cache. With few variables a round
/// has little else to pay for, and half that size is quicker.
constexpr Index usual_capacity = 1024;
constexpr Index few_variables = 8192;

Index capacity_for(const Hessian& hessian) {
  if (hessian.has_costly_blocks()) return SlopeScan::largest_size;
  return std::ssize(hessian.diagonal()) < few_variables ? usual_capacity / 2 : usual_capacity;
}

}  // namespace

WorkingSet::WorkingSet(Hessian& hessian, const Columns& constraints, double penalty)
    : hessian_(hessian),
      constraints_(constraints),
      coupling_(constraints),
      penalty_(penalty),
      inside_(constraints.count()),
      capacity_(capacity_for(hessian)),
      // An odd number of cache lines, so that a column does not fall on few sets of the cache.
      stride_(round_up_to(SlopeScan::lanes, std::min(capacity_, constraints.count())) |
              SlopeScan::lanes),
      matrix_(stride_ * stride_) {}

void WorkingSet::remove(Index place) {
  inside_[std::exchange(members_[place], vacant)] = 0;
  --size_;
}

void WorkingSet::make_room(Index places, Team& team) {
  const Index before = std::ssize(members_);
  team.for_terms(places > before ? places : 0, static_cast<double>(places - before),
                 [&](Index place) {
                   float* const entries = &matrix_[place * stride_];
                   std::fill(entries + (place < before ? before : 0), entries + places, 0.0F);
                 });
  members_.resize(places, vacant);
}

void WorkingSet::add(Members newcomers, Team& team) {
  const Index count = std::ssize(newcomers);
  Index used = places();
  while (used > 0 && members_[used - 1] == vacant) --used;
  size_ += count;
  make_room(round_up_to(SlopeScan::lanes, std::max(used, size_)), team);
  if (count == 0) return;

  std::vector<Index> arrivals;
  std::vector<Index> taken;
  std::vector<Index> targets;
  for (Index place = 0; place < places(); ++place) {
    if (members_[place] == vacant && std::ssize(arrivals) < count) {
      members_[place] = newcomers[arrivals.size()];
      inside_[members_[place]] = 1;
      arrivals.push_back(place);
    }
    if (members_[place] == vacant) continue;
    taken.push_back(place);
    targets.push_back(members_[place]);
  }

  // One row's part of A'A is a plain product, which costs no more to write than zeros do.
  const bool one_row = constraints_.rows() == 1;
  Vector row_entries(places());
  for (Index t = 0; one_row && t < size_; ++t)
    row_entries[taken[t]] = constraints_[targets[t]].at(0);
  std::vector<float*> rows(count);
  team.for_terms(count, static_cast<double>(size_), [&, width = places()](Index s) {
    const double factor = penalty_ * row_entries[arrivals[s]];
    float* const entries = rows[s] = &matrix_[arrivals[s] * stride_];
#pragma omp simd
    for (Index t = 0; t < width; ++t) entries[t] = static_cast<float>(factor * row_entries[t]);
  });
  const BlockSums block(rows, taken);
  hessian_.block(newcomers, targets, block, team);
  if (!one_row) coupling_.add(newcomers, targets, penalty_, block, team);
  for (Index s = 0; s < count; ++s) rows[s][arrivals[s]] *= static_cast<float>(1 + damping);
  std::vector<Index> others;
  std::set_difference(taken.begin(), taken.end(), arrivals.begin(), arrivals.end(),
                      std::back_inserter(others));
  mirror(arrivals, others, team);
}

void WorkingSet::mirror(Members arrivals, Members others, Team& team) {
  // A band of the old rows at a time, which takes a few cache lines from each new one.
  constexpr Index band = 16;
  const Index count = std::ssize(arrivals);
  const Index bands = (std::ssize(others) + band - 1) / band;
  float* const matrix = matrix_.data();
  team.for_terms(bands, 2.0 * band * static_cast<double>(count), [=, stride = stride_](Index k) {
    const Index size = std::min(band, std::ssize(others) - k * band);
    const Index* const places = &others[k * band];
    for (Index s = 0; s < count; ++s) {
      const float* const ahead = matrix + arrivals[std::min(s + 8, count - 1)] * stride;
      prefetch_line(ahead + places[0]);
      prefetch_line(ahead + places[size - 1]);
      const float* const from = matrix + arrivals[s] * stride;
      float* const to = matrix + arrivals[s];
      for (Index t = 0; t < size; ++t) to[places[t] * stride] = from[places[t]];
    }
  });
}

}  // namespace arpdc
