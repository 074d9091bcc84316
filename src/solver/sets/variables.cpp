#include "solver/sets/variables.hpp"

#include "solver/sets/tuning.hpp"

namespace arpdc {

Variables::Variables(const Composite& model, Members group_of, Members members, VectorView all_x,
                     std::span<const Slope> slopes, double objective_unit)
    : x(members.size()),
      pieces(members.size()),
      sizes(members.size()),
      allowances(members.size()),
      unit(objective_unit) {
  for (Index place = 0; place < size(); ++place) {
    const Index j = members[place];
    x[place] = all_x[j];
    const Piece& piece = pieces[place] = model.pieces[j];
    double kink = piece.l1;
    if (const Index number = group_of.empty() ? -1 : group_of[j];
        number >= 0 && model.groups[number].weight > 0) {
      if (groups.empty() || groups.back().number != number)
        groups.push_back({place, place, model.groups[number].weight, number});
      ++groups.back().end;
      kink += groups.back().weight;
    }
    const double own = kink + piece.l2 * std::abs(x[place]);
    const double terms = slopes[place].terms + own;
    sizes[place] =
        std::max(kink > 0 ? std::min(terms, tuning::most_penalties * own) : terms, 1e-300);
    allowances[place] = tuning::rounding * (terms + slopes[place].noise);
  }
}

double Variables::penalty() const {
  double total = 0;
  for (Index place = 0; place < size(); ++place) total += pieces[place].value(x[place]);
  for (const Group& group : groups) total += group.weight * length(group);
  return total;
}

void Variables::find_steepest(VectorView slopes, std::span<double> steepest) const {
  for (Index place = 0; place < size(); ++place)
    steepest[place] = steepest_slope(pieces[place], x[place], slopes[place]);
  for (const Group& group : groups) {
    const std::span<double> own = steepest.subspan(group.begin, group.end - group.begin);
    if (const double length_now = length(group); length_now > 0) {
      for (Index place = group.begin; place < group.end; ++place) {
        steepest[place] = steepest_slope(pieces[place], x[place],
                                         slopes[place] + group.weight * (x[place] / length_now));
      }
      continue;
    }
    const double pull = norm(own);
    for (double& slope : own) slope *= pull <= group.weight ? 0 : 1 - group.weight / pull;
  }
}

SlopeErrors Variables::errors_of(VectorView steepest) const {
  SlopeErrors errors;
  for (Index place = 0; place < size(); ++place) add_error(place, steepest[place], errors);
  return errors;
}

}  // namespace arpdc
