// The reductions that put a last block of rows in place of a term.

#include <fmt/format.h>

#include "model/block_terms.hpp"
#include "model/composed.hpp"
#include "model/quadratic.hpp"
#include "reduce/reduction.hpp"

namespace arpdc {
namespace {

class AddedRows : public Reduction {
 public:
  explicit AddedRows(const Composite& model) : own_rows_(model.row_count()) {}

  /// A proof of infeasibility still holds, with the term's own set in place of its rows.
  void undo(Result& result, const Slopes& /*slopes*/) const override {
    result.multipliers.resize(own_rows_);
    if (result.status == Status::infeasible && !result.ray.empty()) result.ray.resize(own_rows_);
  }

 private:
  Index own_rows_;
};

class OpenedTerms final : public AddedRows {
 public:
  OpenedTerms(const Composite& model, bool simplices, Team& team)
      : AddedRows(model), simplices_(simplices) {
    std::vector<Entry> entries;
    std::vector<RowTerm> terms;
    for (const auto& [block, term] : model.opaque) {
      const Simplex* const simplex = as_simplex(*term);
      if (simplex == nullptr) continue;
      for (Index k = 0; k < block.size; ++k)
        entries.push_back({std::ssize(terms), block.begin + k, 1});
      terms.push_back({simplex->total, simplex->total});
    }
    Matrix sums = sparse_matrix(std::ssize(terms), model.variables(), entries);
    sums_ = make_rows(Columns::owning(std::move(sums), "the simplices", team), std::move(terms));
  }

  std::string describe() const override {
    return sums_.count() == 0 ? ""
                              : fmt::format("{} simplices become bounds and rows", sums_.count());
  }

  void apply(Composite& model) override {
    std::erase_if(model.opaque, [&](const PlacedTerm& placed) {
      std::vector<Index> members = first_indices(placed.variables.size);
      for (Index& j : members) j += placed.variables.begin;
      if (const auto* const norm = dynamic_cast<const GroupNorm*>(placed.term.get())) {
        model.groups.push_back({std::move(members), norm->weight});
        return true;
      }
      if (as_simplex(*placed.term) == nullptr) return false;
      for (const Index j : members) model.pieces[j].lower = 0;
      return true;
    });
    if (sums_.count() > 0) model.rows.push_back(sums_);
  }

 private:
  const Simplex* as_simplex(const ProximalTerm& term) const {
    return simplices_ ? dynamic_cast<const Simplex*>(&term) : nullptr;
  }

  bool simplices_;
  Rows sums_;
};

class LossAsRows final : public AddedRows {
 public:
  LossAsRows(const Composite& model, const Composition& term, const LossTerm& loss)
      : AddedRows(model), linear_(make_linear(term.linear)) {
    std::vector<RowTerm> terms(term.factor->rows());
    for (Index i = 0; i < std::ssize(terms); ++i) {
      const double target = term.targets[i] - (term.offsets.empty() ? 0 : term.offsets[i]);
      terms[i] = loss.as_row(target, term.scale * term.weight(i)).value_or(RowTerm{});
    }
    rows_ = make_rows(term.factor, std::move(terms));
  }

  std::string describe() const override {
    return fmt::format("the loss has kinks, so its {} samples become rows", rows_.count());
  }
  void apply(Composite& model) override {
    model.smooth = linear_;
    model.rows.push_back(rows_);
  }

 private:
  std::shared_ptr<const Smooth> linear_;
  Rows rows_;
};

}  // namespace

std::unique_ptr<Reduction> open_block_terms(const Composite& model, bool simplices, Team& team) {
  return model.opaque.empty() ? nullptr : std::make_unique<OpenedTerms>(model, simplices, team);
}

std::unique_ptr<Reduction> rows_from_loss(const Composite& model) {
  const Composition* const term = composition_of(*model.smooth);
  if (term == nullptr || term->factor->rows() == 0) return nullptr;
  const std::shared_ptr<const LossTerm> loss = make_loss(term->loss, term->shape);
  return loss->as_row(0, 1) ? std::make_unique<LossAsRows>(model, *term, *loss) : nullptr;
}

}  // namespace arpdc
