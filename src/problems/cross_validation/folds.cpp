#include "problems/cross_validation/folds.hpp"

#include <algorithm>
#include <map>

#include "kernels/random.hpp"
#include "model/checks.hpp"

namespace arpdc {
namespace {

/// Keeps these draws apart from the solver's, which come from the same seed.
constexpr std::uint64_t fold_stream = 0xf01d5;

}  // namespace

Folds::Folds(const CrossValidation& plan, Responses responses, std::uint64_t seed)
    : given_(plan.folds), responses_(responses), count_(count_folds(plan)) {
  given_.empty() ? draw(seed) : check_given();
}

void Folds::check_given() const {
  const Index samples = std::ssize(responses_.values);
  for (Index fold = 0; fold < count_; ++fold) {
    const auto check = [&](const std::vector<Index>& rows, const char* use) {
      double total = 0;
      for (const Index row : rows) {
        require(row >= 0 && row < samples, "fold {} has the row {}, but the rows are 0 to {}",
                fold + 1, row, samples - 1);
        total += responses_.weight(row);
      }
      require(total > 0, "fold {} has no sample{} to {} on", fold + 1,
              rows.empty() ? "" : " with a weight above zero", use);
    };
    check(given_[fold].training, "train");
    check(given_[fold].testing, "test");
  }
}

void Folds::draw(std::uint64_t seed) {
  std::map<double, std::vector<Index>> strata;
  Index members = 0;
  for (Index row = 0; row < std::ssize(responses_.values); ++row) {
    if (responses_.weight(row) == 0) continue;
    strata[responses_.are_classes ? responses_.values[row] : 0].push_back(row);
    ++members;
  }
  require(count_ >= 2, "cross-validation needs at least 2 folds, not {}", count_);
  require(count_ <= members, "{} folds need as many samples, but there are only {}", count_,
          members);
  Random random(seed, fold_stream);
  fold_of_.resize(responses_.values.size());
  Index dealt = 0;
  Index rarest = members;
  // Each class is dealt on from where the last ended, so the folds' sizes differ by at most 1.
  for (auto& [label, rows] : strata) {
    for (Index k = std::ssize(rows); k > 1; --k) std::swap(rows[k - 1], rows[random.below(k)]);
    for (const Index row : rows) fold_of_[row] = dealt++ % count_;
    rarest = std::min(rarest, std::ssize(rows));
  }
  require(strata.size() != 2 || rarest > 1,
          "one of the two classes has a single sample, which leaves a fold with nothing of it to "
          "train on");
  if (rarest < count_ && count_ < members) {
    notes_.push_back(
        fmt::format("a class has fewer samples ({}) than there are folds ({})", rarest, count_));
  }
}

Split Folds::split(Index fold) const {
  const Index samples = std::ssize(responses_.values);
  Split split{Vector(samples), {}, {}};
  Vector held_out(samples);
  if (given_.empty()) {
    for (Index row = 0; row < samples; ++row) {
      (fold_of_[row] == fold ? held_out : split.training_weights)[row] = responses_.weight(row);
    }
  } else {
    split.class_weights = given_[fold].class_weights;
    for (const Index row : given_[fold].training) {
      split.training_weights[row] += responses_.weight(row);
    }
    for (const Index row : given_[fold].testing) held_out[row] += responses_.weight(row);
  }
  for (Index row = 0; row < samples; ++row) {
    if (held_out[row] == 0) continue;
    split.testing.push_back(row);
    split.testing_weights.push_back(held_out[row]);
  }
  return split;
}

}  // namespace arpdc
