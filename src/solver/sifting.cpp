#include "solver/sifting.hpp"

#include "model/checks.hpp"
#include "model/composed.hpp"
#include "model/divided/matrix.hpp"
#include "solver/recorder.hpp"
#include "solver/solver.hpp"

namespace arpdc {
namespace {

// A small set can seldom meet the constraints. So it is first grown along a path of lassos,
// min g(x) + |Ax - b|^2 / (2 softness), whose softness falls by this factor to this share.
constexpr double softness_factor = 0.2;
constexpr double least_softness_share = 1e-6;
constexpr double lasso_tolerance = 1e-5;
constexpr Index most_lasso_epochs = 2000;
/// On the path, a column joins if its price is this much above its cost.
constexpr double lasso_slack = 0.02;
/// A set grows by half in a round, or by this many.
constexpr Index least_entrants = 100;
/// A proof of infeasibility holds for a column whose cosine with it is below this.
constexpr double ray_cosine = 1e-10;

class Sifter {
 public:
  Sifter(const Model& share, const DividedMatrix& matrix, Vector rhs, Session& session)
      : share_(share),
        pieces_(share.regularizer.pieces),
        matrix_(matrix),
        rhs_(std::move(rhs)),
        session_(session),
        recorder_(session, share),
        x_(matrix.count()),
        multipliers_(matrix.rows()),
        prices_(matrix.count()) {
    recorder_.set_saver(
        [this](State& state) { state = plain_state(x_, multipliers_, 1, epochs_); });
  }

  Result solve(const Hints& hints, Start start) {
    begin_at(start);
    follow_lassos();
    const double tolerance = session_.options.tolerance.value_or(hints.tolerance);
    Result result;
    for (bool grown = true; grown;) {
      Options options = inner_options();
      options.tolerance = tolerance;
      const Composite model{.smooth = share_.smooth,
                            .pieces = set_pieces(),
                            .rows = {make_rows(columns_, ranges_of(rhs_, rhs_, std::ssize(rhs_)))}};
      result = solve_set(model, hints, options, multipliers_);
      multipliers_ = result.multipliers;
      const bool refuted = result.status == Status::infeasible;
      const double excess = refuted ? price(result.ray, 0, ray_cosine * norm(result.ray))
                                    : price(multipliers_, 1 + tolerance, 0);
      if (!refuted) result.dual_residual = std::max(result.dual_residual, excess);
      recorder_.set_error(std::max({result.gap, result.primal_residual, result.dual_residual}));
      record(result.objective);
      grown = (refuted || result.status == Status::optimal) && grow();
      if (const std::optional<Status> limit = grown ? recorder_.limit(epochs_) : std::nullopt) {
        result.status = *limit;
        result.ray.clear();
        result.message =
            "stopped while columns were still joining the set; allow more time or epochs";
        grown = false;
      }
    }
    recorder_.save_checkpoint();
    result.x = x_;
    result.epochs = epochs_;
    result.blocks = matrix_.count();
    result.seconds = seconds_;
    result.history = recorder_.history();
    return result;
  }

 private:
  void begin_at(Start start) {
    if (!start.x.empty()) check_vector(start.x, matrix_.count(), "initial_x");
    if (!start.multipliers.empty())
      check_vector(start.multipliers, matrix_.rows(), "initial_multipliers");
    std::ranges::copy(start.x, x_.begin());
    std::ranges::copy(start.multipliers, multipliers_.begin());
    if (const State* const state = recorder_.resumed())
      epochs_ = restore_plain_state(*state, x_, multipliers_);
    share_.regularizer.project(x_);
    for (Index j = 0; j < matrix_.count(); ++j) {
      if (x_[j] != 0 || j == 0) set_.push_back(j);
    }
    fetch();
  }

  void follow_lassos() {
    double heaviest = 0;
    for (const Piece& piece : pieces_) heaviest = std::max(heaviest, piece.l1);
    const auto softness_for = [&](VectorView residual) {
      matrix_.multiply_transposed(residual, prices_, session_.team);
      return largest_magnitude(prices_) / (heaviest > 0 ? heaviest : 1);
    };
    const double least = least_softness_share * softness_for(rhs_);
    for (double softness = softness_factor * softness_for(shortfall()); softness > least;
         softness *= softness_factor) {
      for (bool grown = true; grown; grown = grow()) {
        if (recorder_.limit(epochs_)) return;
        Options options = inner_options();
        options.tolerance = lasso_tolerance;
        options.max_epochs = std::min(options.max_epochs, most_lasso_epochs);
        const auto size = std::ssize(set_);
        const Composite model{
            make_composed({columns_, Loss::squared, rhs_, 1 / softness, Vector(size), nullptr}),
            set_pieces()};
        solve_set(model, {.shrinking = true}, options, {});
        multipliers_ = shortfall();
        for (double& value : multipliers_) value /= softness;
        price(multipliers_, 1 + lasso_slack, 0);
        record(share_.regularizer.value(x_, session_.team));
      }
    }
  }

