#include "problems/prices/sheet.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "arpdc/error.hpp"
#include "kernels/vectors.hpp"
#include "problems/prices/doubts.hpp"
#include "problems/words.hpp"

namespace arpdc {

void Sheet::fail(std::string_view cause) const { throw InputError(origin().append(cause)); }

void Sheet::fail(Index row, Index column, std::string_view cause) const {
  fail(fmt::format("{}: {}: {}", place(row), describe(column), cause));
}

std::string Sheet::quote_some(std::span<const std::string> names) const {
  return name_some(first_indices(std::ssize(names)), [&](Index k) { return quote(names[k]); });
}

std::vector<Index> Sheet::columns_of(std::initializer_list<Content> contents) const {
  std::vector<Index> places = first_indices(std::ssize(columns));
  std::erase_if(places,
                [&](Index k) { return std::ranges::count(contents, columns[k].content) == 0; });
  return places;
}

std::vector<std::string> Sheet::names(std::span<const Index> places) const {
  std::vector<std::string> result;
  if (!has_header) return result;
  for (const Index k : places) {
    result.push_back(columns[k].name.empty() ? describe(k) : columns[k].name);
  }
  return result;
}

std::vector<double> Sheet::numbers_while(Index column, bool (*test)(double)) const {
  std::vector<double> values;
  for (Index row = 0; row < rows; ++row) {
    const double value = number(row, column);
    if (!test(value)) break;
    values.push_back(value);
  }
  return values;
}

bool Sheet::is_called(Index column, std::string_view name) const {
  const auto heads = [&](const Heading& heading) { return same_word(heading[column], name); };
  if (same_word(columns[column].name, name) || std::ranges::any_of(headings, heads)) return true;
  return to_count(name) == column + 1 && std::ranges::count(columns, name, &SheetColumn::name) == 0;
}

bool Sheet::is_kept(Index column) const {
  return std::ranges::any_of(keep,
                             [&](const std::string& name) { return is_called(column, name); });
}

bool Sheet::keeps(std::string_view name) const {
  return std::ranges::any_of(keep, [&](const std::string& kept) { return same_word(kept, name); });
}

bool is_number(double value) { return std::isfinite(value); }

bool is_count(double value) { return is_number(value) && value >= 0 && value == std::trunc(value); }

}  // namespace arpdc
