#include "solver/working_sets/working_set.hpp"

#include <utility>

namespace arpdc {
namespace {

/// Rounding may leave the matrix slightly indefinite. Raising its diagonal by this share keeps a
/// subproblem convex, and acts as a proximal term.
constexpr double damping = 1e-6;

Index whole_lanes_of(Index places) {
  return (places + SlopeScan::lanes - 1) / SlopeScan::lanes * SlopeScan::lanes;
}

}  // namespace

WorkingSet::WorkingSet(Hessian& hessian, const Columns& constraints, double penalty)
    : hessian_(hessian),
      constraints_(constraints),
      coupling_(constraints),
      penalty_(penalty),
      inside_(constraints.count()) {}

void WorkingSet::remove(Index place) {
  inside_[std::exchange(members_[place], vacant)] = 0;
  --size_;
}

void WorkingSet::make_room(Index places) {
  if (places > stride_) {
    // An odd number of cache lines, so that a column does not fall on few sets of the cache.
    const Index stride =
        whole_lanes_of(std::min(2 * places, std::max(places, SlopeScan::largest_size))) |
        SlopeScan::lanes;
    Buffer<float> larger(stride * stride);
    for (Index place = 0; place < std::ssize(members_); ++place) {
      std::copy_n(row(place), members_.size(), &larger[place * stride]);
    }
    matrix_ = std::move(larger);
    stride_ = stride;
  }
  const Index before = std::ssize(members_);
  for (Index place = 0; place < places && places > before; ++place) {
    float* const entries = &matrix_[place * stride_];
    std::fill(entries + (place < before ? before : 0), entries + places, 0.0F);
  }
  members_.resize(places, vacant);
}

void WorkingSet::add(Members newcomers, Team& team) {
  const Index count = std::ssize(newcomers);
  Index used = places();
  while (used > 0 && members_[used - 1] == vacant) --used;
  size_ += count;
  make_room(whole_lanes_of(std::max(used, size_)));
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

  if (std::ssize(block_) < count * size_) block_ = Buffer<double>(count * size_);
  const std::span<double> block(block_.data(), count * size_);
  const auto work = static_cast<double>(2 * block.size());
  // One row's part of A'A is a plain product, which costs no more to write than zeros do.
  const bool one_row = constraints_.rows() == 1;
  Vector row_entries(size_);
  for (Index t = 0; one_row && t < size_; ++t) row_entries[t] = constraints_[targets[t]].at(0);
  team.for_ranges(count, work, [&](Index begin, Index end) {
    for (Index s = begin; s < end; ++s) {
      const double factor = one_row ? penalty_ * constraints_[newcomers[s]].at(0) : 0;
      double* const values = &block[s * size_];
#pragma omp simd
      for (Index t = 0; t < size_; ++t) values[t] = factor * row_entries[t];
    }
  });
  hessian_.block(newcomers, targets, block, team);
  if (!one_row) coupling_.add(newcomers, targets, penalty_, block, team);
  const bool gapless = taken.back() + 1 == size_;
  team.for_ranges(count, work, [&](Index begin, Index end) {
    for (Index s = begin; s < end; ++s) {
      float* const entries = &matrix_[arrivals[s] * stride_];
      const double* const values = &block[s * size_];
      if (gapless) std::copy_n(values, size_, entries);
      for (Index t = 0; !gapless && t < size_; ++t)
        entries[taken[t]] = static_cast<float>(values[t]);
      entries[arrivals[s]] *= static_cast<float>(1 + damping);
    }
  });
  // The others' rows get the mirror image, a cache line of each new row at a time.
  std::vector<Index> others;
  std::set_difference(taken.begin(), taken.end(), arrivals.begin(), arrivals.end(),
                      std::back_inserter(others));
  team.for_ranges(std::ssize(others), work, [&](Index begin, Index end) {
    constexpr Index run = 128;
    for (Index first = 0; first < count; first += run) {
      for (Index k = begin; k < end; ++k) {
        float* const entries = &matrix_[others[k] * stride_];
        const float* const column = &matrix_[others[k]];
        for (Index s = first; s < std::min(first + run, count); ++s)
          entries[arrivals[s]] = column[arrivals[s] * stride_];
      }
    }
  });
}

void WorkingSet::scale_penalty(double factor) {
  penalty_ *= factor;
  for (Index place = 0; place < places(); ++place) {
    for (Index k = 0; k < places(); ++k) matrix_[place * stride_ + k] *= static_cast<float>(factor);
  }
}

}  // namespace arpdc
