#include "model/dense_oracle.hpp"

#include "kernels/dense.hpp"

namespace arpdc {
namespace {

constexpr Index least_size = 400;
/// The copy is narrowed when at most this share of its variables still moves.
constexpr double shrinking_share = 0.75;
/// A variable counts as moving for this many epochs after its last move.
constexpr std::uint8_t moving_epochs = 3;
/// The anchor is renewed once moves are this small beside the drift, whose rounding would stop
/// them.
constexpr double least_move_share = 2e-5;
constexpr Index lanes = 16;

class DenseOracle final : public BatchOracle {
 public:
  DenseOracle(const Columns& columns, Index first, VectorView linear)
      : columns_(columns),
        first_(first),
        size_(columns.rows()),
        linear_(linear),
        anchor_(linear.size()),
        last_x_(size_),
        drift_(size_),
        recent_(size_),
        places_(size_, outside),
        member_drift_(round_up_to(lanes, size_), 0.0F),
        states_(columns.count()),
        copy_(columns.count() * round_up_to(lanes, size_)) {
    members_.reserve(size_);
    kept_.reserve(size_);
  }

  void gradient(Block block, VectorView /*x*/, double* gradient) override {
    for (Index k = 0; k < block.size; ++k) gradient[k] = slope(block.begin + k);
  }

  void answer(const Batch& batch, std::span<double> answer, const std::function<void()>& meanwhile,
              Team& team) override {
    batch_places_.clear();
    outsiders_.clear();
    for (const Index j : batch.variables) {
      const bool member = j < size_ && places_[j] != outside;
      if (!member) outsiders_.push_back(std::ssize(batch_places_));
      batch_places_.push_back(member ? places_[j] : 0);
    }
    const Members wanted = batch.wanted();
    const Index count = batch.size();
    const double work = static_cast<double>(count * std::ssize(members_));
    const Index parts = std::min(count, team.parts_for(work, 8));
    // The first task is always the caller's own.
    team.for_each(1 + parts, [&](Index task) {
      if (task == 0) return meanwhile();
      const Index end = count * task / parts;
      for (Index k = count * (task - 1) / parts; k < end; ++k) {
        if (k + 1 < end) prefetch({wanted[k + 1], 0});
        answer[k] = slope_and_entries(wanted[k], batch.variables.first(batch.earlier + k),
                                      answer.data() + batch.curvatures_of(k));
      }
    });
  }

  void update(Block block, const double* change) override {
    for (Index j = block.begin; j < std::min(block.begin + block.size, size_); ++j) {
      if (change[j - block.begin] == 0) continue;
      if (places_[j] == outside) admit(j);
      drift_[j] += change[j - block.begin];
      member_drift_[places_[j]] = static_cast<float>(drift_[j]);
      recent_[j] = moving_epochs;
      anchored_ = false;
    }
  }

  void prefetch(Upcoming next) const override {
    if (holds(next.soon)) prefetch_start(&copy_[start_of(next.soon)], size_);
  }

  /// Known only at the anchor: elsewhere it would cost as much as an epoch.
  double value(VectorView x, Team& /*team*/) override {
    return anchored_ ? dot(x, anchor_) / 2 + dot(x, linear_)
                     : std::numeric_limits<double>::quiet_NaN();
  }
  void full_gradient(VectorView x, std::span<double> all, Team& /*team*/) override {
    gradient({0, std::ssize(x)}, x, all.data());
  }

  void reset(VectorView x, Team& team) override {
    const bool cold = largest_magnitude(x.first(size_)) == 0;
    if (columns_.count() == size_) {
      columns_.multiply(x, anchor_, team);
    } else {
      std::fill(anchor_.begin(), anchor_.end(), 0.0);
      if (!cold) columns_.multiply_transposed(x, std::span(anchor_).subspan(first_), team);
    }
    std::fill(drift_.begin(), drift_.end(), 0.0);
    std::fill(member_drift_.begin(), member_drift_.end(), 0.0F);
    std::copy_n(x.begin(), size_, last_x_.begin());
    anchored_ = true;
    // A column is soonest copied in the order of its rows.
    if (!members_.empty()) return;
    for (Index j = 0; j < size_; ++j) {
      if (cold || x[j] != 0) admit(j);
    }
  }

  void end_epoch(VectorView x, Team& team) override {
    const Index moving = size_ - std::count(recent_.begin(), recent_.end(), 0);
    double moved = 0;
    for (Index j = 0; j < size_; ++j) moved = std::max(moved, std::abs(x[j] - last_x_[j]));
    std::copy_n(x.begin(), size_, last_x_.begin());
    const bool wide = moving > 0 && static_cast<double>(moving) <
                                        shrinking_share * static_cast<double>(members_.size());
    if (wide) narrow();
    if (wide || moved < least_move_share * largest_magnitude(drift_)) reset(x, team);
    for (std::uint8_t& epochs : recent_) epochs -= static_cast<int>(epochs > 0);
  }

