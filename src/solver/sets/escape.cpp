#include "solver/sets/escape.hpp"

namespace arpdc {
namespace {

bool rows_allow(const Position& at, VectorView direction, Team& team) {
  for (const Rows& block : at.model->rows) {
    Vector changes(block.count());
    Vector sizes(block.count());
    UsedColumns(*block.matrix, direction).multiply(changes, sizes, team);
    for (Index i = 0; i < block.count(); ++i) {
      const RowTerm& term = (*block.terms)[i];
      const bool meets_end = std::isfinite(changes[i] > 0 ? term.upper : term.lower);
      if (meets_end && term.rate(changes[i]) > 0 &&
          std::abs(changes[i]) > escape_perturbation * sizes[i])
        return false;
    }
  }
  return true;
}

}  // namespace

Vector costless_part(const Position& at, VectorView move) {
  Vector direction(move.size());
  for (std::size_t place = 0; place < move.size(); ++place) {
    const Index j = at.members[place];
    const Piece& piece = at.model->pieces[j];
    const Index group = at.group_of.empty() ? -1 : at.group_of[j];
    if (piece.l1 == 0 && piece.l2 == 0 && (group < 0 || at.model->groups[group].weight == 0) &&
        std::isinf(move[place] > 0 ? piece.upper : piece.lower)) {
      direction[place] = move[place];
    }
  }
  return direction;
}

std::optional<Vector> as_escape(const Position& at, VectorView move, VectorView scales,
                                Team& team) {
  Vector direction(at.x.size());
  for (std::size_t place = 0; place < move.size(); ++place)
    direction[at.members[place]] = move[place];
  const auto size_of = [&](Index j) { return std::abs(direction[j]) * std::sqrt(scales[j]); };
  double largest = 0;
  for (const Index j : at.members) largest = std::max(largest, size_of(j));
  if (!std::isnormal(largest)) return std::nullopt;
  bool is_new = true;
  for (const double negligible : {1e-12, 1e-8, 1e-5, 1e-2}) {
    for (const Index j : at.members) {
      if (direction[j] == 0 || size_of(j) >= negligible * largest) continue;
      direction[j] = 0;
      is_new = true;
    }
    if (is_new && rows_allow(at, direction, team) &&
        at.smooth->escape_along(direction, team).is_open()) {
      const double top = largest_magnitude(direction);
      for (double& entry : direction) entry /= top;
      return direction;
    }
    is_new = false;
  }
  return std::nullopt;
}

}  // namespace arpdc
