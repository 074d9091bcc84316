#include "problems/regression/coefficient_names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <numeric>

#include "problems/words.hpp"
#include "terms/require.hpp"

namespace arpdc {
namespace {

/// The least number of letters to add, remove or change.
std::size_t edit_distance(std::string_view one, std::string_view other) {
  std::vector<std::size_t> row(other.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : one) {
    std::size_t diagonal = row[0]++;
    for (std::size_t k = 1; k < row.size(); ++k) {
      const std::size_t changed = diagonal + (letter == other[k - 1] ? 0 : 1);
      diagonal = row[k];
      row[k] = std::min({changed, row[k] + 1, row[k - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

CoefficientNames::CoefficientNames(std::span<const CodedColumn> columns) : columns_(columns) {
  for (Index k = 0; k < std::ssize(columns); ++k) {
    firsts_.push_back(firsts_.back() + columns[k].feature_count());
    for (Index level = Named::whole; level < std::ssize(columns[k].levels); ++level) {
      const auto entry = by_lower_case_.emplace(lower_case(name({k, level})), Named{k, level});
      longest_ = std::max(longest_, entry->first.size());
    }
  }
}

std::optional<Named> CoefficientNames::find(std::string_view wanted) const {
  std::vector<Named> found;
  for (auto [entry, end] = by_lower_case_.equal_range(lower_case(wanted)); entry != end; ++entry)
    found.push_back(entry->second);
  if (found.empty()) return std::nullopt;
  if (found.size() > 1) std::erase_if(found, [&](Named named) { return name(named) != wanted; });
  require(found.size() == 1, "more than one column could be meant by {}", in_quotes(wanted));
  return found[0];
}

std::string CoefficientNames::unknown(std::string_view wanted) const {
  const std::string lower = lower_case(wanted.substr(0, 200));
  if (is_one_of(lower, {"intercept", "(intercept)"})) return "the intercept cannot be constrained";
  std::string advice;
  std::size_t least = std::numeric_limits<std::size_t>::max();
  for (const auto& [known, named] : by_lower_case_) {
    std::size_t distance = edit_distance(lower, known);
    // A level may have been given without its column.
    if (named.level != Named::whole && same_word(column(named).levels[named.level], lower))
      distance = 0;
    if (distance >= least) continue;
    least = distance;
    advice = "; the nearest is " + in_quotes(name(named));
  }
  return fmt::format("no feature is called {}{}", in_quotes(wanted), advice);
}

std::optional<Index> CoefficientNames::feature(Named named) const {
  if (named.level == 0) return std::nullopt;
  return firsts_[named.column] + std::max<Index>(named.level - 1, 0);
}

std::string CoefficientNames::name(Named named) const {
  const CodedColumn& own = column(named);
  return named.level == Named::whole ? own.name : own.name + "=" + own.levels[named.level];
}

std::string in_quotes(std::string_view text) {
  std::string line = fmt::format("'{}'", text);
  std::ranges::replace_if(
      line, [](unsigned char letter) { return letter < ' '; }, ' ');
  return line;
}

}  // namespace arpdc
