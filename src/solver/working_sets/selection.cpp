#include "solver/working_sets/selection.hpp"

#include "kernels/random.hpp"

namespace arpdc {
namespace {

/// A set whose blocks are costly grows by its own number of free variables in a round, and at least
/// by this many. Any other renews half of its places.
constexpr Index least_newcomers = 64;
/// Watching is narrowed only if that leaves at most this share, since it has a cost.
constexpr double narrowing_share = 0.8;
/// With this many variables and exact products, scans are most of a round, and a variable that was
/// set aside too soon costs only a check. So those that rest by this share as much are set aside.
constexpr Index many_variables = 32'768;
constexpr double dear_scan_reach = 0.3;

/// Brings the best to the front, and returns them.
template <class Item>
std::span<Item> best_of(std::span<Item> items, Index count) {
  if (count >= std::ssize(items)) return items;
  std::nth_element(items.begin(), items.begin() + count, items.end(),
                   [](const Item& a, const Item& b) { return a.priority > b.priority; });
  return items.first(count);
}

}  // namespace

Selection::Selection(const Point& point, const std::vector<Piece>& pieces, const Vector& scales,
                     const Hessian& hessian, std::uint64_t seed)
    : point_(point),
      pieces_(pieces),
      scales_(scales),
      hessian_(hessian),
      seed_(seed),
      joined_(pieces.size()) {}

Selection::Survey Selection::survey_all(Members watched, Team& team) {
  const Index count = std::ssize(watched);
  violations_.resize(count);
  return team.sum_ranges(count, 12.0 * static_cast<double>(count), [&](Index begin, Index end) {
    Survey survey;
    for (Index k = begin; k < end; ++k) {
      const Index j = watched[k];
      const float size = violations_[k] = static_cast<float>(violation(j));
      const auto unsettled = static_cast<Index>(size >= 0);
      survey += {size, unsettled, unsettled * static_cast<Index>(pieces_[j].is_free(point_.x[j]))};
    }
    return survey;
  });
}

void Selection::find_candidates(Members watched, const WorkingSet& set, Team& team) {
  const Index count = std::ssize(watched);
  const auto collect = [&](Index begin, Index end, Candidate* next) {
    for (Index k = begin; k < end; ++k) {
      const Index j = watched[k];
      if (!(violations_[k] > 0) || set.contains(j)) continue;
      // Ties are broken at random, so that the order of the data does not matter.
      const double draw = Random(seed_ + round_, j).uniform();
      *next++ = {static_cast<float>(violations_[k] * (1 + 1e-3 * draw)),
                 static_cast<std::int32_t>(j),
                 point_.slopes[j] + pieces_[j].right_derivative(point_.x[j]) < 0};
    }
    return next;
  };
  collect_ranges(candidates_, count, 1, 4.0 * static_cast<double>(count), team, collect);
}

Selection::Survey Selection::renew(WorkingSet& set, Scanner& scanner, Team& team) {
  ++round_;
  const Members watched = scanner.watched();
  const Index count = std::ssize(watched);
  Survey survey = survey_all(watched, team);
  find_candidates(watched, set, team);

  // A variable that rests by more than any other wants to move is unlikely to move soon. Among a
  // few, though, it may be the only one that can meet a constraint.
  const bool few = std::ssize(pieces_) <= set.capacity() && !hessian_.has_costly_blocks();
  const double firm = few ? -infinity : -survey.largest;
  const Index most =
      hessian_.has_costly_blocks() ? std::max(least_newcomers, survey.free) : set.capacity();
  const std::vector<Index> newcomers = best_candidates(std::min(most, set.capacity() / 2));
  survey.left_out = std::ssize(candidates_) - std::ssize(newcomers);
  make_room(set, std::ssize(newcomers), firm);
  set.add(newcomers, team);
  for (const Index j : newcomers) joined_[j] = static_cast<std::int32_t>(round_);

  if (!hessian_.gains_from_shrinking() || survey.largest == 0 || few) return survey;
  const bool dear_scans = hessian_.rounding() == 0 && std::ssize(pieces_) >= many_variables;
  const double far = dear_scans ? dear_scan_reach * firm : firm;
  const Index near =
      std::count_if(violations_.begin(), violations_.end(), [&](float size) { return size > far; });
  if (static_cast<double>(near) > narrowing_share * static_cast<double>(count)) return survey;
  std::vector<Index> kept;
  for (Index k = 0; k < count; ++k) {
    if (violations_[k] > far || set.contains(watched[k])) kept.push_back(watched[k]);
  }
  scanner.narrow(std::move(kept));
  return survey;
}

/// A constraint may let a variable rise only if another falls, so both kinds get their half.
std::vector<Index> Selection::best_candidates(Index most) {
  const std::span<Candidate> all = candidates_;
  const auto split = std::partition(all.begin(), all.end(), std::mem_fn(&Candidate::rises));
  const std::span<Candidate> falling(split, all.end());
  const auto rising =
      best_of(std::span(all.begin(), split), std::max(most / 2, most - std::ssize(falling)));
  std::vector<Index> best;
  for (const auto list : {rising, best_of(falling, most - std::ssize(rising))}) {
    for (const Candidate& candidate : list) best.push_back(candidate.index);
  }
  std::sort(best.begin(), best.end());
  return best;
}

/// Members that rest firmly leave. If that is not enough, so do the others that rest, and then the
/// free ones that have been there longest.
void Selection::make_room(WorkingSet& set, Index newcomers, double firm) {
  std::vector<Candidate> leavers;
  for (Index place = 0; place < set.places(); ++place) {
    const Index j = set.members()[place];
    if (j == WorkingSet::vacant) continue;
    const double size = violation(j);
    if (size < firm) {
      set.remove(place);
    } else {
      const double priority = size < 0 ? -size : -1 / static_cast<double>(1 + round_ - joined_[j]);
      leavers.push_back({static_cast<float>(priority), static_cast<std::int32_t>(place)});
    }
  }
  const Index excess = std::max<Index>(0, set.size() + newcomers - set.capacity());
  for (const Candidate& leaver : best_of(std::span(leavers), excess)) set.remove(leaver.index);
}

}  // namespace arpdc
