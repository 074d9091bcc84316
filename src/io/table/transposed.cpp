#include "io/table/transposed.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "arpdc/error.hpp"
#include "io/file/text.hpp"
#include "io/table/cells.hpp"

namespace arpdc::io {
namespace {

bool names_a_variable_row(const Records& records, const Layout& layout, std::string_view name) {
  const auto is_name = [&](std::string_view cell) { return same_word(cell, name); };
  std::vector<std::string_view> labels;
  labels.reserve(layout.body.size());
  for (const TableRecord& record : layout.body) labels.push_back(records.of(record)[0]);
  if (std::ranges::any_of(layout.header, is_name) || std::ranges::count_if(labels, is_name) != 1 ||
      std::set(labels.begin(), labels.end()).size() < labels.size()) {
    return false;
  }
  // The first row could also be a header whose other names are numbers.
  return !is_name(labels[0]) ||
         (!layout.header.empty() && kind_of(labels.back()) == CellKind::text);
}

/// A sample has numbers, where a column such as BIOM's taxonomy describes the rows.
bool holds_a_sample(const Records& records, const Layout& layout, std::size_t column) {
  const auto count = [&](CellKind kind) {
    return std::ranges::count_if(layout.body, [&](const TableRecord& record) {
      return kind_of(records.of(record)[column]) == kind;
    });
  };
  const auto words = count(CellKind::text);
  return words == 0 || 2 * count(CellKind::number) >= words;
}

Layout exchanged(const Input& input, Records& records, const Layout& given, Notes& notes) {
  Layout layout;
  layout.width = given.body.size();
  layout.preamble = given.preamble;
  for (const TableRecord& record : given.body) {
    layout.header.push_back(records.of(record)[0]);
    layout.column_lines.push_back(record.line);
  }
  for (std::size_t column = 1; column < given.width; ++column) {
    if (!holds_a_sample(records, given, column)) {
      notes.push_back(
          fmt::format("{}: column {} is text, and is not a sample", input.name(), column + 1));
      continue;
    }
    layout.body.push_back({column + 1, records.cells.size(), layout.width, layout.width});
    for (const TableRecord& record : given.body) {
      const std::string_view cell = records.of(record)[column];
      records.cells.push_back(cell);
    }
  }
  return layout;
}

}  // namespace

std::optional<Layout> find_transposed(const Input& input, Records& records,
                                      const TableOptions& options, const TableHints& hints,
                                      Notes& notes) {
  const auto opens_with_name = [&](const TableRecord& record) {
    return same_word(records.of(record)[0], hints.name);
  };
  if (!hints.samples || hints.name.empty() || std::ranges::none_of(records.list, opens_with_name)) {
    return std::nullopt;
  }
  Notes found;
  Layout given;
  try {
    given = find_layout(input, records, options, {}, found);
  } catch (const InputError&) {
    return std::nullopt;  // with the hint it may yet be read, and otherwise fails again
  }
  if (!names_a_variable_row(records, given, hints.name)) return std::nullopt;
  Layout layout = exchanged(input, records, given, found);
  if (layout.body.empty()) return std::nullopt;
  notes.insert(notes.end(), found.begin(), found.end());
  notes.push_back(fmt::format(
      "{}: {} names a row, so the table was transposed: its {} columns of numbers are the samples",
      input.name(), quote(hints.name), layout.body.size()));
  return layout;
}

}  // namespace arpdc::io
