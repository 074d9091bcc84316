#include "solver/sets/line_search.hpp"

#include <utility>

namespace arpdc {
namespace {

/// A Newton step has the length 1, but damping may have shortened it. So the search goes on in
/// stretches that grow, to this length.
constexpr double first_stretch = 2;
constexpr double longest_advance = 1e4;
/// Once this share of the direction's energy is left, its products are mostly rounding.
constexpr double least_energy_share = 1e-8;

/// The objective's slope along one straight stretch. It is piecewise linear but for the norms.
class Stretch {
 public:
  explicit Stretch(double length) : end_(length) {}

  void add(double slope, double curvature) {
    slope_ += slope;
    curvature_ += curvature;
  }
  /// weight |x + td|, given x'x, x'd and d'd.
  void add_norm(double weight, double squares, double product, double speed) {
    norms_.push_back({weight, squares, product, speed});
  }
  /// A row at z that moves at this speed.
  void add_row(const RowTerm& term, double z, double speed) {
    const double least = term.lower - term.below * term.softness;
    const double most = term.upper + term.above * term.softness;
    if (term.lower == term.upper) return add_band(least, most, z, speed, term.softness);
    if (term.lower > -infinity) add_band(least, term.lower, z, speed, term.softness);
    if (term.upper < infinity) add_band(term.upper, most, z, speed, term.softness);
  }

  /// Selects among the bends as a median is found, without sorting them.
  double minimum() {
    if (!(slope_at(0) < 0)) return 0;
    double begin = 0;
    for (std::span<Bend> open = bends_; !open.empty();) {
      const std::size_t half = open.size() / 2;
      std::ranges::nth_element(open, open.begin() + static_cast<Index>(half), {}, &Bend::at);
      const double at = open[half].at;
      double change = 0;
      double gain = 0;
      for (const Bend& bend : open.first(half + 1)) {
        change += bend.change;
        gain += bend.change * (at - bend.at);
      }
      if (slope_at(at) + gain >= 0) {
        end_ = at;
        open = open.first(half);
        continue;
      }
      slope_ += curvature_ * (at - origin_) + gain;
      curvature_ += change;
      origin_ = begin = at;
      open = open.subspan(half + 1);
    }
    if (slope_at(end_) <= 0) return end_;
    if (norms_.empty()) return std::clamp(origin_ - slope_ / curvature_, begin, end_);
    while (end_ - begin > 1e-10 * end_ && end_ > 1e-300)
      (slope_at((begin + end_) / 2) < 0 ? begin : end_) = (begin + end_) / 2;
    return begin;
  }
  bool passed_a_bend() const { return origin_ > 0; }

 private:
  struct Bend {
    double at;
    double change;  // of the curvature
  };
  struct Norm {
    double weight, squares, product, speed;
  };

  /// The row is curved while it is from `low` to `high`.
  void add_band(double low, double high, double z, double speed, double softness) {
    const double sign = std::copysign(1.0, speed);
    const double entry = std::min(sign * (low - z), sign * (high - z));
    const double exit = std::max(sign * (low - z), sign * (high - z));
    const double reach = std::abs(speed) * end_;
    if (std::min(exit, reach - entry) <= 0) return;
    const double curvature = square(speed) / softness;
    entry <= 0 ? add(0, curvature) : bends_.push_back({entry / std::abs(speed), curvature});
    if (exit < reach) bends_.push_back({exit / std::abs(speed), -curvature});
  }

  /// With the bends before `origin_`, and no others.
  double slope_at(double t) const {
    double slope = slope_ + curvature_ * (t - origin_);
    for (const Norm& own : norms_) {
      const double squares = own.squares + t * (2 * own.product + t * own.speed);
      const double steepest = std::sqrt(own.speed);
      const double rate =
          squares > 0 ? (own.product + t * own.speed) / std::sqrt(squares) : -steepest;
      slope += own.weight * std::clamp(rate, -steepest, steepest);
    }
    return slope;
  }

  double end_;
  double origin_ = 0;
  double slope_ = 0;
  double curvature_ = 0;
  std::vector<Bend> bends_;
  std::vector<Norm> norms_;
};

class BentPath {
 public:
  BentPath(Vector direction, SetProblem& problem, SetMatrix& matrix)
      : problem_(problem),
        variables_(problem.variables),
        matrix_(matrix),
        direction_(std::move(direction)),
        product_(matrix.times(direction_, problem.team)),
        rests_(problem.size()) {
    for (const SoftRows& block : problem.rows) {
      block.matrix->block(block.columns, problem.team)
          .add_product(direction_, speeds_.emplace_back(block.count()), problem.team);
    }
    for (Index place = 0; place < problem.size(); ++place) {
      if (direction_[place] == 0) continue;
      rests_[place] = rest_of(place);
      const double at = (rests_[place] - variables_.x[place]) / direction_[place];
      if (at < longest_advance) stops_.emplace_back(at, place);
    }
    std::ranges::sort(stops_, std::greater());
  }

