// A YALL1-style alternating direction method on the dual of basis pursuit: the paper's baseline.

#include <array>

#include "solver/loops.hpp"
#include "solver/option_table.hpp"

namespace arpdc {
namespace {

constexpr double golden_step = 1.618;
constexpr Index balance_period = 10;
constexpr double imbalance = 10;

class Adm {
 public:
  explicit Adm(const Run& run)
      : run_(run),
        model_(run.model),
        team_(run.session.team),
        point_(model_, run.session.team),
        x_(model_.variables()),
        y_(model_.rows()),
        image_(x_.size()),
        z_(x_.size()),
        scratch_(x_.size()),
        descent_(y_.size()) {
    const auto smooth = model_.smooth->quadratic_model();
    const auto is_norm = [](const Piece& piece) {
      return piece.l2 == 0 && piece.upper == infinity &&
             (piece.lower == 0 || piece.lower == -infinity);
    };
    const Regularizer& g = model_.regularizer;
    require_option(smooth && smooth->linear.empty() && !model_.smooth->has_cache() &&
                       g.groups.empty() && model_.rows() > 0 &&
                       std::all_of(g.pieces.begin(), g.pieces.end(), is_norm),
                   "method", "<method=adm> solves only basis pursuit");
    model_.constraints->multiply_transposed(model_.rhs, x_, team_);
    for (const double value : model_.rhs) mu_ += std::abs(value) / static_cast<double>(y_.size());
    if (mu_ == 0) mu_ = 1;
    const Options& options = run.session.options;
    if (options.penalty || options.dual_step || !options.initial_x.empty() ||
        !options.initial_multipliers.empty()) {
      run.result.notes.emplace_back(
          "adm chooses its own start and penalty, and ignored those given");
    }
    if (const State* state = run.recorder.resumed()) restore(*state);
    run.recorder.set_viewer([this](Progress& progress) {
      progress.x = x_;
      progress.multipliers = y_;
    });
    run.recorder.set_saver([this](State& state) {
      state = {{"x", x_}, {"adm_y", y_}, {"adm_scalars", {mu_, static_cast<double>(epoch_)}}};
    });
  }

  Status run() {
    Judge& judge = run_.judge;
    std::optional<Status> status;
    for (Index next_check = 0;; iterate()) {
      model_.residual_at(x_, descent_, team_);
      residual_ = norm(descent_);
      if (!std::isfinite(residual_)) judge.declare_divergence();
      if (run_.recorder.wants_row(epoch_) && !judge.verdict()) {
        run_.recorder.add_row(epoch_, model_.regularizer.value(x_, run_.session.team), residual_);
      }
      status = run_.recorder.limit(epoch_);
      if (status || (run_.plan.tolerance > 0 && epoch_ >= next_check)) {
        next_check = next_check_epoch(epoch_, check(), run_.plan.tolerance);
      }
      if (status || judge.verdict()) break;
    }
    if (judge.verdict() != Status::diverged) run_.recorder.save_checkpoint();
    Result& result = run_.result;
    result.method = Method::adm;
    result.epochs = epoch_;
    result.penalty = 1 / mu_;
    result.delay_histogram = result.thread_gradients = {epoch_};
    result.busy_seconds = {result.seconds.blocks};
    return run_.outcome(status);
  }

 private:
  void iterate() {
    const ScopedTimer timer(run_.result.seconds.blocks);
    const Columns& matrix = *model_.constraints;
    for (std::size_t j = 0; j < x_.size(); ++j) {
      // What the proximal map removes is the projection on the dual's feasible set.
      const double target = image_[j] + x_[j] / mu_;
      z_[j] = target - model_.regularizer.pieces[j].prox(target, 1);
      scratch_[j] = mu_ * (image_[j] - z_[j]) + x_[j];
    }
    model_.residual_at(scratch_, descent_, team_);
    matrix.multiply_transposed(descent_, scratch_, team_);
    if (const double curvature = mu_ * dot(scratch_, scratch_); curvature > 0) {
      const double step = dot(descent_, descent_) / curvature;
      kernels().add(std::ssize(y_), descent_.data(), -step, y_.data());
      kernels().add(std::ssize(x_), scratch_.data(), -step, image_.data());
    }
    for (std::size_t j = 0; j < x_.size(); ++j) {
      scratch_[j] = image_[j] - z_[j];
      x_[j] += golden_step * mu_ * scratch_[j];
    }
    if (++epoch_ % balance_period != 0) return;
    const double dual = norm(scratch_) * norm(model_.rhs);
    const double primal = residual_ * norm(z_);
    if (dual > imbalance * primal) mu_ *= 2;
    if (primal > imbalance * dual) mu_ /= 2;
  }

  double check() {
    point_.x = x_;
    model_.regularizer.project(point_.x);
    point_.multipliers = y_;
    const double error = run_.check(point_);
    run_.recorder.amend_row(epoch_);
    return error;
  }

  void restore(const State& state) {
    restore_array(state, "x", x_);
    restore_array(state, "adm_y", y_);
    std::array<double, 2> scalars{};
    restore_array(state, "adm_scalars", scalars);
    require_option(scalars[0] > 0, "resume", "the checkpoint's adm_scalars are damaged");
    mu_ = scalars[0];
    epoch_ = restore_count(scalars[1]);
    model_.constraints->multiply_transposed(y_, image_, team_);
  }

  const Run& run_;
  const Model& model_;
  Team& team_;
  Point point_;
  Vector x_;
  Vector y_;
  Vector image_;  // A'y
  Vector z_;
  Vector scratch_;
  Vector descent_;
  double mu_ = 0;
  double residual_ = 0;
  Index epoch_ = 0;
};

}  // namespace

Status run_adm(const Run& run) { return Adm(run).run(); }

}  // namespace arpdc
