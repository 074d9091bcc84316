#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "io/file/input.hpp"
#include "io/table/records.hpp"

namespace arpdc::io {

/// What the caller knows about a table before reading it.
struct TableHints {
  bool vector = false;    ///< It holds one row or one column of values.
  std::string_view name;  ///< It has a header with this name in it.
  /// Its header may have several lines, so the caller decides on Table::note_preamble().
  bool stacked_header = false;
  /// It lists samples, so each row counts, and `name` may head a row if the samples are columns.
  bool samples = false;
};

/// Where the header and the data lie among the records.
struct Layout {
  std::vector<std::string_view> header;  ///< Empty, or one name for each column.
  std::vector<TableRecord> body;         ///< Not empty, and each has at least `width` cells.
  std::size_t width = 0;
  std::vector<TableRecord> headings;    ///< The lines above the body that could head its columns.
  Notes preamble;                       ///< What was skipped above the body, if anything.
  std::vector<std::string_view> types;  ///< The cells of QIIME's line #q2:types, if there is one.
  /// If rows and columns were exchanged: each column's line in the file. A record's `line` is then
  /// its column there.
  std::vector<std::size_t> column_lines;
};

/// Whether this is what marks a row of totals or a comment, as --keep may name it.
bool marks_skipped_rows(std::string_view word);

/// Passes over titles, units, comments, totals and footnotes, with a note, and refuses ragged rows.
Layout find_layout(const Input& input, const Records& records, const TableOptions& options,
                   const TableHints& hints, Notes& notes);

}  // namespace arpdc::io