  Advance follow() {
    Advance advance;
    const double least_energy = least_energy_share * energy();
    for (double reach = first_stretch; advance.length < longest_advance;) {
      const double to_stop =
          stops_.empty() ? infinity : std::max(stops_.back().first - advance.length, 0.0);
      const double to_edge = room_for_rows();
      const double to_turn = room_for_groups();
      const double room = std::min({reach - advance.length, to_stop, to_edge, to_turn});
      const double length = room > 0 ? best_length(room, advance.bent) : 0;
      move(length);
      advance.length += length;
      if (length < room) break;
      advance.strayed = room == to_edge;
      advance.bent |= room == to_stop || room == to_turn;
      if (advance.strayed || room == to_turn) break;
      if (room < to_stop) {
        reach *= 8;
        continue;
      }
      stop(stops_.back().second);
      stops_.pop_back();
      if (!(energy() > least_energy)) break;
    }
    return advance;
  }

 private:
  /// Where a variable would come to rest.
  double rest_of(Index place) const {
    const Piece& piece = variables_.pieces[place];
    const double bound = direction_[place] > 0 ? piece.upper : piece.lower;
    return piece.l1 > 0 && variables_.x[place] * direction_[place] < 0 ? nearer(place, bound, 0)
                                                                       : bound;
  }
  double nearer(Index place, double a, double b) const {
    return direction_[place] > 0 ? std::min(a, b) : std::max(a, b);
  }
  double energy() const {
    double total = 0;
    for (Index place = 0; place < problem_.size(); ++place)
      total += problem_.scales[place] * square(direction_[place]);
    return total;
  }
  VectorView part(const Vector& whole, const Variables::Group& group) const {
    return VectorView(whole).subspan(group.begin, group.end - group.begin);
  }

  double room_for_rows() const {
    double room = infinity;
    for (std::size_t k = 0; k < speeds_.size(); ++k) {
      const SoftRows& block = problem_.rows[k];
      if (block.reach == infinity) continue;
      const double left =
          block.reach * std::sqrt(static_cast<double>(block.count())) - norm(block.changes);
      room = std::min(room, std::max(left, 0.0) / (norm(speeds_[k]) + 1e-300));
    }
    return room;
  }
  /// A group that passes beside zero is left there, for a block step to decide.
  double room_for_groups() const {
    double room = infinity;
    for (const Variables::Group& group : variables_.groups) {
      const double product = dot(part(variables_.x, group), part(direction_, group));
      if (product < 0) room = std::min(room, -square(variables_.length(group)) / product);
    }
    return room;
  }

  double best_length(double room, bool& bent) {
    Stretch stretch(room);
    for (Index place = 0; place < problem_.size(); ++place) {
      const double speed = direction_[place];
      if (speed == 0) continue;
      const Piece& piece = variables_.pieces[place];
      const double x = variables_.x[place];
      const double own = speed > 0 ? piece.right_derivative(x) : piece.left_derivative(x);
      // Rounding may have brought a variable to rest just before its stop.
      if (x != rests_[place])
        stretch.add(speed * (problem_.own_slope(place) + own),
                    speed * (product_[place] + piece.l2 * speed));
    }
    for (const Variables::Group& group : variables_.groups) {
      const VectorView x = part(variables_.x, group);
      const VectorView speeds = part(direction_, group);
      if (norm(speeds) > 0)
        stretch.add_norm(group.weight, dot(x, x), dot(x, speeds), dot(speeds, speeds));
    }
    for (std::size_t k = 0; k < speeds_.size(); ++k) {
      const SoftRows& block = problem_.rows[k];
      stretch.add(dot(block.slopes, speeds_[k]), 0);
      for (Index i = 0; i < block.count(); ++i) {
        if (speeds_[k][i] != 0) stretch.add_row(block.terms[i], block.changes[i], speeds_[k][i]);
      }
      problem_.work += 10 * static_cast<double>(block.count());
    }
    problem_.work += 10 * static_cast<double>(problem_.size());
    const double length = stretch.minimum();
    bent |= stretch.passed_a_bend();
    return length;
  }

  void move(double length) {
    if (length == 0) return;
    for (Index place = 0; place < problem_.size(); ++place) {
      if (direction_[place] == 0) continue;
      double& x = variables_.x[place];
      x = nearer(place, x + length * direction_[place], rests_[place]);
    }
    matrix_.advance(length, direction_, product_);
    for (std::size_t k = 0; k < speeds_.size(); ++k) {
      SoftRows& block = problem_.rows[k];
      for (Index i = 0; i < block.count(); ++i)
        block.slopes[i] = block.terms[i].slope(block.changes[i] += length * speeds_[k][i]);
    }
  }

  void stop(Index place) {
    variables_.x[place] = rests_[place];
    const double speed = std::exchange(direction_[place], 0);
    kernels().add(problem_.size(), matrix_.column(place), -speed, product_.data());
    for (std::size_t k = 0; k < speeds_.size(); ++k)
      problem_.rows[k].column(place).add(-speed, speeds_[k].data());
  }

  SetProblem& problem_;
  Variables& variables_;
  SetMatrix& matrix_;
  Vector direction_;
  Vector product_;
  Vector rests_;
  std::vector<Vector> speeds_;                   // of each block's rows
  std::vector<std::pair<double, Index>> stops_;  // the nearest last
};

}  // namespace

Advance advance_along(Vector direction, SetProblem& problem, SetMatrix& matrix) {
  problem.work += matrix.sweep_work() + problem.row_work();
  return BentPath(std::move(direction), problem, matrix).follow();
}

}  // namespace arpdc
