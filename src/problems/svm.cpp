#include "arpdc/svm.hpp"

#include "model/checks.hpp"
#include "model/composed.hpp"
#include "problems/far_column.hpp"
#include "problems/offsets.hpp"
#include "problems/own_variables.hpp"
#include "problems/shares.hpp"
#include "problems/svm_audit.hpp"
#include "problems/svm_trainer.hpp"
#include "solver/checks/duality_gap.hpp"
#include "solver/solve.hpp"

namespace arpdc {
namespace {

/// More classes than this are far more likely to be a regression target.
constexpr std::size_t most_classes = 10'000;
/// Below this, the squares of the dual variables do not overflow.
constexpr double largest_cost = 1e100;

bool is_usable_cost(double cost) { return cost > 0 && cost < largest_cost; }

void check_cost(double cost) {
  require(is_usable_cost(cost), "C is {}, but must be positive and below {}", cost, largest_cost);
}

/// Different values, in increasing order.
struct LabelSet {
  Vector labels;

  void insert(double label) {
    const auto place = std::lower_bound(labels.begin(), labels.end(), label);
    if (place != labels.end() && *place == label) return;
    labels.insert(place, label);
    require(labels.size() <= most_classes,
            "the labels have over {} different values, so they do not look like classes",
            most_classes);
  }
  void operator+=(const LabelSet& other) {
    for (const double label : other.labels) insert(label);
  }
};

/// The labels of the samples that have weight.
Vector classes_of(const SvmProblem& problem, Ranks& owners, Team& team) {
  const Index count = std::ssize(problem.labels);
  const LabelSet own =
      team.sum_ranges(count, 8.0 * static_cast<double>(count), [&](Index begin, Index end) {
        LabelSet found;
        for (Index j = begin; j < end; ++j) {
          if (problem.sample_weights.empty() || problem.sample_weights[j] != 0)
            found.insert(problem.labels[j]);
        }
        return found;
      });
  LabelSet all;
  all += {owners.gather_all(own.labels)};
  const Vector& classes = all.labels;
  require(classes.size() > 1, "the samples have {} class, but at least 2 classes are needed",
          classes.empty() ? "no" : "only one");
  for (const auto& [label, weight] : problem.class_weights) {
    require(owners.any(std::ranges::count(problem.labels, label) > 0),
            "a weight was given for the label {}, which no sample has", label);
    require(weight > 0 && weight < infinity, "the weight of label {} is {}, but must be positive",
            label, weight);
  }
  return classes;
}

Index count_scores(const Vector& classes) { return classes.size() == 2 ? 1 : std::ssize(classes); }

/// The operations in a pass for every score. A sample of the labels tells about how many those are.
double training_work(const SvmProblem& problem) {
  LabelSet seen;
  for (std::size_t j = 0; j < problem.labels.size(); j += 1 + problem.labels.size() / 256)
    seen.insert(problem.labels[j]);
  return static_cast<double>(count_scores(seen.labels)) *
         (static_cast<double>(stored_entries(problem.samples)) +
          variable_overhead * static_cast<double>(problem.samples.rows));
}

/// The class that wins, given each score in turn.
template <class Score>
double winning_class(const SvmModel& model, const Score& score_of) {
  const std::size_t scores = model.biases.size();
  double best = scores == 1 ? 0 : -infinity;
  double label = model.classes[0];
  for (std::size_t k = 0; k < scores; ++k) {
    if (const double score = score_of(k); score > best) {
      best = score;
      label = model.classes[scores == 1 ? 1 : k];
    }
  }
  return label;
}

/// The data and the choices that the stages of one-vs-rest share.
class Trainer final : public SvmTrainer {
 public:
  Trainer(const SvmProblem& problem, Index trainings, Session& session)
      : owners_(holders(session.options)),
        scores_(count_scores(classes_of(problem, owners_, session.team))),
        samples_(Columns::of_transposed(problem.samples, "the samples", session.team)),
        given_(samples_),
        offsets_(session.options.preset == Preset::paper
                     ? Offsets()
                     : Offsets(samples_, session.team, owners_)) {
    // A rank with no samples gets an empty one, whose variable is fixed at zero.
    if (samples_->count() == 0) {
      samples_ =
          Columns::owning(sparse_matrix(samples_->rows(), 1, {}), "no samples", session.team);
    }
    const Index count = samples_->count();
    sum_row_ = Columns::owning({1, count, Order::by_columns, Buffer<double>(count, 1.0), {}, {}},
                               "the sum", session.team);
    const auto bytes = [&](bool small_sets) {
      const Index smaller_class = count / std::max<Index>(2, scores_);
      return linear_machine_bytes(*samples_, problem.cost, static_cast<double>(smaller_class),
                                  small_sets);
    };
    // Stages side by side may double the memory of one alone, with the data and the program itself.
    most_stage_bytes_ =
        (samples_->is_sparse() ? 12 : 8) * static_cast<double>(samples_->entries()) + 2e7 +
        2 * bytes(false);
    const auto lanes = [&](bool small_sets) {
      return session.lanes(scores_ * std::clamp<Index>(trainings, 1, 1 << 20), bytes(small_sets),
                           most_stage_bytes_);
    };
    small_sets_ = lanes(true) >= 4 * lanes(false);
    stage_bytes_ = bytes(small_sets_);
    if (!allows_fast_paths(session.options) || owners_.many()) return;
    const auto slices = static_cast<int>(session.team.share() / lanes(small_sets_));
    compact_ = CompactColumns::make(*samples_, slices, session.team);
  }

