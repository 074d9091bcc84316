#pragma once

#include "reduce/reduction.hpp"
#include "reduce/standard_form.hpp"
#include "solver/solve.hpp"

namespace arpdc {

class SetRounds;

/// Reduces a composite model, chooses its way from its structure, solves it, and puts the answer
/// back in the model's own terms. It keeps what it has built for further models that differ only in
/// the weights of g and the rates of h, as the points of a path do.
class Solver {
 public:
  /// `stages` is how many models will be solved.
  explicit Solver(const Hints& hints, Index stages = 1);
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;
  ~Solver();

  /// Solves one stage, which the caller closes.
  Result solve(const Composite& model, Start start, Session& session);

 private:
  void plan(Composite& model, const Session& session);
  Result solve_on_sets(const Composite& model, Start start, Session& session);
  /// For when the sets have stalled. Replaces their result if another way does better.
  void settle(const Composite& model, Start start, Session& session, Result& result);
  Result solve_in_standard_form(const Composite& model, Start start, Session& session);

  Hints hints_;
  Index stages_left_;
  bool planned_ = false;
  bool presolves_ = false;
  bool on_sets_ = false;
  Index own_slacks_ = 0;
  std::vector<std::unique_ptr<Reduction>> reductions_;
  std::unique_ptr<Reduction> loss_rows_;
  Composite sets_model_;
  std::unique_ptr<SetRounds> sets_;
  std::optional<StandardForm> standard_;
};

}  // namespace arpdc
