#include "model/regularizer.hpp"

#include "model/checks.hpp"

namespace arpdc {

void SeparableTerm::check_size(VectorView x) const {
  require(size() == 1 || size() == std::ssize(x),
          "x has {} entries, but the term has values for {}", x.size(), size());
}

double SeparableTerm::value(VectorView x) const {
  check_size(x);
  double total = 0;
  for (Index k = 0; k < std::ssize(x); ++k) total += piece(k).value(x[k]);
  return total;
}

void SeparableTerm::prox(std::span<double> x, double step) const {
  check_size(x);
  for (Index k = 0; k < std::ssize(x); ++k) x[k] = piece(k).prox(x[k], step);
}

Regularizer Regularizer::assemble(Index variables, std::vector<PlacedTerm> terms) {
  std::sort(terms.begin(), terms.end(), [](const PlacedTerm& a, const PlacedTerm& b) {
    return a.variables.begin < b.variables.begin;
  });
  Regularizer result{std::vector<Piece>(variables), {}};
  Index covered = 0;
  for (PlacedTerm& placed : terms) {
    const auto [begin, size] = placed.variables;
    require(placed.term != nullptr, "the proximal term at variable {} is null", begin);
    require(begin >= 0 && size > 0 && size <= variables - begin,
            "a proximal term on {} variables from {} does not fit the problem's {}", size, begin,
            variables);
    require(begin >= covered, "two proximal terms overlap at variable {}", begin);
    covered = begin + size;
    const auto* separable = dynamic_cast<const SeparableTerm*>(placed.term.get());
    if (separable == nullptr) {
      result.groups.push_back(std::move(placed));
      continue;
    }
    require(separable->size() == 1 || separable->size() == size,
            "the proximal term at variable {} has values for {} variables, but is placed on {}",
            begin, separable->size(), size);
    for (Index k = 0; k < size; ++k) result.pieces[begin + k] = separable->piece(k);
  }
  return result;
}

double Regularizer::value(VectorView x, Team& team) const {
  double total = team.sum_terms(std::ssize(x), 4, [&](Index j) { return pieces[j].value(x[j]); });
  for (const PlacedTerm& group : groups) total += group.term->value(part_of(x, group.variables));
  return total;
}

void Regularizer::project(std::span<double> x) const {
  // A proximal map tends to the projection on its domain as the step vanishes.
  constexpr double vanishing_step = 1e-100;
  for (std::size_t j = 0; j < x.size(); ++j) x[j] = pieces[j].clamp(x[j]);
  for (const PlacedTerm& group : groups) {
    group.term->prox(part_of(x, group.variables), vanishing_step);
  }
}

std::span<const PlacedTerm> Regularizer::groups_in(Block block) const {
  const auto first_from = [&](Index variable) {
    return std::partition_point(groups.begin(), groups.end(), [&](const PlacedTerm& group) {
      return group.variables.begin < variable;
    });
  };
  return {first_from(block.begin), first_from(block.begin + block.size)};
}

}  // namespace arpdc
