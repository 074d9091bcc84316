#include "problems/regression/named_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <optional>
#include <string_view>

#include "problems/regression/constraint_parser.hpp"
#include "problems/words.hpp"
#include "terms/require.hpp"

namespace arpdc {
namespace {

/// A category's levels in order, or one numeric column.
using Chain = std::vector<Named>;

std::vector<std::string> comma_parts(std::string_view list) {
  std::vector<std::string> parts;
  for (std::size_t begin = 0; begin <= list.size();) {
    const std::size_t end = std::min(list.find(',', begin), list.size());
    std::string_view part = list.substr(begin, end - begin);
    while (part.starts_with(' ')) part.remove_prefix(1);
    while (part.ends_with(' ')) part.remove_suffix(1);
    parts.emplace_back(part);
    begin = end + 1;
  }
  return parts;
}

class ChainFinder {
 public:
  ChainFinder(const CoefficientNames& names, const NamedRequest& request,
              std::vector<std::string>& notes)
      : names_(names), request_(request), notes_(notes) {}

  std::vector<Chain> chains(std::span<const std::string> lists, std::string_view purpose) {
    purpose_ = purpose;
    std::vector<Chain> found;
    for (const std::string& list : lists) {
      if (names_.find(list)) {  // one name may have commas in it
        found.push_back(whole_column(list));
      } else if (list.find('=') != list.npos) {
        found.push_back(listed_levels(list));
      } else {
        for (const std::string& name : comma_parts(list)) found.push_back(whole_column(name));
      }
    }
    return found;
  }

 private:
  Named known(std::string_view name) const {
    if (const std::optional<Named> named = names_.find(name)) return *named;
    throw InputError(fmt::format("{}: {}", purpose_, names_.unknown(name)));
  }

  Chain listed_levels(std::string_view list) const {
    const std::size_t start = list.find('=') + 1;
    Chain chain;
    for (const std::string& level : comma_parts(list.substr(start)))
      chain.push_back(known(std::string(list.substr(0, start)) + level));
    require(chain.size() > 1, "{}: {} lists only one level", purpose_, in_quotes(list));
    return chain;
  }

  Chain whole_column(std::string_view name) {
    const Named named = known(name);
    if (!names_.is_category(named)) return {named};
    const CodedColumn& column = names_.column(named);
    std::vector<std::string> levels = column.levels;
    if (std::ranges::count(request_.ordered, column.name) == 0) {
      sort_naturally(levels);
      note_alphabetical(column.name, levels);
    }
    std::map<std::string_view, Index> places;
    for (Index k = 0; k < std::ssize(levels); ++k) places[column.levels[k]] = k;
    Chain chain;
    for (const std::string& level : levels) chain.push_back({named.column, places[level]});
    return chain;
  }

  void note_alphabetical(const std::string& name, std::span<const std::string> levels) {
    const auto has_number = [](const std::string& level) {
      return std::ranges::any_of(level, is_digit);
    };
    if (std::ranges::all_of(levels, has_number)) return;
    std::string order = name + "=" + levels[0];
    for (std::size_t k = 1; k < std::min<std::size_t>(levels.size(), 8); ++k)
      order += "," + levels[k];
    notes_.push_back(
        fmt::format("{}: the levels go in the order {}; list them in that form to give another",
                    purpose_, in_quotes(levels.size() > 8 ? order + ",..." : order)));
  }

  const CoefficientNames& names_;
  const NamedRequest& request_;
  std::vector<std::string>& notes_;
  std::string_view purpose_;
};

/// sign * (earlier - later) <= 0 for each two neighbours. A lone coefficient comes after 0.
void add_steps(const Chain& chain, const CoefficientNames& names, double sign,
               std::string_view relation, std::vector<Condition>& rows) {
  const auto add = [&](Named named, double weight) {
    if (const std::optional<Index> j = names.feature(named)) rows.back().weights[*j] += weight;
  };
  if (chain.size() == 1) {
    rows.push_back({fmt::format("{} {} 0", names.name(chain[0]), sign > 0 ? ">=" : "<=")});
    add(chain[0], -sign);
  }
  for (std::size_t k = 1; k < chain.size(); ++k) {
    rows.push_back(
        {fmt::format("{} {} {}", names.name(chain[k - 1]), relation, names.name(chain[k]))});
    add(chain[k - 1], sign);
    add(chain[k], -sign);
  }
}

LabelledRows rows_of(std::span<const Condition> conditions, bool equal, Index features) {
  LabelledRows rows;
  std::vector<Entry> entries;
  for (const Condition& condition : conditions) {
    if (condition.equal != equal) continue;
    for (const auto& [j, weight] : condition.weights)
      entries.push_back({std::ssize(rows.rhs), j, weight});
    rows.rhs.push_back(condition.bound);
    rows.labels.push_back(condition.label);
  }
  if (!rows.rhs.empty()) rows.matrix = sparse_matrix(std::ssize(rows.rhs), features, entries);
  return rows;
}

}  // namespace

NamedRows named_rows(std::span<const CodedColumn> columns, const NamedRequest& request) {
  const CoefficientNames names(columns);
  NamedRows rows;
  ChainFinder finder(names, request, rows.notes);
  std::vector<Condition> conditions;
  for (const std::string& text : request.constraints) {
    for (Condition& condition : parse_constraint(text, names))
      conditions.push_back(std::move(condition));
  }
  for (const Chain& chain : finder.chains(request.increasing, "increasing"))
    add_steps(chain, names, 1, "<=", conditions);
  for (const Chain& chain : finder.chains(request.decreasing, "decreasing"))
    add_steps(chain, names, -1, ">=", conditions);
  std::vector<Condition> steps;
  for (const Chain& chain : finder.chains(request.fuse, "fuse")) {
    require(chain.size() > 1, "fuse: {} is not a category, and so has no neighbouring levels",
            in_quotes(names.name(chain[0])));
    add_steps(chain, names, 1, "-", steps);
    for (const Named level : chain) {
      if (const std::optional<Index> j = names.feature(level)) rows.fused_features.push_back(*j);
    }
  }
  rows.equalities = rows_of(conditions, true, names.features());
  rows.inequalities = rows_of(conditions, false, names.features());
  rows.fused = rows_of(steps, false, names.features());
  return rows;
}

std::vector<double> category_groups(std::span<const CodedColumn> columns) {
  std::vector<double> groups;
  double count = 0;
  for (const CodedColumn& column : columns)
    groups.insert(groups.end(), column.feature_count(), column.levels.empty() ? 0 : ++count);
  return groups;
}

}  // namespace arpdc
