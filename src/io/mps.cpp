#include "io/mps.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <optional>
#include <span>
#include <unordered_map>

#include "io/entry_list.hpp"
#include "io/mps_cards.hpp"

namespace arpdc::io {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double least_infinite = 1e20;

using Fields = std::span<const std::string_view>;

struct Row {
  std::string_view name;
  char type;    ///< n, e, l or g.
  Index index;  ///< Among the constraints; -1 for an N row.
  std::optional<double> rhs;
  std::optional<double> range;
};

struct Column {
  std::string_view name;
  std::optional<double> cost;
  std::optional<double> lower;
  double upper = infinity;
};

std::pair<double, double> row_bounds(const Row& row) {
  const double rhs = row.rhs.value_or(0);
  const double width = row.range ? std::abs(*row.range) : (row.type == 'e' ? 0 : infinity);
  const bool upwards = row.type == 'g' || (row.type == 'e' && row.range.value_or(0) >= 0);
  if (upwards) return {rhs, std::isinf(width) ? infinity : rhs + width};
  return {std::isinf(width) ? -infinity : rhs - width, rhs};
}

/// One reading of a file. Throws MpsFault.
class MpsReader {
 public:
  MpsReader(const Input& input, bool fixed) : input_(input), cards_(input.text(), fixed) {}

  QuadraticProgramData read(Notes& notes) {
    while (cards_.next()) cards_.is_header() ? read_header() : read_data(cards_.fields());
    if (cards_.section() != MpsSection::end) fail("the file is truncated: it lacks ENDATA");
    if (columns_.empty()) fail("the file has no COLUMNS");
    if (!objective_name_.empty() && objective_ < 0) {
      fail(fmt::format("OBJNAME {} is not an N row", quote(objective_name_)));
    }
    finish_columns();
    finish_rows();
    finish_matrices();
    notes.insert(notes.end(), notes_.begin(), notes_.end());
    return std::move(data_);
  }

 private:
  [[noreturn]] void fail(std::string cause) const { cards_.fail(std::move(cause)); }

  /// Notes the first case of each `kind`, so that a large file gives few notes.
  void note(std::string_view kind, std::string_view name) {
    if (std::ranges::find(noted_, kind) != noted_.end()) return;
    noted_.push_back(kind);
    notes_.push_back(fmt::format("{}: {} (the first is {})", input_.name(), kind, quote(name)));
  }

  void read_header() {
    const std::string_view argument = cards_.argument();
    if (cards_.section() == MpsSection::rows && !columns_.empty()) fail("ROWS follows COLUMNS");
    if (argument.empty()) return;
    if (cards_.section() == MpsSection::name) {
      data_.name = input_.to_utf8(argument, notes_);
    } else if (cards_.section() != MpsSection::triangle) {
      read_data({&argument, 1});
    } else if (find_row(argument) != objective_) {
      fail(fmt::format("QSECTION {} is a quadratic constraint, which is not supported",
                       quote(argument)));
    }
  }

  void read_data(Fields fields) {
    switch (cards_.section()) {
      case MpsSection::start:
      case MpsSection::name:
        fail(fmt::format("expected an MPS section such as ROWS, but found {}", quote(fields[0])));
      case MpsSection::sense:
        return read_sense(fields[0]);
      case MpsSection::objective_name:
        if (!rows_.empty()) fail("OBJNAME must come before ROWS");
        objective_name_ = fields[0];
        return;
      case MpsSection::rows:
        return read_row(fields);
      case MpsSection::columns:
        return read_column(fields);
      case MpsSection::rhs:
        return read_row_values(fields, &Row::rhs);
      case MpsSection::ranges:
        return read_row_values(fields, &Row::range);
      case MpsSection::bounds:
        return read_bound(fields);
      case MpsSection::triangle:
      case MpsSection::square:
        return read_quadratic(fields);
      case MpsSection::end:
        return note("words after ENDATA were ignored", fields[0]);
    }
  }

  double coefficient(std::string_view word) const {
    const auto value = to_finite(word);
    if (!value) fail(number_fault(word));
    return *value;
  }

  double limit(std::string_view word) const {
    const auto value = to_number(word);
    if (!value || std::isnan(*value)) fail(number_fault(word));
    return std::abs(*value) >= least_infinite ? std::copysign(infinity, *value) : *value;
  }

  Index find_row(std::string_view name) const {
    const auto found = row_places_.find(name);
    if (found == row_places_.end()) fail(fmt::format("the row {} is not in ROWS", quote(name)));
    return found->second;
  }

  Index find_column(std::string_view name) const {
    const auto found = column_places_.find(name);
    if (found == column_places_.end()) {
      fail(fmt::format("the column {} is not in COLUMNS", quote(name)));
    }
    return found->second;
  }

