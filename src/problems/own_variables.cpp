#include "problems/own_variables.hpp"

#include "model/checks.hpp"
#include "solver/session.hpp"
#include "solver/state.hpp"

namespace arpdc {
namespace {

/// What the ranks need of a checkpoint beside x. A linear machine has one row.
struct Standing {
  int stage = 0;
  Index epoch = 0;
  double multiplier = 0;
};

}  // namespace

OwnVariables::OwnVariables(Index count, const Options& given)
    : ranks_(holders(given)), count_(count), options_(given) {
  if (!ranks_.many()) return;
  options_.initial_x = initial_x_ = own_part(to_vector(given.initial_x), "initial_x");
  initial_multipliers_ = to_vector(given.initial_multipliers);
  ranks_.spread(initial_multipliers_);
  options_.initial_multipliers = initial_multipliers_;
  options_.max_epochs = ranks_.agreed(given.max_epochs);
  divide_checkpoints(given.resume);
  if (!ranks_.agreed(given.save_checkpoint != nullptr)) return;
  options_.save_checkpoint = [this, &given](Checkpoint checkpoint) {
    gather(checkpoint.state["x"]);
    ranks_.sum_on_master(checkpoint.state["residual"]);
    if (ranks_.is_master()) given.save_checkpoint(checkpoint);
  };
}

void OwnVariables::gather(Vector& part) const {
  if (!ranks_.many()) return;
  part.resize(count_);
  part = ranks_.gather(part);
}

Vector OwnVariables::own_part(Vector whole, std::string_view name) const {
  if (ranks_.is_master() && !whole.empty()) check_vector(whole, whole_count_, name);
  ranks_.spread(whole);
  return whole.empty() ? whole : to_vector(VectorView(whole).subspan(first_, count_));
}

void OwnVariables::divide_checkpoints(std::span<const Checkpoint> given) {
  resume_.resize(ranks_.agreed(given.size()));
  for (std::size_t k = 0; k < resume_.size(); ++k) {
    Standing standing;
    Vector x;
    if (ranks_.is_master()) {
      x.resize(whole_count_);
      Vector multipliers(1);
      standing = {given[k].stage, restore_plain_state(given[k].state, x, multipliers)};
      standing.multiplier = multipliers[0];
      resume_[k].history = given[k].history;
    }
    standing = ranks_.agreed(standing);
    x = own_part(std::move(x), "the checkpoint's x");
    x.resize(std::max<Index>(count_, 1));
    resume_[k].stage = standing.stage;
    resume_[k].state = plain_state(x, {standing.multiplier}, 1, standing.epoch);
    resume_[k].state["residual"] = {sum(x)};
    // The history says when the next row is due, and a row takes all the ranks.
    History& history = resume_[k].history;
    ranks_.spread(history.epoch);
    for (Vector* column : {&history.seconds, &history.objective, &history.residual})
      ranks_.spread(*column);
  }
  options_.resume = resume_;
}

}  // namespace arpdc
