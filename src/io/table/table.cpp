#include "io/table/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "io/file/encoding.hpp"
#include "io/file/text.hpp"
#include "io/table/cells.hpp"
#include "io/table/transposed.hpp"

namespace arpdc::io {
namespace {

struct Tally {
  Index numbers = 0;
  Index whole = 0;
  Index dates = 0;
  Index words = 0;
  Index missing = 0;
};

bool is_whole(std::string_view cell) {
  if (cell.ends_with(".0") || cell.ends_with(",0")) cell.remove_suffix(2);
  return to_count(cell).has_value();
}

ColumnKind kind_of_column(const Tally& tally, std::string_view name, bool may_count) {
  if (tally.numbers + tally.dates + tally.words + tally.missing == 0) {
    return name.empty() ? ColumnKind::padding : ColumnKind::empty;
  }
  // A column of numbers with some words in it is still one of numbers, so that those are refused.
  if (tally.dates > tally.numbers && tally.dates >= tally.words) return ColumnKind::dates;
  if (tally.words > tally.numbers) return ColumnKind::text;
  const bool labels = may_count || is_one_of(name, {"id", "unnamed: 0", "sample id", "sample_id"});
  return labels && tally.whole == tally.numbers && tally.missing == 0 ? ColumnKind::counter
                                                                      : ColumnKind::numbers;
}

Layout lay_out(const Input& input, Records& records, const TableOptions& options,
               const TableHints& hints, Notes& notes) {
  std::optional<Layout> transposed = find_transposed(input, records, options, hints, notes);
  return transposed ? std::move(*transposed) : find_layout(input, records, options, hints, notes);
}

}  // namespace

Table::Table(const Input& input, const TableOptions& options, const TableHints& hints, Notes& notes)
    : input_(input),
      notes_(notes),
      records_(split_records(input, options.decimal, hints.vector)),
      layout_(lay_out(input, records_, options, hints, notes)),
      columns_(layout_.width),
      decimal_(options.decimal) {
  for (std::size_t k = 0; k < layout_.header.size(); ++k) {
    columns_[k].name = to_name(layout_.header[k]);
  }
  for (std::size_t k = 0; k < std::min(layout_.types.size(), columns_.size()); ++k) {
    columns_[k].categorical = same_word(layout_.types[k], "categorical");
  }
  if (!hints.stacked_header) note_preamble();
  classify_columns();
  if (decimal_ == DecimalMark::detect) detect_decimal_mark();
}

std::string Table::to_name(std::string_view cell) const {
  std::string name = input_.to_utf8(cell, notes_);
  std::size_t kept = 0;
  for (std::size_t k = 0; k < name.size(); ++k) {
    const char letter = name[k];
    if (letter == '"' && name[k + 1] == '"') ++k;
    name[kept++] = letter == '\0' || is_line_end(letter) ? ' ' : letter;
  }
  name.resize(kept);
  // CsvWriter, like a spreadsheet, keeps a name from being a formula in this way.
  if (name.size() > 1 && name[0] == '\'' && std::string_view("=+-@").find(name[1]) != name.npos) {
    name.erase(0, 1);
  }
  return name;
}

void Table::classify_columns() {
  std::vector<Tally> tallies(columns_.size());
  for (Index row = 0; row < rows(); ++row) {
    for (Index column = 0; column < columns(); ++column) {
      Tally& tally = tallies[column];
      const std::string_view text = cell(row, column);
      const CellKind kind = kind_of(text);
      const bool amount = kind == CellKind::text && resembles_amount(text);
      tally.numbers += kind == CellKind::number || amount ? 1 : 0;
      tally.whole += kind == CellKind::number && is_whole(text) ? 1 : 0;
      tally.dates += kind == CellKind::date ? 1 : 0;
      tally.words += kind == CellKind::text && !amount ? 1 : 0;
      tally.missing += kind == CellKind::missing ? 1 : 0;
    }
  }
  for (std::size_t k = 0; k < columns_.size(); ++k) {
    Column& column = columns_[k];
    column.kind =
        kind_of_column(tallies[k], column.name, k == 0 && has_header() && column.name.empty());
  }
}

void Table::detect_decimal_mark() {
  // A cell that reads only one way is a vote. One like 1,234 reads both ways.
  Index votes = 0;
  bool voted = false;
  std::optional<std::pair<Index, Index>> open;
  const std::vector<Index> places = columns_of({ColumnKind::numbers});
  constexpr Index decisive = 1000;
  for (Index row = 0; row < rows() && (std::abs(votes) < decisive); ++row) {
    for (const Index column : places) {
      const std::string_view text = cell(row, column);
      if (text.find_first_of(".,") == std::string_view::npos) continue;
      const bool point = cell_number(text, DecimalMark::point).has_value();
      const bool comma = cell_number(text, DecimalMark::comma).has_value();
      votes += (comma ? 1 : 0) - (point ? 1 : 0);
      voted = voted || point != comma;
      // 1.234 is taken at face value, except among semicolons, which go with decimal commas.
      const bool doubtful = records_.delimiter == ';' || text.find(',') != std::string_view::npos;
      if (point && comma && doubtful && !open) open.emplace(row, column);
    }
  }
  decimal_ = votes > 0 ? DecimalMark::comma : DecimalMark::point;
  if (voted || !open) return;
  const std::string_view text = cell(open->first, open->second);
  if (text.find(',') != std::string_view::npos) {
    fail(open->first, open->second,
         fmt::format("the comma in {} could mark decimals or thousands; give --decimal comma or "
                     "--decimal point",
                     quote(text)));
  }
  note(
      fmt::format("the point in {} was read as a decimal mark; if it groups thousands, give "
                  "--decimal comma",
                  quote(text)));
}

std::vector<Index> Table::columns_of(std::initializer_list<ColumnKind> kinds) const {
  std::vector<Index> places;
  for (Index k = 0; k < columns(); ++k) {
    if (std::ranges::find(kinds, columns_[k].kind) != kinds.end()) places.push_back(k);
  }
  return places;
}

bool Table::is_quoted(Index row, Index column) const {
  // A bare cell ends at a delimiter, a blank, a line's end or the zero that follows the text.
  const std::string_view text = cell(row, column);
  return !text.empty() && *(text.data() + text.size()) == '"';
}

double Table::number(Index row, Index column, std::string_view advice) const {
  const std::string_view text = cell(row, column);
  if (const auto value = cell_number(text, decimal_)) return *value;
  if (text.empty()) fail(row, column, "the cell is empty");
  if (kind_of(text) == CellKind::number) {
    fail(row, column,
         fmt::format("{} is not a number with a decimal {}, which the table uses", quote(text),
                     decimal_ == DecimalMark::comma ? "comma" : "point"));
  }
  const bool may_be_header = row == 0 && !has_header() && kind_of(text) == CellKind::text;
  fail(row, column,
       number_fault(text).append(may_be_header ? "; if this line is a header, give --header yes"
                                 : kind_of(text) == CellKind::text ? advice
                                                                   : ""));
}

Matrix Table::numbers(std::span<const Index> places) const {
  Matrix matrix = dense_matrix(rows(), std::ssize(places));
  for (Index row = 0; row < rows(); ++row) {  // by rows, so that the first fault is the one named
    for (Index k = 0; k < matrix.columns; ++k)
      matrix.values[k * rows() + row] = number(row, places[k]);
  }
  return matrix;
}

std::vector<std::string> Table::names(std::span<const Index> places) const {
  std::vector<std::string> result;
  if (!has_header()) return result;
  for (const Index place : places) {
    const std::string& name = columns_[place].name;
    result.push_back(name.empty() ? fmt::format("column {}", place + 1) : name);
  }
  return result;
}

std::string Table::describe(Index column) const {
  const std::string& name = columns_[column].name;
  return "column " + (name.empty() ? std::to_string(column + 1) : quote(name));
}

std::string Table::describe_rows(std::span<const Index> rows) const {
  std::vector<std::size_t> lines;
  for (const Index row : rows) lines.push_back(line(row));
  return listed(layout_.column_lines.empty() ? "line" : "column", lines);
}

std::vector<std::vector<std::string>> Table::headings() const {
  std::vector<std::vector<std::string>> result;
  for (const TableRecord& record : layout_.headings) {
    std::vector<std::string>& names = result.emplace_back();
    for (const std::string_view cell : records_.of(record).first(columns_.size())) {
      // The first column labels the rows, and what stands over it spans no others.
      const bool merged = cell.empty() && names.size() > 1 && layout_.headings.size() > 1;
      names.push_back(merged ? names.back() : to_name(cell));
    }
  }
  return result;
}

void Table::note_preamble() const {
  notes_.insert(notes_.end(), layout_.preamble.begin(), layout_.preamble.end());
}

void Table::note(std::string_view text) const {
  notes_.push_back(fmt::format("{}: {}", input_.name(), text));
}

void Table::fail(Index row, Index column, std::string_view cause) const {
  if (!layout_.column_lines.empty()) {
    input_.fail(layout_.column_lines[column], fmt::format("column {}: {}", line(row), cause));
  }
  input_.fail(line(row), fmt::format("{}: {}", describe(column), cause));
}

NameIndex::NameIndex(std::span<const std::string> names) {
  const auto add = [](auto& places, std::string name, Index place) {
    const auto [entry, is_new] = places.emplace(std::move(name), place);
    if (!is_new) entry->second = ambiguous;
  };
  for (Index k = 0; k < std::ssize(names); ++k) {
    add(exact_, names[k], k);
    add(folded_, lower_case(composed(names[k])), k);
  }
}

Index NameIndex::find(std::string_view name) const {
  if (const auto found = exact_.find(std::string(name)); found != exact_.end())
    return found->second;
  const std::string plain = composed(name);
  if (const auto found = exact_.find(plain); found != exact_.end()) return found->second;
  const auto found = folded_.find(lower_case(plain));
  return found == folded_.end() ? absent : found->second;
}

}  // namespace arpdc::io
