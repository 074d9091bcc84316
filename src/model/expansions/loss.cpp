#include "model/expansions/loss.hpp"

#include "model/expansions/weighted_columns.hpp"
#include "model/gram.hpp"
#include "model/sized_products.hpp"

namespace arpdc {
namespace {

/// The entries of a run of rows, which stay in the cache between the scores and the slopes.
constexpr Index run_entries = 65'536;
/// Every run visits every column, so it must have this many entries in each.
constexpr Index least_run_length = 256;
/// The work of one score's loss.
constexpr double score_work = 12;
/// A sample that is fitted exactly still counts as this share of a typical residual in the terms of
/// a slope. A column that only it has could otherwise never be judged small enough.
constexpr double least_residual_share = 1e-2;

class LossExpansion final : public Expansion {
 public:
  LossExpansion(const Composition& term, const LossTerm& loss)
      : term_(term),
        loss_(loss),
        matrix_(*term.factor),
        rows_(matrix_.rows()),
        scores_(loss.traits.scores),
        hessian_(matrix_, scores_),
        scanner_(matrix_),
        zeros_(term.targets.empty() ? rows_ : 0),
        targets_(term.targets.empty() ? zeros_ : term.targets),
        weights_(rows_),
        slopes_(scores_ * rows_),
        terms_(slopes_.size()),
        noise_(slopes_.size()),
        curvatures_(slopes_.size()) {
    for (Index i = 0; i < rows_; ++i) weights_[i] = term.scale * term.weight(i);
  }

  Traits traits() const override {
    return {loss_.traits.quadratic, true, !loss_.traits.of_residual};
  }
  Costs costs(Members members) const override {
    std::vector<Index> numbers;
    for (const Index j : members) numbers.push_back(hessian_.number_of(j));
    Team alone;
    const ColumnBlock block = matrix_.block(numbers, alone);
    return {2 * read_work(block) + score_work * static_cast<double>(slopes_.size()),
            inner_products_work(block)};
  }
  Vector scales() const override {
    Vector scales;
    for (Index k = 0; k < scores_; ++k) {
      for (const double squares : matrix_.squared_norms()) scales.push_back(term_.scale * squares);
    }
    return scales;
  }

  Level move_to(VectorView x, Members wanted, std::span<Slope> slopes, Team& team) override {
    const std::vector<UsedColumns> used = used_by(x);
    const Index count = std::ssize(wanted);
    Index entries = 0;
    for (const Index j : wanted) entries += hessian_.column_of(j).size;
    const double work = static_cast<double>(entries + std::ssize(slopes_) * 4);
    const Index most_runs = std::max<Index>(entries / (count * least_run_length + 1), 1);
    const Index parts = std::min({team.parts_for(work, 2), 4 * most_runs, rows_ / 16 + 1});
    const Index runs = std::clamp<Index>(entries / run_entries, 1, most_runs);
    const Index runs_each = (runs + parts - 1) / parts;
    std::vector<Sums> sums(parts);
    team.for_parts(parts, sizeof(double) * work, [&](Index part) {
      Sums own{.slopes = std::vector<Slope>(count)};
      for (Index run = part * runs_each; run < (part + 1) * runs_each; ++run) {
        add_run(used, wanted, rows_ * run / (parts * runs_each),
                rows_ * (run + 1) / (parts * runs_each), own);
      }
      sums[part] = std::move(own);
    });
    Sums all;
    for (Index k = 0; k < count; ++k) slopes[k] = linear_slope(wanted[k]);
    for (const Sums& part : sums) {
      all.level += part.level;
      all.residuals += part.residuals;
      all.curvatures += part.curvatures;
      for (Index k = 0; k < count; ++k) slopes[k] += part.slopes[k];
    }
    // Far from the optimum this may be huge, so a mere trial of a step must not raise it.
    typical_residual_ = std::min(typical_residual_, all.residuals / all.curvatures);
    for (std::size_t j = 0; j < x.size(); ++j)
      all.level += {term_.linear[j] * x[j], std::abs(term_.linear[j] * x[j])};
    return all.level;
  }

  void slopes_of(Members wanted, std::span<Slope> slopes, Team& team) override {
    const auto length =
        static_cast<double>(matrix_.entries()) / static_cast<double>(matrix_.count() + 1);
    team.for_terms(std::ssize(wanted), length + 2, [&](Index k) {
      slopes[k] = linear_slope(wanted[k]);
      slopes[k] += slope_of(hessian_.column_of(wanted[k]), rows_of(wanted[k]));
    });
  }

  /// The variables are increasing.
  void scan(Members wanted, std::span<double> values, std::span<double> errors,
            Team& team) override {
    for (std::size_t k = 0; k < wanted.size(); ++k) values[k] = term_.linear[wanted[k]];
    std::ranges::fill(errors, 0.0);
    const auto place_of = [&](Index score) {
      return std::ranges::lower_bound(wanted, score * matrix_.count()) - wanted.begin();
    };
    for (Index k = 0; k < scores_; ++k) {
      const Index first = place_of(k);
      scanner_.add(wanted.subspan(first, place_of(k + 1) - first), k * matrix_.count(),
                   VectorView(slopes_).subspan(k * rows_, rows_), values.subspan(first),
                   errors.subspan(first), team);
    }
  }

  void reweigh(double reach) override {
    Vector curvatures(curvatures_.begin(), curvatures_.end());
    for (std::size_t i = 0; i < curvatures.size() && !loss_.traits.of_residual; ++i)
      curvatures[i] = std::max(curvatures[i], std::abs(slopes_[i]) / reach);
    hessian_.reweigh(std::move(curvatures));
  }
  void add_block(Members rows, Members columns, Panel<double> block, Team& team) override {
    hessian_.add_block(rows, columns, block, team);
  }
  std::unique_ptr<Curvature> products() override { return hessian_.products(); }

