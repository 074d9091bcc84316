#pragma once

#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include "io/file/input.hpp"
#include "io/table/options.hpp"

namespace arpdc::io {

/// One line of a table, or several if a quoted cell spans them.
struct TableRecord {
  std::size_t line = 0;
  std::size_t first = 0;  ///< Its place among all the cells.
  std::size_t count = 0;
  std::size_t used = 0;  ///< The count without the empty cells at the end.
  bool comment = false;  ///< It starts with #, as a header may too.
};

/// A table's text, cut into cells. These are trimmed and have lost their outer quotes, but inner
/// quotes are still doubled. Records with nothing in them are left out.
struct Records {
  char delimiter = ',';  ///< A space stands for any run of blanks, and a zero for one column.
  std::vector<std::string_view> cells;
  std::vector<TableRecord> list;
  std::vector<TableRecord> blanks;  ///< Those left out that have delimiters or quotes.

  std::span<const std::string_view> of(const TableRecord& record) const {
    return std::span(cells).subspan(record.first, record.count);
  }
};

/// Detects the delimiter and splits the text. With `vector`, lines such as "1,5" may be numbers.
Records split_records(const Input& input, DecimalMark decimal, bool vector);

}  // namespace arpdc::io