 private:
  static constexpr std::int32_t outside = -1;

  /// A column's copy is brought up to date when it is next read.
  struct CopyState {
    std::int32_t narrowings = 0;
    std::int32_t filled = 0;
  };

  bool holds(Index j) const { return j >= first_ && j < first_ + columns_.count(); }
  Index start_of(Index j) const { return (j - first_) * round_up_to(lanes, size_); }

  void admit(Index j) {
    places_[j] = static_cast<std::int32_t>(members_.size());
    members_.push_back(static_cast<std::int32_t>(j));
  }

  void narrow() {
    kept_.clear();
    for (std::size_t place = 0; place < members_.size(); ++place) {
      const std::int32_t j = members_[place];
      places_[j] = recent_[j] != 0 ? static_cast<std::int32_t>(kept_.size()) : outside;
      if (recent_[j] == 0) continue;
      members_[kept_.size()] = j;
      kept_.push_back(static_cast<std::int32_t>(place));
    }
    members_.resize(kept_.size());
    ++narrowings_;
  }

  const float* current_copy(Index j) {
    float* const copy = &copy_[start_of(j)];
    CopyState& state = states_[j - first_];
    const Index count = std::ssize(members_);
    if (state.narrowings == narrowings_ && state.filled == count) return copy;
    Index place = state.narrowings == narrowings_ ? state.filled : 0;
    if (state.narrowings == narrowings_ - 1) {
      const Index known = std::ranges::lower_bound(kept_, state.filled) - kept_.begin();
      for (; place < known; ++place) copy[place] = copy[kept_[place]];
    }
    const double* const column = columns_[j - first_].values;
    for (; place < count; ++place) copy[place] = static_cast<float>(column[members_[place]]);
    std::fill(copy + count, copy + round_up_to(lanes, count), 0.0F);
    state = {narrowings_, static_cast<std::int32_t>(count)};
    return copy;
  }

  double slope(Index j) {
    const double known = linear_[j] + anchor_[j];
    if (anchored_ || !holds(j)) return known;
    return known + vector_loops().dot(round_up_to(lanes, std::ssize(members_)), current_copy(j),
                                      member_drift_.data());
  }

  /// Also reads the entries of column j in the batch's first rows. The copy has most of them, and
  /// is then in the cache; the others come from memory while the slope is formed.
  double slope_and_entries(Index j, Members rows, double* entries) {
    const Index count = std::ssize(rows);
    if (!holds(j)) {
      std::fill_n(entries, count, 0.0);
      return slope(j);
    }
    const double* const column = columns_[j - first_].values;
    const Members outsiders(outsiders_.begin(), std::ranges::lower_bound(outsiders_, count));
    for (const Index k : outsiders) prefetch_line(column + std::min(rows[k], size_ - 1));
    const double own_slope = slope(j);
    const float* const copy = current_copy(j);
    for (Index k = 0; k < count && !members_.empty(); ++k) entries[k] = copy[batch_places_[k]];
    for (const Index k : outsiders) entries[k] = rows[k] < size_ ? column[rows[k]] : 0;
    return own_slope;
  }

  const Columns& columns_;
  Index first_;
  Index size_;
  VectorView linear_;
  Vector anchor_;  // Q (x - drift)
  Vector last_x_;
  Vector drift_;
  bool anchored_ = true;              // whether the drift is zero
  std::vector<std::uint8_t> recent_;  // epochs for which a variable still counts as moving
  std::vector<std::int32_t> places_;
  std::vector<std::int32_t> members_;
  std::vector<std::int32_t> kept_;  // their places before the last narrowing
  std::int32_t narrowings_ = 0;
  std::vector<std::int32_t> batch_places_;  // of the batch's variables among the members
  std::vector<Index> outsiders_;            // where in the batch those are that have none
  Buffer<float> member_drift_;
  std::vector<CopyState> states_;
  Buffer<float> copy_;  // the members' rows of each column
};

}  // namespace

bool suits_dense_oracle(const Columns& quadratic) {
  const Index size = quadratic.count();
  return size >= least_size && quadratic.entries() == size * size &&
         is_in_float_range(largest_magnitude(quadratic.squared_norms()));
}

std::unique_ptr<BatchOracle> make_dense_oracle(const Columns& columns, Index first,
                                               VectorView linear) {
  return std::make_unique<DenseOracle>(columns, first, linear);
}

}  // namespace arpdc
