#pragma once

// A cross-validation from Python. The estimators refit by their own `fit`, so none is made here.

#include <map>
#include <string>
#include <utility>
#include <vector>

#include "arpdc/cross_validation.hpp"
#include "bindings.hpp"

namespace arpdc::python {

inline CrossValidation plan_from(const py::dict& given) {
  CrossValidation plan{.refit = false};
  Keywords keywords(given);
  keywords.read("costs", plan.costs);
  keywords.read("gammas", plan.gammas);
  keywords.read("alphas", plan.alphas);
  keywords.read("one_standard_error", plan.one_standard_error);
  if (const py::object metric = keywords.take("metric"); !metric.is_none()) {
    plan.metric = from_name<Metric>(metric.cast<std::string>());
  }
  const auto rows = [](const py::handle& array) {
    const auto numbers = array.cast<Contiguous<Index>>();
    return std::vector<Index>(numbers.data(), numbers.data() + numbers.size());
  };
  for (const py::handle fold : given["folds"]) {
    const auto parts = fold.cast<py::tuple>();
    plan.folds.push_back(
        {rows(parts[0]), rows(parts[1]), parts[2].cast<std::map<double, double>>()});
  }
  return plan;
}

template <class Family>
py::dict search_for(const Family& problem, const py::dict& given, const py::dict& options) {
  const CrossValidation plan = plan_from(given);
  const Search search = call(
      options, [&](const Options& chosen) { return cross_validate(problem, plan, chosen).search; });
  py::list candidates;
  for (const Candidate& one : search.candidates) {
    candidates.append(py::make_tuple(one.fold_scores, one.score, one.standard_error, one.nonzeros));
  }
  py::dict fields;
  fields["candidates"] = candidates;
  fields["best"] = search.best;
  fields["chosen"] = search.chosen;
  fields["status"] = name(search.status);
  fields["notes"] = search.notes;
  fields["edges"] = search.edges;
  fields["seconds"] = search.seconds;
  fields["higher_is_better"] = higher_is_better(search.metric);
  fields["has_choice"] = search.has_choice;
  fields["doubt"] = search.doubt;
  return fields;
}

}  // namespace arpdc::python
