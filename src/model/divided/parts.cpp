#include "model/divided/parts.hpp"

#include "model/column_block.hpp"
#include "parallel/deadline.hpp"

namespace arpdc {

using Arguments = Calls::Arguments;

TermParts::TermParts(TermPart part, Ranks& ranks, Team& team)
    : own(std::move(part)),
      variables(std::ssize(own.term->linear())),
      calls(ranks),
      team_(team),
      singles_(Partition::even(variables, 1, {})) {
  if (own.kind != TermPart::Kind::copy) {
    const QuadraticModel model = own.term->quadratic_model().value_or(QuadraticModel{});
    const bool rows = own.kind == TermPart::Kind::rows;
    matrix.emplace((rows ? model.factor : model.quadratic)->block({}, team).matrix(),
                   rows ? Order::by_rows : Order::by_columns, calls, team);
    curvatures = own.term->curvature_bounds({singles_, false, team, {}});
    ranks.sum_on_master(curvatures);
    class_signs = ranks.gather(to_vector(own.term->class_signs()));
  }
  if (own.kind == TermPart::Kind::rows) expansion.emplace(*own.term, calls, team);
  add_evaluations();
  add_hessian_calls();
  add_oracle_calls();
}

Block TermParts::own_run(std::size_t size) const {
  if (own.kind != TermPart::Kind::copy) return {0, static_cast<Index>(size)};
  Ranks& ranks = calls.ranks();
  // Cached rows tie a rank to its run.
  const bool timed = computing_seconds_ > 0 && hessian->gains_from_shrinking();
  Vector speeds = ranks.gather_all(Vector{timed ? computed_entries_ / computing_seconds_ : 0});
  if (std::ranges::min(speeds) == 0) speeds.assign(speeds.size(), 1);
  const auto cut = [&](int rank) {
    const double share = sum(VectorView(speeds).first(rank)) / sum(speeds);
    return static_cast<Index>(share * static_cast<double>(size));
  };
  return {cut(ranks.rank()), cut(ranks.rank() + 1) - cut(ranks.rank())};
}

void TermParts::add_evaluations() {
  evaluate = calls.add([this](const Arguments& at) {
    const std::unique_ptr<Oracle> oracle = own.term->oracle(Gradient::cached, singles_);
    const VectorView x = at.values.first(variables);
    oracle->reset(x, team_);
    Vector answer(at.first.empty() ? 1 : 1 + variables);
    answer[0] = oracle->value(x, team_);
    if (!at.first.empty()) oracle->full_gradient(x, std::span(answer).subspan(1), team_);
    return answer;
  });
  gradient_on = calls.add([this](const Arguments& at) {
    Vector gradient(at.first.size());
    const auto [begin, size] = own_run(gradient.size());
    own.term->gradient_on(at.first.subspan(begin, size), at.values,
                          std::span(gradient).subspan(begin, size), team_);
    return gradient;
  });
  row_model = calls.add([this](const Arguments& at) {
    const Index rows = matrix->rows();
    Vector answer(3 * rows);
    const auto part = [&](Index k) {
      return matrix->own_rows(std::span(answer).subspan(k * rows, rows));
    };
    own.term->row_model(at.values, {part(0), part(1), part(2)}, team_);
    return answer;
  });
}

void TermParts::add_hessian_calls() {
  new_hessian = calls.add([this](const Arguments& size) {
    hessian.reset();
    hessian = own.term->hessian(size.first[0]);
    return own.kind == TermPart::Kind::copy ? Vector() : to_vector(hessian->diagonal());
  });
  block = calls.add([this](const Arguments& sides) {
    const Index width = std::ssize(sides.second);
    std::vector<float> entries(sides.first.size() * width);
    std::vector<float*> rows;
    for (Index s = 0; s < std::ssize(sides.first); ++s) rows.push_back(entries.data() + s * width);
    hessian->block(sides.first, sides.second, {rows, first_indices(width)}, team_);
    return Vector(entries.begin(), entries.end());
  });
  watch = calls.add([this](const Arguments& rows) {
    watched_.assign(rows.first.begin(), rows.first.end());
    const auto [begin, size] = watched_run_ = own_run(watched_.size());
    if (size > 0) hessian->watch(Members(watched_).subspan(begin, size), team_);
    return Vector();
  });
  add_product = calls.add([this](const Arguments& move) {
    Vector product(watched_.size());
    const auto [begin, size] = watched_run_;
    if (size == 0) return product;
    const ScopedTimer timer(computing_seconds_);
    computed_entries_ += static_cast<double>(size * std::ssize(move.first));
    hessian->add_product(move.first, move.values, std::span(product).subspan(begin, size), team_);
    return product;
  });
  refine = calls.add(
      [this](const Arguments& /*none*/) { return Vector{hessian->refine() ? 1.0 : 0.0}; });
}

void TermParts::follow(const Arguments& changes) {
  for (std::size_t k = 0; k < changes.second.size(); ++k) {
    x_[changes.second[k]] += changes.values[k];
    oracle_->update({changes.second[k], 1}, &changes.values[k]);
  }
}

void TermParts::add_oracle_calls() {
  reset = calls.add([this](const Arguments& at) {
    // Sweeps follow working sets, whose memory they can use.
    hessian.reset();
    if (!oracle_) oracle_ = own.term->batch_oracle();
    x_ = to_vector(at.values);
    oracle_->reset(x_, team_);
    return Vector();
  });
  end_epoch = calls.add([this](const Arguments& changes) {
    follow(changes);
    oracle_->end_epoch(x_, team_);
    return Vector();
  });
  batch = calls.add([this](const Arguments& next) {
    follow(next);
    const Batch asked{next.first.subspan(1), next.first[0]};
    Vector answer(asked.answer_size());
    oracle_->answer(
        asked, answer, [] {}, team_);
    return answer;
  });
  cached_value = calls.add([this](const Arguments& changes) {
    follow(changes);
    return Vector{oracle_->value(x_, team_)};
  });
}

}  // namespace arpdc