  Escape escape_along(VectorView direction, Team& team) override {
    Vector changes(slopes_.size());
    Vector sizes(slopes_.size());
    const std::vector<UsedColumns> used = used_by(direction);
    for (Index k = 0; k < scores_; ++k) {
      used[k].multiply(std::span(changes).subspan(k * rows_, rows_),
                       std::span(sizes).subspan(k * rows_, rows_), team);
    }
    Escape escape{dot(direction, term_.linear) > 0 ? 1.0 : 0.0};
    Vector own(scores_);
    for (Index i = 0; i < rows_; ++i) {
      double rounding = 0;
      for (Index k = 0; k < scores_; ++k) {
        own[k] = changes[k * rows_ + i];
        rounding += escape_perturbation * sizes[k * rows_ + i];
      }
      const Drift drift = loss_.drift(own, targets_[i]);
      escape.losers += drift.harm > rounding ? 1 : 0;
      escape.gainers += drift.gain > 1000 * rounding ? 1 : 0;
    }
    return escape;
  }

 private:
  struct Sums {
    Level level;
    double residuals = 0;
    double curvatures = 0;
    std::vector<Slope> slopes;
  };

  std::vector<UsedColumns> used_by(VectorView x) const {
    std::vector<UsedColumns> used;
    used.reserve(scores_);
    for (Index k = 0; k < scores_; ++k) used.emplace_back(matrix_, x.subspan(k * matrix_.count()));
    return used;
  }
  Slope linear_slope(Index j) const {
    return {term_.linear[j], std::abs(term_.linear[j]), std::abs(term_.linear[j])};
  }
  RowSlopes rows_of(Index variable) const {
    const Index first = hessian_.score_of(variable) * rows_;
    return {slopes_.data() + first, terms_.data() + first, noise_.data() + first};
  }

  /// Scores some rows, and adds their part of the slopes while their entries are at hand.
  void add_run(const std::vector<UsedColumns>& used, Members wanted, Index begin, Index end,
               Sums& sums) {
    if (begin == end) return;
    for (Index k = 0; k < scores_; ++k) {
      double* const scores = &slopes_[k * rows_];
      double* const sizes = &noise_[k * rows_];
      for (Index i = begin; i < end; ++i) {
        scores[i] = term_.offsets.empty() ? 0 : term_.offsets[i];
        // A slope is rounded at the size of its target too, or of 1 under a link.
        sizes[i] = std::abs(scores[i]) + (loss_.traits.of_residual ? std::abs(targets_[i]) : 1);
      }
      used[k].add_rows(begin, end, scores, sizes);
    }
    sums.level += loss_.evaluate({end - begin, rows_, &targets_[begin], &weights_[begin],
                                  &slopes_[begin], &curvatures_[begin]});
    const double least =
        typical_residual_ < infinity ? least_residual_share * typical_residual_ : 0;
    double residuals = 0;
    double curvatures = 0;
    for (Index first = 0; first < scores_ * rows_; first += rows_) {
#pragma omp simd reduction(+ : residuals, curvatures)
      for (Index i = first + begin; i < first + end; ++i) {
        // A class that is nearly certain has a large entry here, but hardly any curvature.
        const double curvature =
            scores_ > 1 ? std::min(curvatures_[i], std::abs(slopes_[i])) : curvatures_[i];
        residuals += std::abs(slopes_[i]);
        curvatures += curvature;
        terms_[i] = std::abs(slopes_[i]) + least * curvature;
        noise_[i] *= curvature;
      }
    }
    sums.residuals += residuals;
    sums.curvatures += curvatures;
    for (std::size_t k = 0; k < wanted.size(); ++k) {
      const Column column = hessian_.column_of(wanted[k]);
      if (column.size == 0) continue;
      sums.slopes[k] +=
          slope_of(end - begin == rows_ ? column : column.rows(begin, end), rows_of(wanted[k]));
    }
  }

  const Composition& term_;
  const LossTerm& loss_;
  const Columns& matrix_;
  Index rows_;
  Index scores_;
  WeightedColumns hessian_;
  ColumnScanner scanner_;
  Vector zeros_;
  VectorView targets_;
  Buffer<double> weights_;
  // Of each sample and score, at the point.
  Buffer<double> slopes_, terms_, noise_, curvatures_;
  double typical_residual_ = infinity;
};

class ExpansionOracle final : public Oracle {
 public:
  explicit ExpansionOracle(std::unique_ptr<Expansion> expansion) : source_(std::move(expansion)) {}

  void gradient(Block block, VectorView x, double* gradient) override {
    std::vector<Index> wanted = first_indices(block.size);
    for (Index& j : wanted) j += block.begin;
    std::vector<Slope> slopes(block.size);
    Team alone;
    source_->move_to(x, wanted, slopes, alone);
    std::ranges::transform(slopes, gradient, &Slope::value);
  }
  double value(VectorView x, Team& team) override {
    return source_->move_to(x, {}, {}, team).value;
  }
  void full_gradient(VectorView x, std::span<double> all, Team& /*team*/) override {
    gradient({0, std::ssize(x)}, x, all.data());
  }

 private:
  std::unique_ptr<Expansion> source_;
};

}  // namespace

std::unique_ptr<Expansion> expand_loss(const Composition& term, const LossTerm& loss) {
  return std::make_unique<LossExpansion>(term, loss);
}

std::unique_ptr<Oracle> oracle_of(std::unique_ptr<Expansion> expansion) {
  return std::make_unique<ExpansionOracle>(std::move(expansion));
}

}  // namespace arpdc
