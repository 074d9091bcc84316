#include "io/portfolio/table_sheet.hpp"

#include <algorithm>

#include "arpdc/error.hpp"
#include "io/file/text.hpp"
#include "io/table/cells.hpp"
#include "io/table/selection.hpp"

namespace arpdc::io {
namespace {

Content content_of(ColumnKind kind) {
  switch (kind) {
    case ColumnKind::padding:
      return Content::nothing;
    case ColumnKind::empty:
      return Content::empty;
    case ColumnKind::numbers:
      return Content::numbers;
    case ColumnKind::counter:
      return Content::labels;
    case ColumnKind::dates:
      return Content::dates;
    case ColumnKind::text:
      break;
  }
  return Content::text;
}

}  // namespace

TableSheet::TableSheet(const Table& table, const TableOptions& options)
    : table_(table), drop_incomplete_(options.drop_incomplete) {
  rows = table.rows();
  for (Index k = 0; k < table.columns(); ++k) {
    columns.push_back({table.column(k).name, content_of(table.column(k).kind)});
  }
  headings = table.headings();
  has_header = table.has_header();
  keep = options.keep;
  advice = {"--values", "--values prices or --values returns", "--keep", " with --exclude",
            "give --date-order dmy or --date-order mdy"};
}

double TableSheet::number(Index row, Index column) const {
  if (kind_of(table_.cell(row, column)) != CellKind::number) return no_number;
  try {
    return table_.number(row, column);
  } catch (const InputError&) {
    return no_number;  // it has the other decimal mark, which read() refuses if the column is used
  }
}

/// NaN passes for empty only before the first value and after the last, where programs write it
/// for an asset that is not listed. Between them it may be a failed calculation.
void TableSheet::read(Index column, std::span<const Index> places, double* values) const {
  const auto cell = [&](Index k) {
    return places[k] < 0 ? std::string_view() : table_.cell(places[k], column);
  };
  const auto unlisted = [&](Index k) { return is_absent(cell(k)) || same_word(cell(k), "nan"); };
  Index begin = 0;
  Index end = std::ssize(places);
  std::fill_n(values, end, no_number);
  while (begin < end && unlisted(begin)) ++begin;
  while (begin < end && unlisted(end - 1)) --end;
  for (Index k = begin; k < end; ++k) {
    if (!unlisted(k)) {
      values[k] = table_.number(places[k], column);
    } else if (!is_absent(cell(k)) && !drop_incomplete_) {
      fail(places[k], column,
           number_fault(cell(k)) + "; --drop-incomplete reads it as an empty cell");
    }
  }
}

bool TableSheet::is_identifier(Index column) const { return io::is_identifier(table_, column); }

std::vector<bool> TableSheet::excluded(std::span<const std::string> names) const {
  return excluded_columns(table_, names);
}

std::string TableSheet::quote(std::string_view name) const { return io::quote(name); }

std::string TableSheet::origin() const {
  table_.input().check_unchanged();  // which would be the true cause
  return table_.input().name() + ": ";
}

}  // namespace arpdc::io