  Index scores() const override { return scores_; }
  double stage_bytes() const override { return stage_bytes_; }

  SvmResult train(const SvmProblem& variant, std::span<const Result> warm_start,
                  Session& session) const override {
    check_cost(variant.cost);
    SvmResult result;
    const Index scores =
        count_scores(result.model.classes = classes_of(variant, owners_, session.team));
    result.runs.resize(scores);
    result.model.weights.resize(scores);
    result.model.biases.resize(scores);
    const auto train_stage = [&](Index k, Session& stage) {
      const Start start = warm_start.empty()
                              ? Start{stage.options.initial_x, stage.options.initial_multipliers}
                              : Start{warm_start[k].x, warm_start[k].multipliers};
      train_score(variant, k, start, stage, result);
    };
    session.side_by_side(scores, train_stage, 1, stage_bytes(), most_stage_bytes_);
    session.share_time(result.runs);
    return result;
  }

  Vector label(const SvmModel& model, std::span<const Index> rows) const override {
    Vector biases = model.biases;  // for the samples as they are held here
    for (std::size_t k = 0; k < biases.size(); ++k) biases[k] += offsets_.score(model.weights[k]);
    Vector labels;
    labels.reserve(rows.size());
    for (const Index j : rows) {
      labels.push_back(winning_class(model, [&](std::size_t k) {
        return (*samples_)[j].dot(model.weights[k].data()) + biases[k];
      }));
    }
    return labels;
  }

  Vector score(const SvmModel& model, std::span<const Index> rows) const override {
    const double bias = model.biases[0] + offsets_.score(model.weights[0]);
    Vector scores;
    scores.reserve(rows.size());
    for (const Index j : rows) scores.push_back((*samples_)[j].dot(model.weights[0].data()) + bias);
    return scores;
  }

 private:
  /// Trains one class against the rest, as the score of that number.
  void train_score(const SvmProblem& problem, Index score, Start given, Session& session,
                   SvmResult& trained) const {
    const bool pair = trained.model.classes.size() == 2;
    const double positive = trained.model.classes[pair ? 1 : score];
    if (score > 0 && owners_.agreed(session.deadline.expired()))
      return skip(score, session, trained);
    // With x = y theta the labels move into the bounds, and the samples need no signed copy.
    const Index count = samples_->count();
    Team& team = session.team;
    const auto sign = [&](Index j) { return problem.labels[j] == positive ? 1.0 : -1.0; };
    Vector linear = filled(count, team, -1.0);
    std::vector<Piece> pieces = filled(count, team, Piece{0, 0});
    team.for_terms(problem.samples.rows, 8, [&](Index j) {
      linear[j] = -sign(j);
      const double bound = sign(j) * cost_of(problem, j, pair || sign(j) > 0);
      pieces[j] = {std::min(bound, 0.0), std::max(0.0, bound)};
    });
    Model model{make_composed({samples_, Loss::squared, {}, 1, std::move(linear), compact_}),
                {std::move(pieces), {}},
                sum_row_,
                {0.0}};
    model.owners = &owners_;
    const auto flip = [&](Vector& x) {
      team.for_terms(std::min(std::ssize(x), problem.samples.rows), 2,
                     [&](Index j) { x[j] = x[j] * sign(j) + 0.0; });
    };
    Vector start = to_vector(given.x);
    if (!start.empty()) check_vector(start, problem.samples.rows, "initial_x");
    if (!start.empty()) start.resize(count);
    flip(start);

    DualityGap certifier(model);
    // A caller's multiplier is for the samples as given, and far from that for centred ones.
    const VectorView multipliers = offsets_.empty() ? given.multipliers : VectorView();
    Hints hints = hints_for_machine(samples_->squared_norms(), problem.cost);
    hints.small_sets = small_sets_;
    if (owners_.many()) {
      const double weight = samples_->entries() > 0 ? 1 : 1e-100;
      hints.penalty = owners_.total(weight * hints.penalty.value_or(1)) / owners_.total(weight);
    }
    Result& run = trained.runs[score] =
        solve_model(model, hints, session, {start, multipliers}, &certifier);
    flip(run.x);
    flip(run.ergodic_x);
    const Vector& weights = trained.model.weights[score] = to_vector(certifier.weights(), team);
    run.multipliers[0] += offsets_.score(weights);
    trained.model.biases[score] = 0 - run.multipliers[0];
    audit_weights(model, *given_, trained.model.weights[score], trained.model.biases[score], run,
                  team);
    if (run.status == Status::stalled) explain_stall(FarColumn(*given_).describe(), run);
    session.close_stage(run);
  }

