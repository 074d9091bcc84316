#pragma once

#include <string_view>

#include "io/file/output_file.hpp"

namespace arpdc::io {

/// Writes UTF-8 CSV, cell by cell. The caller commits the file.
class CsvWriter {
 public:
  explicit CsvWriter(OutputFile& file) : file_(file) {}

  /// Quoted where needed. Text that a spreadsheet would run as a formula gets a leading apostrophe.
  CsvWriter& text(std::string_view value);
  /// The shortest spelling that reads back exactly. NaN is an empty cell.
  CsvWriter& number(double value);
  /// NaN, which R, NumPy and pandas all read, where an empty cell could make an empty line.
  CsvWriter& unknown();
  void end_row();

 private:
  void separate();

  OutputFile& file_;
  bool row_started_ = false;
};

}  // namespace arpdc::io
