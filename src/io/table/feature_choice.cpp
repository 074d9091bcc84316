#include "io/table/feature_choice.hpp"

#include <set>
#include <utility>

#include "io/coding/classes.hpp"
#include "io/file/text.hpp"
#include "io/table/cells.hpp"
#include "io/table/selection.hpp"
#include "kernels/vectors.hpp"

namespace arpdc::io {
namespace {

/// Text that differs in most rows identifies them. Any other is a category.
bool is_category(const Table& table, const UsedColumn& column) {
  std::set<std::string_view> levels;
  Index filled = 0;
  for (Index row = 0; row < table.rows(); ++row) {
    if (is_missing(table, row, column)) continue;
    levels.insert(table.cell(row, column.place));
    ++filled;
  }
  return levels.size() > 1 && 2 * std::ssize(levels) <= filled;
}

/// Measurements of which most are marked "?" or "<LOD" have more words than numbers, but few kinds.
bool is_mostly_unmeasured(const Table& table, Index column) {
  std::set<std::string_view> words;
  std::set<std::string_view> numbers;
  for (Index row = 0; row < table.rows(); ++row) {
    const std::string_view cell = table.cell(row, column);
    const CellKind kind = kind_of(cell);
    if (kind == CellKind::number) numbers.insert(cell);
    if (kind == CellKind::text && !is_unknown_word(cell)) words.insert(cell);
  }
  return numbers.size() > 4 * words.size();
}

bool is_empty(const Table& table, const UsedColumn& column) {
  for (Index row = 0; row < table.rows(); ++row) {
    if (!is_missing(table, row, column)) return false;
  }
  return true;
}

/// Whether the column holds levels, if it is a feature at all.
bool holds_words(const Table& table, Index place, bool keep) {
  const Column& column = table.column(place);
  if (column.kind == ColumnKind::text) return !is_mostly_unmeasured(table, place);
  return column.kind == ColumnKind::dates || (column.categorical && !keep);
}

bool only_labels_rows(const Table& table, const UsedColumn& column) {
  if (!column.words) return is_identifier(table, column.place);
  return table.column(column.place).kind == ColumnKind::dates || !is_category(table, column);
}

void note_doubts(const Table& table, const UsedColumn& column) {
  const std::string name = table.describe(column.place);
  if (column.words && table.column(column.place).kind != ColumnKind::text) {
    table.note(name + " is categorical by the line #q2:types; --keep takes it as numbers");
  } else if (!column.words && column.place == 0 && counts_rows(table, 0)) {
    table.note(name + " counts the rows, yet is a feature; --exclude drops it");
  }
}

}  // namespace

std::vector<bool> kept_columns(const Table& table, const TableOptions& options) {
  const NameIndex header(table.names(first_indices(table.columns())));
  std::vector<std::string> names = options.keep;
  std::erase_if(names, [&](const std::string& name) {
    return marks_skipped_rows(name) && header.find(name) == NameIndex::absent;
  });
  return excluded_columns(table, names, "--keep");
}

std::vector<UsedColumn> find_features(const Table& table, const std::vector<bool>& taken,
                                      const TableOptions& options) {
  const std::vector<bool> kept = kept_columns(table, options);
  const std::vector<bool> declared = excluded_columns(table, options.categorical, "--categorical");
  std::vector<UsedColumn> features;
  for (Index place = 0; place < table.columns(); ++place) {
    if (taken[place] || table.column(place).kind == ColumnKind::padding) continue;
    const bool settled = kept[place] || declared[place];
    UsedColumn column = declared[place] || holds_words(table, place, kept[place])
                            ? word_column(table, place, kept[place])
                            : UsedColumn{place};
    if (is_empty(table, column)) {
      table.note(table.describe(place) + " is empty, and is not a feature");
    } else if (!settled && only_labels_rows(table, column)) {
      table.note(table.describe(place) +
                 " labels the rows, and is not a feature; --keep makes it one");
    } else {
      if (!settled) note_doubts(table, column);
      features.push_back(std::move(column));
    }
  }
  return features;
}

}  // namespace arpdc::io