  /// A class that is not reached keeps theta = 0, and a score that says "one of the rest".
  void skip(Index score, Session& session, SvmResult& trained) const {
    trained.runs[score] = {
        .status = session.stopped_status(),
        .message = "not trained: the solve had been stopped",
        .notes = {"the solve stopped before every class was trained; each class that was "
                  "not reached scores -1"},
        .x = Vector(samples_->count()),
        .multipliers = {1},
        .gap = 1};
    session.close_stage(trained.runs[score]);
    trained.model.weights[score].resize(samples_->rows());
    trained.model.biases[score] = -1;
  }

  static double cost_of(const SvmProblem& problem, Index j, bool weigh_class) {
    const auto weight = problem.class_weights.find(problem.labels[j]);
    const double own = problem.sample_weights.empty() ? 1 : problem.sample_weights[j];
    const double cost = problem.cost * own *
                        (weigh_class && weight != problem.class_weights.end() ? weight->second : 1);
    require(own == 0 || is_usable_cost(cost),
            "C times the weights of sample {} is {}, but must be positive and below {}", j, cost,
            largest_cost);
    return cost;
  }

  Ranks& owners_;
  Index scores_;
  SharedColumns samples_;
  SharedColumns given_;  // the same with their offsets
  Offsets offsets_;
  double stage_bytes_ = 0;
  double most_stage_bytes_ = 0;
  bool small_sets_ = false;
  SharedColumns sum_row_;
  std::shared_ptr<const CompactColumns> compact_;
};

}  // namespace

void check_svm(const SvmProblem& problem) {
  check_shape(problem.samples, "the samples");
  check_vector(problem.labels, problem.samples.rows, "the labels");
  check_weights(problem.sample_weights, problem.samples.rows, "the sample weights");
  check_cost(problem.cost);
}

std::unique_ptr<const SvmTrainer> SvmTrainer::make(const SvmProblem& problem, Index trainings,
                                                   Session& session) {
  return std::make_unique<Trainer>(problem, trainings, session);
}

SvmResult solve(const SvmProblem& problem, const Options& options) {
  check_svm(problem);
  check_share(problem.samples, "the samples", holders(options));
  const OwnVariables own(problem.samples.rows, options);
  SvmResult result;
  Session::run(own.options(), training_work(problem), [&](Session& session) {
    result = Trainer(problem, 1, session).train(problem, {}, session);
    for (Result& run : result.runs) own.gather(run.x);
  });
  return result;
}

std::vector<double> predict(const SvmModel& model, MatrixView samples) {
  const std::size_t scores = model.classes.size() == 2 ? 1 : model.classes.size();
  require(
      model.classes.size() >= 2 && model.weights.size() == scores && model.biases.size() == scores,
      "the model has {} classes, {} weight vectors and {} biases, which do not match",
      model.classes.size(), model.weights.size(), model.biases.size());
  std::vector<double> labels(samples.rows, model.classes[0]);
  const auto label = [&](const Columns& columns, Index j) {
    labels[j] = winning_class(model, [&](std::size_t k) {
      const Vector& weights = model.weights[k];
      const Column sample = columns[j].rows(0, std::min(std::ssize(weights), samples.columns));
      // Summed in order, as LIBLINEAR does, so that the two agree even on the boundary.
      double score = 0;
      for (Index e = 0; e < sample.size; ++e) score += weights[sample.row(e)] * sample.values[e];
      return score + model.biases[k];
    });
  };
  check_shape(samples, "the samples");
  const double work = static_cast<double>(stored_entries(samples)) * static_cast<double>(scores);
  Session::run({}, work, [&](Session& session) {
    const SharedColumns columns = Columns::of_transposed(samples, "the samples", session.team);
    session.team.for_ranges(samples.rows, work, [&](Index begin, Index end) {
      for (Index j = begin; j < end; ++j) label(*columns, j);
    });
  });
  return labels;
}

}  // namespace arpdc
