#include "search_report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "document.hpp"

namespace arpdc::command {
namespace {

constexpr std::size_t most_listed_candidates = 12;

io::Record parameters_of(const Candidate& candidate) {
  io::Record record;
  if (candidate.cost) record.push_back({"cost", *candidate.cost});
  if (candidate.gamma) record.push_back({"gamma", *candidate.gamma});
  if (candidate.alpha) record.push_back({"alpha", *candidate.alpha});
  return record;
}

std::string score_name(const Search& search, char between_words = ' ') {
  std::string words(name(search.metric));
  std::ranges::replace(words, '-', between_words);
  return words;
}

std::string short_number(double value, int digits) {
  return std::isnan(value) ? "-" : fmt::format("{:.{}g}", value, digits);
}

std::string marked_score(const Search& search, std::size_t k) {
  const double score = search.candidates[k].score;
  const bool share = higher_is_better(search.metric) && !std::isnan(score);
  return (share ? fmt::format("{:.4f}", score) : short_number(score, 5)) +
         (search.has_choice && k == search.chosen ? " *" : "  ");
}

/// A row for each cost, and a column for each of `width` gammas.
std::vector<io::Record> grid_of_scores(const Search& search, std::size_t width) {
  std::vector<io::Record> rows;
  for (std::size_t k = 0; k < search.candidates.size(); ++k) {
    const Candidate& candidate = search.candidates[k];
    if (k % width == 0) rows.push_back({{"cost \\ gamma", candidate.cost.value_or(0)}});
    rows.back().push_back(
        {short_number(candidate.gamma.value_or(0), 5) + "  ", marked_score(search, k)});
  }
  return rows;
}

std::vector<io::Record> list_of_scores(const Search& search) {
  const std::size_t count = search.candidates.size();
  const std::size_t step = (count + most_listed_candidates - 1) / most_listed_candidates;
  std::vector<io::Record> rows;
  for (std::size_t k = 0; k < count; ++k) {
    if (k % step != 0 && k + 1 != count && k != search.chosen && k != search.best) continue;
    const Candidate& candidate = search.candidates[k];
    io::Record& row = rows.emplace_back(parameters_of(candidate));
    io::append(row, {{score_name(search) + "  ", marked_score(search, k)},
                     {"standard error", short_number(candidate.standard_error, 2)},
                     {candidate.alpha ? "nonzeros" : "support vectors",
                      short_number(std::round(candidate.nonzeros), 9)}});
  }
  return rows;
}

}  // namespace

void record_search(io::Run& run, const Search& search) {
  for (std::size_t k = 0; k < search.candidates.size(); ++k) {
    const Candidate& candidate = search.candidates[k];
    io::append(run.cross_validation.emplace_back(parameters_of(candidate)),
               {{"score", candidate.score},
                {"standard_error", candidate.standard_error},
                {"nonzeros", candidate.nonzeros},
                {"best", Index{search.has_choice && k == search.best}},
                {"chosen", Index{search.has_choice && k == search.chosen}}});
  }
  const Candidate& chosen = search.candidates[search.chosen];
  for (const io::Field& field : parameters_of(chosen)) {
    // The problem's own value was only the first of the list.
    const auto same = [&](const io::Field& other) { return other.name == field.name; };
    std::erase_if(run.problem, same);
    std::erase_if(run.summary, same);
    run.summary.push_back({field.name, search.has_choice ? field.value : io::Value(std::nan(""))});
  }
  io::append(run.summary, {{"cv_score", chosen.score},
                           {"cv_standard_error", chosen.standard_error},
                           {"cv_metric", score_name(search, '_')},
                           {"cv_folds", std::ssize(chosen.fold_scores)},
                           {"cv_seconds", search.seconds}});
}

std::string describe_search(const Search& search) {
  const std::vector<Candidate>& candidates = search.candidates;
  const auto varies = [&](std::optional<double> Candidate::*parameter) {
    return std::ranges::any_of(candidates, [&](const Candidate& one) {
      return one.*parameter != candidates[0].*parameter;
    });
  };
  // The gammas start over with each cost. A list with repeats may leave the rows uneven.
  std::size_t width = 1;
  while (width < candidates.size() && candidates[width].gamma != candidates[0].gamma) ++width;
  const bool grid = varies(&Candidate::cost) && varies(&Candidate::gamma) &&
                    candidates.size() % width == 0 &&
                    candidates[width - 1].cost != candidates[width % candidates.size()].cost;
  const std::vector<io::Record> rows =
      grid ? grid_of_scores(search, width) : list_of_scores(search);

  const Candidate& chosen = candidates[search.chosen];
  std::string text = fmt::format("{} on {} folds", score_name(search), chosen.fold_scores.size());
  if (!grid && rows.size() < candidates.size()) {
    text += fmt::format(" ({} of the {} values; --json has all)", rows.size(), candidates.size());
  }
  text += "\n" + as_table(rows);
  std::vector<std::string> values;
  for (const io::Field& field : parameters_of(chosen)) {
    values.push_back(field.name + " " + as_text(field.value));
  }
  if (values.empty() || !search.has_choice) return text + "\n";
  text += fmt::format("* chosen{}: {}\n",
                      search.chosen == search.best ? "" : " by the one-standard-error rule",
                      fmt::join(values, ", "));
  for (const std::string& edge : search.edges) text += fmt::format("  {}\n", edge);
  return text + "\n";
}

}  // namespace arpdc::command