  /// A file may hold several right-hand sides, ranges or bounds; the first set of each counts.
  bool is_first_set(std::string_view name) {
    if (name.empty() || first_sets_.try_emplace(cards_.section(), name).first->second == name) {
      return true;
    }
    note("further sets of RHS, RANGES or BOUNDS were ignored", name);
    return false;
  }

  void read_sense(std::string_view word) {
    data_.maximize = is_one_of(word, {"max", "maximize", "maximise"});
    if (!data_.maximize && !is_one_of(word, {"min", "minimize", "minimise"})) {
      fail(fmt::format("OBJSENSE is {}, but must be MAX or MIN", quote(word)));
    }
  }

  void read_row(Fields fields) {
    if (fields.size() != 2) fail("expected a row's type and name");
    if (!is_one_of(fields[0], {"n", "e", "l", "g"})) {
      fail(fmt::format("the row type {} is not N, E, L or G", quote(fields[0])));
    }
    const std::string_view name = fields[1];
    if (!row_places_.emplace(name, rows_.size()).second) {
      fail(fmt::format("the row {} is repeated", quote(name)));
    }
    const char type = lower_case(fields[0])[0];
    if (type == 'n' && objective_ < 0 && (objective_name_.empty() || objective_name_ == name)) {
      objective_ = std::ssize(rows_);
    } else if (type == 'n') {
      note("N rows other than the objective were dropped", name);
    }
    rows_.push_back({name, type, type == 'n' ? -1 : constraint_count_++, {}, {}});
  }

  void read_column(Fields fields) {
    if (fields.size() == 3 && is_one_of(fields[1], {"'MARKER'", "MARKER", "\"MARKER\""}) &&
        !to_number(fields[2])) {
      return read_marker(fields[2]);
    }
    if (marker_line_ != 0) {
      throw MpsFault{marker_line_, fmt::format("the MARKER 'INTORG' makes {} an integer variable, "
                                               "and only continuous ones are supported",
                                               quote(fields[0]))};
    }
    if (fields.size() != 3 && fields.size() != 5) {
      fail("expected a column's name, then one or two pairs of row and value");
    }
    if (columns_.empty() || columns_[column_].name != fields[0]) {
      const auto [place, is_new] = column_places_.emplace(fields[0], columns_.size());
      if (is_new) columns_.push_back({fields[0], {}, {}});
      column_ = place->second;
    }
    for (std::size_t k = 1; k < fields.size(); k += 2) {
      const Index row = find_row(fields[k]);
      const double value = coefficient(fields[k + 1]);
      if (row == objective_) {
        if (columns_[column_].cost)
          fail(fmt::format("the cost of {} is repeated", quote(fields[0])));
        columns_[column_].cost = value;
      } else if (rows_[row].index >= 0) {
        constraints_.add({rows_[row].index, column_, value}, cards_.line());
      }
    }
  }

  void read_marker(std::string_view kind) {
    const bool opens = is_one_of(kind, {"'INTORG'", "INTORG", "\"INTORG\""});
    if (!opens && !is_one_of(kind, {"'INTEND'", "INTEND", "\"INTEND\""})) {
      fail(fmt::format("the MARKER {} is not supported", quote(kind)));
    }
    marker_line_ = opens ? cards_.line() : 0;
  }

  void read_row_values(Fields fields, std::optional<double> Row::*member) {
    if (fields.size() < 2 || fields.size() > 5) {
      fail("expected a set's name, then one or two pairs of row and value");
    }
    const std::size_t first = fields.size() % 2;  // the set's name may be blank
    if (first == 1 && !is_first_set(fields[0])) return;
    for (std::size_t k = first; k < fields.size(); k += 2) {
      const Index place = find_row(fields[k]);
      Row& row = rows_[place];
      if (row.*member) fail(fmt::format("the value for row {} is repeated", quote(row.name)));
      row.*member = place == objective_ ? coefficient(fields[k + 1]) : limit(fields[k + 1]);
      const auto [lower, upper] = row_bounds(row);
      if (row.type != 'n' && (lower == infinity || upper == -infinity)) {
        fail(fmt::format("the row {} is required to be infinite", quote(row.name)));
      }
    }
  }

