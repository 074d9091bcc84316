#include <fmt/format.h>

#include <map>

#include "model/column_block.hpp"
#include "reduce/reduction.hpp"

namespace arpdc {
namespace {

constexpr Index none = -1;

/// The bounds that a variable can take: a group allows only signs, and an opaque term none.
enum class Takes : char { any, signs, nothing };

/// The rows, if any, that set a variable's bounds.
struct Tightening {
  struct Side {
    double bound;
    Index row = none;
    double entry = 0;
  };

  Piece original;
  Side lower{original.lower};
  Side upper{original.upper};
};

/// The only entry of each row; its column is `none` if the row has more or fewer.
std::vector<Entry> lone_entries(const Columns& matrix) {
  std::vector<Entry> lone(matrix.rows(), {0, none, 0});
  std::vector<char> counts(matrix.rows());
  Index open = matrix.rows();
  for (Index j = 0; j < matrix.count() && open > 0; ++j) {
    const Column column = matrix[j];
    for (Index e = 0; e < column.size; ++e) {
      const Index i = column.row(e);
      if (column.values[e] == 0 || counts[i] == 2) continue;
      lone[i] = {i, ++counts[i] == 1 ? j : none, column.values[e]};
      open -= counts[i] == 2 ? 1 : 0;
    }
  }
  return lone;
}

/// It works on the first block, which holds the caller's constraints.
class BoundsFromRows final : public Reduction {
 public:
  BoundsFromRows(const Composite& model, Team& team) : original_(model.rows[0]) {
    std::vector<Takes> takes(model.variables(), Takes::any);
    for (const PlacedTerm& placed : model.opaque)
      std::fill_n(takes.begin() + placed.variables.begin, placed.variables.size, Takes::nothing);
    for (const NormGroup& group : model.groups) {
      for (const Index j : group.members) takes[j] = Takes::signs;
    }
    const std::vector<Entry> lone = lone_entries(*original_.matrix);
    std::vector<RowTerm> terms;
    for (Index i = 0; i < original_.count(); ++i) {
      const RowTerm& term = (*original_.terms)[i];
      const Index j = lone[i].column;
      const auto is_sign = [](double bound) { return bound == 0 || std::isinf(bound); };
      const bool allowed = j != none && term.is_hard() &&
                           (takes[j] == Takes::any || (takes[j] == Takes::signs &&
                                                       is_sign(term.lower) && is_sign(term.upper)));
      if (allowed && tighten(lone[i], term, model.pieces[j])) continue;
      kept_.push_back(i);
      terms.push_back(term);
    }
    if (!is_idle())
      reduced_ = make_rows(select_rows(*original_.matrix, kept_, team), std::move(terms));
  }

  bool is_idle() const { return std::ssize(kept_) == original_.count(); }

  std::string describe() const override {
    return fmt::format("rows on one variable become bounds: {}",
                       original_.count() - std::ssize(kept_));
  }

  void apply(Composite& model) override {
    pieces_ = model.pieces;
    for (const auto& [j, tightening] : tightenings_) {
      model.pieces[j].lower = tightening.lower.bound;
      model.pieces[j].upper = tightening.upper.bound;
    }
    model.rows[0] = reduced_;
    blocks_ = model.rows;
  }

  void forward(Vector& multipliers) const override {
    if (multipliers.empty()) return;
    for (std::size_t k = 0; k < kept_.size(); ++k) multipliers[k] = multipliers[kept_[k]];
    multipliers.erase(multipliers.begin() + std::ssize(kept_),
                      multipliers.begin() + original_.count());
  }

  /// A row that holds a variable at a bound takes the slope that would move it beyond.
  void undo(Result& result, const Slopes& slopes_for) const override {
    if (result.status == Status::infeasible && !result.ray.empty()) undo_ray(result.ray);
    result.multipliers = spread(result.multipliers);
    const Vector slopes = slopes_for(pieces_);
    for (const auto& [j, tightening] : tightenings_) {
      const double x = result.x[j];
      const double falling = slopes[j] + pieces_[j].left_derivative(x);
      const double rising = slopes[j] + pieces_[j].right_derivative(x);
      if (x == tightening.lower.bound && falling > 0)
        give(tightening.lower, falling, result.multipliers);
      if (x == tightening.upper.bound && rising < 0)
        give(tightening.upper, rising, result.multipliers);
    }
  }

 private:
  static void give(const Tightening::Side& side, double slope, Vector& multipliers) {
    if (side.row != none) multipliers[side.row] = slope / side.entry;
  }

  /// Bounds that would cross are left as rows, whose multipliers then prove that.
  bool tighten(const Entry& entry, const RowTerm& term, const Piece& piece) {
    const double lower = (entry.value > 0 ? term.lower : term.upper) / entry.value + 0.0;
    const double upper = (entry.value > 0 ? term.upper : term.lower) / entry.value + 0.0;
    Tightening& known = tightenings_.try_emplace(entry.column, Tightening{piece}).first->second;
    if (lower > known.upper.bound || upper < known.lower.bound || lower == infinity ||
        upper == -infinity)
      return false;
    if (lower > known.lower.bound) known.lower = {lower, entry.row, entry.value};
    if (upper < known.upper.bound) known.upper = {upper, entry.row, entry.value};
    return true;
  }

  Vector spread(const Vector& reduced) const {
    Vector all(original_.count());
    for (std::size_t k = 0; k < kept_.size(); ++k) all[kept_[k]] = reduced[k];
    all.insert(all.end(), reduced.begin() + std::ssize(kept_), reduced.end());
    return all;
  }

  void undo_ray(Vector& ray) const {
    Vector all = spread(ray);
    for (const auto& [j, tightening] : tightenings_) {
      double product = 0;
      const double* weights = ray.data();
      for (const Rows& block : blocks_) {
        product += block.column(j).dot(weights);
        weights += block.count();
      }
      give(product > 0 ? tightening.upper : tightening.lower, -product, all);
    }
    ray = std::move(all);
  }

  Rows original_;
  Rows reduced_;
  std::vector<Index> kept_;
  std::map<Index, Tightening> tightenings_;
  // Of the model that was last reduced.
  std::vector<Piece> pieces_;
  std::vector<Rows> blocks_;
};

}  // namespace

std::unique_ptr<Reduction> bounds_from_rows(const Composite& model, Team& team) {
  if (model.rows.empty()) return nullptr;
  auto reduction = std::make_unique<BoundsFromRows>(model, team);
  return reduction->is_idle() ? nullptr : std::move(reduction);
}

}  // namespace arpdc