  Options inner_options() {
    const Options& given = session_.options;
    return {.max_epochs = std::max<Index>(0, given.max_epochs - epochs_),
            .seed = given.seed,
            .finish = given.finish,
            .progress = [this](const Progress& /*progress*/) { recorder_.carry_on(); }};
  }

  std::vector<Piece> set_pieces() const {
    std::vector<Piece> pieces;
    for (const Index j : set_) pieces.push_back(pieces_[j]);
    return pieces;
  }

  Vector set_values() const {
    Vector values;
    for (const Index j : set_) values.push_back(x_[j]);
    return values;
  }

  /// b - Ax.
  Vector shortfall() const {
    Vector rest(rhs_.size());
    columns_->multiply(set_values(), rest, session_.team);
    std::ranges::transform(rhs_, rest, rest.begin(), std::minus());
    return rest;
  }

  Result solve_set(const Composite& model, const Hints& hints, const Options& options,
                   VectorView multipliers) {
    Session aside = session_.aside(options);
    Result result = Solver(hints).solve(model, {set_values(), multipliers}, aside);
    for (std::size_t k = 0; k < set_.size(); ++k) x_[set_[k]] = result.x[k];
    epochs_ += result.epochs;
    seconds_.blocks += result.seconds.blocks;
    seconds_.checks += result.seconds.checks;
    seconds_.finish += result.seconds.finish;
    return result;
  }

  /// Lists the columns outside the set whose product with `y` is above this multiple of their cost
  /// and this multiple of their length. Returns the largest relative excess of any over its cost.
  double price(VectorView y, double cost_factor, double length_factor) {
    const ScopedTimer timer(seconds_.checks);
    const Traced mark(Activity::scan);
    matrix_.multiply_transposed(y, prices_, session_.team);
    for (const Index j : set_) prices_[j] = 0;
    // A column that costs nothing is measured by the rounding in its product.
    length_factor = std::max(length_factor, 1e-12 * norm(y));
    entrants_.clear();
    double largest = 0;
    for (Index j = 0; j < matrix_.count(); ++j) {
      const double gain = pieces_[j].lower < 0 ? std::abs(prices_[j]) : prices_[j];
      const double length = std::sqrt(matrix_.squared_norms()[j]);
      if (gain <= length_factor * length) continue;
      largest = std::max(largest, (gain - pieces_[j].l1) / (gain + pieces_[j].l1));
      const double excess = gain - cost_factor * pieces_[j].l1;
      if (excess > 0) entrants_.emplace_back(-excess / length, j);
    }
    return largest;
  }

  /// Returns whether any column joined.
  bool grow() {
    if (entrants_.empty()) return false;
    std::ranges::sort(entrants_);
    entrants_.resize(
        std::min(std::ssize(entrants_), std::max(least_entrants, std::ssize(set_) / 2)));
    for (const auto& entrant : entrants_) set_.push_back(entrant.second);
    std::ranges::sort(set_);
    fetch();
    return true;
  }

  void fetch() { columns_ = Columns::owning(matrix_.fetch(set_), "A", session_.team); }

  void record(double objective) {
    recorder_.add_row(epochs_, objective, norm(shortfall()));
    session_.log("sifting: {} columns in the set, and {} more would gain", set_.size(),
                 entrants_.size());
  }

  const Model& share_;
  const std::vector<Piece>& pieces_;
  const DividedMatrix& matrix_;
  Vector rhs_;
  Session& session_;
  Recorder recorder_;
  Vector x_;
  Vector multipliers_;
  Vector prices_;
  std::vector<Index> set_;
  SharedColumns columns_;  // those of the set
  std::vector<std::pair<double, Index>> entrants_;
  Index epochs_ = 0;
  TimeSplit seconds_;
};

}  // namespace

Result sift(const Model& share, const Hints& hints, Session& session, Start start) {
  Ranks& ranks = holders(session.options);
  Calls calls(ranks);
  const DividedMatrix matrix(*share.constraints, Order::by_rows, calls, session.team);
  Vector rhs = ranks.gather(share.rhs);
  if (ranks.is_master()) return Sifter(share, matrix, std::move(rhs), session).solve(hints, start);
  calls.serve();
  return {};
}

}  // namespace arpdc