  void read_bound(Fields fields) {
    if (fields.size() < 2 || fields.size() > 4)
      fail("expected a bound's type, set, column and value");
    const std::string type = lower_case(fields[0]);
    const bool valued = is_one_of(type, {"up", "lo", "fx", "li", "ui"});
    // With three fields, either the set's name or a needless value is left out.
    const bool has_set = fields.size() == 4 ||
                         (fields.size() == 3 &&
                          (valued ? !to_number(fields[2])
                                  : column_places_.contains(fields[2]) || !to_number(fields[2])));
    const Fields rest = fields.subspan(has_set ? 2 : 1);
    if (is_one_of(type, {"bv", "li", "ui", "sc", "si"})) {
      fail(
          fmt::format("the bound type {} makes {} an integer or semi-continuous variable, and only "
                      "continuous ones are supported",
                      quote(fields[0]), quote(rest[0])));
    }
    if (!valued && !is_one_of(type, {"fr", "mi", "pl"})) {
      fail(fmt::format("unknown bound type {}", quote(fields[0])));
    }
    if (has_set && !is_first_set(fields[1])) return;
    Column& column = columns_[find_column(rest[0])];
    const double value = valued ? limit(rest.size() == 2 ? rest[1] : "") : 0;
    if (type == "lo" || type == "fx") column.lower = value;
    if (type == "up" || type == "fx") column.upper = value;
    if (type == "fr" || type == "mi") column.lower = -infinity;
    if (type == "fr" || type == "pl") column.upper = infinity;
    if (column.lower == infinity || column.upper == -infinity) {
      fail(fmt::format("the column {} is required to be infinite", quote(column.name)));
    }
  }

  void read_quadratic(Fields fields) {
    if (fields.size() != 3 && fields.size() != 5) fail("expected two columns and a value");
    const Index row = find_column(fields[0]);
    for (std::size_t k = 1; k < fields.size(); k += 2) {
      const Entry entry{row, find_column(fields[k]), coefficient(fields[k + 1])};
      if (cards_.section() == MpsSection::triangle) {
        quadratic_.add_mirrored(entry, cards_.line());
      } else {
        quadratic_.add(entry, cards_.line());
      }
    }
  }

  void finish_columns() {
    for (const Column& column : columns_) {
      const bool unbounded_below = !column.lower && column.upper < 0;
      if (unbounded_below) {
        note("a negative upper bound with no lower bound makes the lower bound -infinity",
             column.name);
      }
      data_.variable_names.push_back(input_.to_utf8(column.name, notes_));
      data_.linear.push_back(column.cost.value_or(0));
      data_.lower.push_back(column.lower.value_or(unbounded_below ? -infinity : 0));
      data_.upper.push_back(column.upper);
    }
  }

  void finish_rows() {
    if (objective_ >= 0) data_.constant = 0.0 - rows_[objective_].rhs.value_or(0);
    for (const Row& row : rows_) {
      if (row.type == 'n') continue;
      const auto [lower, upper] = row_bounds(row);
      data_.row_names.push_back(input_.to_utf8(row.name, notes_));
      data_.row_lower.push_back(lower);
      data_.row_upper.push_back(upper);
    }
  }

  void finish_matrices() {
    const Index size = std::ssize(columns_);
    data_.constraints =
        constraints_.build(input_, constraint_count_, size, [&](const Entry& entry) {
          return fmt::format("the entry of column {} in row {} is repeated",
                             quote(columns_[entry.column].name), quote(data_.row_names[entry.row]));
        });
    if (quadratic_.empty()) return;
    data_.quadratic = quadratic_.build(input_, size, size, [&](const Entry& entry) {
      return fmt::format(
          "the entry of Q for {} and {} is repeated; QUADOBJ lists one triangle, QMATRIX both",
          quote(columns_[entry.row].name), quote(columns_[entry.column].name));
    });
  }

  const Input& input_;
  MpsCards cards_;
  std::vector<Row> rows_;
  std::vector<Column> columns_;
  std::unordered_map<std::string_view, Index> row_places_;
  std::unordered_map<std::string_view, Index> column_places_;
  std::map<MpsSection, std::string_view> first_sets_;
  EntryList constraints_;
  EntryList quadratic_;
  std::string_view objective_name_;
  Index objective_ = -1;
  Index constraint_count_ = 0;
  Index column_ = 0;
  std::size_t marker_line_ = 0;  ///< Of the open integer marker, if there is one.
  std::vector<std::string_view> noted_;
  Notes notes_;
  QuadraticProgramData data_;
};

QuadraticProgramData read_either_form(const Input& input, Notes& notes) {
  // Splitting at spaces reads both forms, except for fixed files with spaces inside names.
  try {
    return MpsReader(input, false).read(notes);
  } catch (const MpsFault& free) {
    try {
      return MpsReader(input, true).read(notes);
    } catch (const MpsFault& fixed) {
      const MpsFault& fault = fixed.line > free.line && !fixed.misaligned ? fixed : free;
      input.fail(fault.line, fault.cause);
    }
  }
}

}  // namespace

QuadraticProgramData read_mps(const Input& input, Notes& notes) {
  QuadraticProgramData data = read_either_form(input, notes);
  if (!data.maximize && input.text().starts_with("*SENSE:Max")) {
    notes.push_back(input.name() +
                    ": a comment says to maximise, but without OBJSENSE MAX the file is minimised");
  }
  return data;
}

}  // namespace arpdc::io
