#include "model/expansions/quadratic.hpp"

#include "model/gram.hpp"
#include "model/sized_products.hpp"

namespace arpdc {
namespace {

/// The data is read again once f has fallen to this share of what it was at the last reading, or to
/// the second share of the terms by which it has changed.
constexpr double least_anchor_share = 1e-2;
constexpr double least_terms_share = 1e-4;

class NoCurvature final : public Curvature {
 public:
  void add(Members /*newcomers*/, Team& /*team*/) override {}
  double diagonal(Index /*place*/) const override { return 0; }
  void begin() override {}
  void move(Index /*place*/, double /*change*/) override {}
  double slope(Index /*place*/) const override { return 0; }
  double energy() const override { return 0; }
  double sweep_work() const override { return 0; }
};

class QuadraticExpansion final : public Expansion {
 public:
  QuadraticExpansion(SharedColumns quadratic, VectorView linear)
      : quadratic_(std::move(quadratic)),
        size_(quadratic_ ? quadratic_->count() : 0),
        linear_(linear),
        product_(size_),
        sizes_(size_) {}

  Traits traits() const override { return {.factored = size_ == 0}; }
  Costs costs(Members members) const override {
    const auto count = static_cast<double>(members.size());
    const double length =
        size_ > 0 ? static_cast<double>(quadratic_->entries()) / static_cast<double>(size_) : 0;
    return {streamed_entry * count * length, count * count};
  }
  Vector scales() const override {
    Vector diagonal(size_);
    for (Index j = 0; j < size_; ++j) diagonal[j] = (*quadratic_)[j].at(j);
    return diagonal;
  }

  Level move_to(VectorView x, Members wanted, std::span<Slope> slopes, Team& team) override {
    if (size_ > 0) UsedColumns(*quadratic_, x).multiply(product_, sizes_, team);
    slopes_of(wanted, slopes, team);
    Level level;
    for (Index j = 0; j < size_; ++j)
      level += {x[j] * product_[j] / 2, std::abs(x[j] * product_[j]) / 2};
    for (std::size_t j = 0; j < std::min(x.size(), linear_.size()); ++j)
      level += {x[j] * linear_[j], std::abs(x[j] * linear_[j])};
    return level;
  }

  void slopes_of(Members wanted, std::span<Slope> slopes, Team& /*team*/) override {
    for (std::size_t k = 0; k < wanted.size(); ++k) {
      const Index j = wanted[k];
      const double cost = linear_.empty() ? 0 : linear_[j];
      slopes[k] = {cost, std::abs(cost), std::abs(cost)};
      if (j < size_) slopes[k] += {product_[j], std::abs(product_[j]), sizes_[j]};
    }
  }

  void add_block(Members rows, Members columns, Panel<double> block, Team& team) override {
    if (columns.empty()) columns = rows;
    team.for_terms(block.rows, static_cast<double>(block.columns), [&](Index i) {
      if (rows[i] >= size_) return;
      const Column column = (*quadratic_)[rows[i]];
      for (Index k = 0; k < block.columns && column.size > 0; ++k) {
        if (columns[k] < size_) block.values[k * block.stride + i] += column.at(columns[k]);
      }
    });
  }
  std::unique_ptr<Curvature> products() override { return std::make_unique<NoCurvature>(); }

 private:
  SharedColumns quadratic_;
  Index size_;
  VectorView linear_;
  Vector product_;
  Vector sizes_;
};

SharedColumns whole_hessian(Expansion& data, Members all, Team& team) {
  const Index size = std::ssize(all);
  Matrix hessian = dense_matrix(size, size);
  double* const values = hessian.values.data();
  data.add_block(all, {}, {values, size, size, size}, team);
  mirror_lower(hessian);
  return Columns::owning(std::move(hessian), "the Gram matrix", team);
}

class GramExpansion final : public Expansion {
 public:
  GramExpansion(std::unique_ptr<Expansion> data, Index variables, Team& team)
      : data_(std::move(data)),
        all_(first_indices(variables)),
        change_(whole_hessian(*data_, all_, team), {}),
        anchor_slopes_(variables),
        slopes_(variables) {}

  Traits traits() const override { return {}; }
  Costs costs(Members members) const override { return change_.costs(members); }
  Vector scales() const override { return change_.scales(); }

  Level move_to(VectorView x, Members wanted, std::span<Slope> slopes, Team& team) override {
    std::optional<Level> level = anchor_.empty() ? std::nullopt : from_anchor(x, team);
    at_anchor_ = !level || std::ranges::equal(x, anchor_);
    if (!level) {
      anchor_ = to_vector(x);
      level = anchor_level_ = data_->move_to(x, all_, anchor_slopes_, team);
      slopes_ = anchor_slopes_;
    }
    slopes_of(wanted, slopes, team);
    return *level;
  }
  void slopes_of(Members wanted, std::span<Slope> slopes, Team& /*team*/) override {
    for (std::size_t k = 0; k < wanted.size(); ++k) slopes[k] = slopes_[wanted[k]];
  }
  bool forget() override {
    if (!at_anchor_) anchor_.clear();
    return !at_anchor_;
  }
  void add_block(Members rows, Members columns, Panel<double> block, Team& team) override {
    change_.add_block(rows, columns, block, team);
  }

 private:
  std::optional<Level> from_anchor(VectorView x, Team& team) {
    Vector move(x.size());
    std::ranges::transform(x, anchor_, move.begin(), std::minus());
    double change = change_.move_to(move, all_, slopes_, team).value;
    double terms = 0;
    for (const Index j : all_) {
      change += anchor_slopes_[j].value * move[j];
      terms += slopes_[j].noise * std::abs(move[j]);
    }
    const Level level{anchor_level_.value + change, anchor_level_.magnitude + change};
    if (!(level.magnitude >
          std::max(least_anchor_share * anchor_level_.magnitude, least_terms_share * terms))) {
      return std::nullopt;
    }
    // The terms of a slope are residuals, which fall as the root of their squares does.
    const double shrinking = std::sqrt(std::min(level.magnitude / anchor_level_.magnitude, 1.0));
    for (const Index j : all_) {
      const Slope& known = anchor_slopes_[j];
      slopes_[j] = {known.value + slopes_[j].value, shrinking * known.terms,
                    known.noise + slopes_[j].noise};
    }
    return level;
  }

  std::unique_ptr<Expansion> data_;
  std::vector<Index> all_;
  QuadraticExpansion change_;  // of the move from the anchor
  Vector anchor_;              // where the data was last read
  Level anchor_level_;
  std::vector<Slope> anchor_slopes_;
  std::vector<Slope> slopes_;
  bool at_anchor_ = false;
};

}  // namespace

std::unique_ptr<Expansion> expand_quadratic(SharedColumns quadratic, VectorView linear) {
  return std::make_unique<QuadraticExpansion>(std::move(quadratic), linear);
}

std::unique_ptr<Expansion> through_gram_matrix(std::unique_ptr<Expansion> data, Index variables,
                                               Team& team) {
  return std::make_unique<GramExpansion>(std::move(data), variables, team);
}

}  // namespace arpdc
