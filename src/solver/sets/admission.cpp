#include "solver/sets/admission.hpp"

#include "solver/sets/tuning.hpp"

namespace arpdc {
namespace {

struct Entrant {
  double priority;
  Index variable;
};

/// By how much each member's slope passes what would leave it at rest; infinite if it moves.
Vector member_priorities(const Position& at, VectorView scales) {
  const Variables variables = at.variables();
  Vector excess(variables.size());
  for (Index place = 0; place < variables.size(); ++place) {
    const Piece& piece = variables.pieces[place];
    excess[place] = -piece.margin(variables.x[place], at.slopes[place].value);
  }
  Vector priorities(variables.size());
  for (Index place = 0; place < variables.size(); ++place) {
    const bool free = variables.pieces[place].is_free(variables.x[place]);
    priorities[place] = free ? infinity : excess[place] / std::sqrt(scales[at.members[place]]);
  }
  for (const Variables::Group& group : variables.groups) {
    double squares = 0;
    for (Index place = group.begin; place < group.end; ++place)
      squares += square(std::max(excess[place], 0.0));
    const double priority =
        (std::sqrt(squares) - group.weight) / std::sqrt(scales[at.members[group.begin]]);
    std::fill(priorities.begin() + group.begin, priorities.begin() + group.end,
              variables.length(group) > 0 ? infinity : priority);
  }
  // A group without weight stays whole too.
  for (Index place = 0; place < variables.size() && !at.group_of.empty(); ++place) {
    const Index number = at.group_of[at.members[place]];
    if (number >= 0 && at.model->groups[number].weight == 0) priorities[place] = infinity;
  }
  return priorities;
}

}  // namespace

Admission admit(const Position& at, const Position::Survey& survey, VectorView scales,
                Index least_newcomers, bool only_movers) {
  const Vector priorities = member_priorities(at, scales);
  double keenest = 0;
  Index moving = 0;
  for (const double priority : priorities) {
    moving += priority == infinity ? 1 : 0;
    if (priority < infinity) keenest = std::max(keenest, priority);
  }
  for_each_outsider(at, survey, [&](Index j, double excess, double /*error*/) {
    if (excess > 0) keenest = std::max(keenest, excess / std::sqrt(scales[j]));
  });
  const double near = only_movers ? 0 : tuning::near_share * keenest;
  std::vector<Entrant> candidates;
  for_each_outsider(at, survey, [&](Index j, double excess, double /*error*/) {
    if (excess > 0 || square(excess) < square(near) * scales[j])
      candidates.push_back({excess / std::sqrt(scales[j]), j});
  });

  const Index most = std::max(least_newcomers, moving);
  const auto best_end = candidates.begin() + std::min(most + 1, std::ssize(candidates));
  std::ranges::nth_element(candidates, best_end, std::greater(), &Entrant::priority);
  std::ranges::sort(candidates.begin(), best_end, std::greater(), &Entrant::priority);
  Admission admission;
  std::vector<Index> chosen;
  for (auto next = candidates.begin(); next != best_end; ++next) {
    const bool moves = next->priority > 0;
    admission.crowded = moves && std::ssize(admission.newcomers) >= most;
    if (std::ssize(admission.newcomers) >=
        (moves ? most : std::min(most, 3 * admission.movers + 8)))
      break;
    chosen.push_back(next->variable);
    append_with_group(at, next->variable, admission.newcomers);
    if (moves) admission.movers = std::ssize(admission.newcomers);
  }
  // In the order of the data, which is the quickest to read.
  std::ranges::sort(chosen);
  admission.newcomers.clear();
  for (const Index j : chosen) append_with_group(at, j, admission.newcomers);

  std::vector<Index> staying;
  for (Index place = 0; place < std::ssize(priorities); ++place) {
    if (priorities[place] >= -near) staying.push_back(place);
  }
  const auto idle = static_cast<double>(priorities.size() - staying.size());
  if (!only_movers && admission.movers > 0 &&
      idle > tuning::idle_share *
                 static_cast<double>(std::ssize(priorities) + tuning::least_newcomers)) {
    admission.staying = std::move(staying);
  }
  return admission;
}

std::vector<Index> unresting_variables(const Position& at, Members inside) {
  std::vector<char> listed(at.x.size());
  for (const Index j : inside) listed[j] = 1;
  std::vector<Index> found;
  for (Index j = 0; j < std::ssize(at.x); ++j) {
    const Index group = at.group_of.empty() ? -1 : at.group_of[j];
    const bool held = group >= 0 && at.model->groups[group].weight > 0;
    if (listed[j] != 0 || (held ? at.x[j] == 0 : !at.model->pieces[j].is_free(at.x[j]))) continue;
    const Index before = std::ssize(found);
    append_with_group(at, j, found);
    for (Index k = before; k < std::ssize(found); ++k) listed[found[k]] = 1;
  }
  return found;
}

}  // namespace arpdc
