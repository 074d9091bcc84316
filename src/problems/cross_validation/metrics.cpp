#include "problems/cross_validation/metrics.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <string_view>

#include "model/checks.hpp"

namespace arpdc {
namespace {

/// The weight of each class that has any.
using ClassTotals = std::map<double, double>;

ClassTotals class_totals(const Responses& responses) {
  ClassTotals totals;
  for (Index row = 0; row < std::ssize(responses.values); ++row) {
    if (responses.weight(row) > 0) totals[responses.values[row]] += responses.weight(row);
  }
  return totals;
}

ClassTotals held_out_totals(const Split& split, const Responses& responses) {
  ClassTotals totals;
  for (std::size_t k = 0; k < split.testing.size(); ++k) {
    totals[responses.values[split.testing[k]]] += split.testing_weights[k];
  }
  return totals;
}

std::string list_metrics(std::span<const Metric> metrics) {
  std::vector<std::string_view> names;
  for (const Metric metric : metrics) names.push_back(name(metric));
  const std::string_view last = names.back();
  names.pop_back();
  return fmt::format("{}{}{}", fmt::join(names, ", "), names.empty() ? "" : " or ", last);
}

/// The chance that a sample of the larger label outscores one of the other. A tie counts half.
double area_under_curve(VectorView scores, const Split& split, const Responses& responses) {
  const ClassTotals totals = held_out_totals(split, responses);
  const auto [positive, positives] = *totals.rbegin();
  std::vector<std::size_t> order(scores.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t k) { return scores[k]; });
  double area = 0;
  double negatives = 0;  // with lower scores
  for (std::size_t next = 0; next < order.size();) {
    const double level = scores[order[next]];
    double tied_positives = 0;
    double tied_negatives = 0;
    do {
      const std::size_t k = order[next];
      (responses.values[split.testing[k]] == positive ? tied_positives : tied_negatives) +=
          split.testing_weights[k];
    } while (++next < order.size() && scores[order[next]] == level);
    area += tied_positives * (negatives + tied_negatives / 2);
    negatives += tied_negatives;
  }
  return area / (positives * negatives);
}

}  // namespace

std::vector<Metric> metrics_for(const Responses& responses) {
  if (!responses.are_classes) return {Metric::mean_squared_error, Metric::mean_absolute_error};
  if (class_totals(responses).size() != 2) return {Metric::accuracy, Metric::balanced_accuracy};
  return {Metric::accuracy, Metric::balanced_accuracy, Metric::auc};
}

Metric choose_metric(std::optional<Metric> asked, std::span<const Metric> suitable,
                     const Responses& responses, const Folds& folds) {
  const Metric metric = asked.value_or(suitable.front());
  require(std::ranges::count(suitable, metric) > 0, "the metric {} {}; use {}", name(metric),
          metric == Metric::auc && responses.are_classes ? "needs two classes"
                                                         : "does not suit this model",
          list_metrics(suitable));
  for (Index fold = 0; metric == Metric::auc && fold < folds.count(); ++fold) {
    require(
        held_out_totals(folds.split(fold), responses).size() == 2,
        "fold {} holds out only one class, so it has no auc; use fewer folds, or another metric",
        fold + 1);
  }
  return metric;
}

double measure(Metric metric, const Trial& trial, const Split& split, const Responses& responses) {
  const auto truth = [&](std::size_t k) { return responses.values[split.testing[k]]; };
  const auto error = [&](std::size_t k) { return trial.predictions[k] - truth(k); };
  const auto total = [&](const auto& term) {
    double all = 0;
    for (std::size_t k = 0; k < split.testing.size(); ++k)
      all += split.testing_weights[k] * term(k);
    return all;
  };
  const double weight = sum(split.testing_weights);
  switch (metric) {
    case Metric::accuracy:
      return total([&](std::size_t k) { return error(k) == 0 ? 1.0 : 0.0; }) / weight;
    case Metric::balanced_accuracy: {
      const ClassTotals totals = held_out_totals(split, responses);
      return total([&](std::size_t k) { return error(k) == 0 ? 1 / totals.at(truth(k)) : 0.0; }) /
             static_cast<double>(totals.size());
    }
    case Metric::auc:
      return area_under_curve(trial.scores, split, responses);
    case Metric::deviance:
      return total([&](std::size_t k) { return trial.deviances[k]; }) / weight;
    case Metric::mean_squared_error:
      return total([&](std::size_t k) { return square(error(k)); }) / weight;
    case Metric::mean_absolute_error:
      return total([&](std::size_t k) { return std::abs(error(k)); }) / weight;
  }
  throw InputError("the metric is none of those that are known");
}

std::string doubt_accuracy(const Search& search, std::span<const Metric> suitable,
                           const Responses& responses) {
  Vector scores;
  for (const Candidate& candidate : search.candidates) {
    if (!std::isnan(candidate.score)) scores.push_back(candidate.score);
  }
  const ClassTotals totals = class_totals(responses);
  if (scores.size() < 2 || totals.size() < 2) return "";
  double all = 0;
  double largest = 0;
  for (const auto& [label, weight] : totals) {
    all += weight;
    largest = std::max(largest, weight);
  }
  const double share = largest / all;
  // The best of many candidates gains a standard error or two by luck alone.
  const double luck =
      2 * std::sqrt(share * (1 - share) / static_cast<double>(responses.values.size()));
  const auto [least, best] = std::ranges::minmax(scores);
  const bool trivial = best <= share + std::min(luck, (1 - share) / 2);
  if (!trivial && best - least > 1e-12) return "";
  return fmt::format(
      "accuracy cannot tell the candidates apart, since {}; try the metric {}",
      trivial ? fmt::format("none is clearly above the {:.4g} of always naming the largest class",
                            share)
              : fmt::format("all score {:.4g}", best),
      list_metrics(suitable.subspan(1)));
}

}  // namespace arpdc
