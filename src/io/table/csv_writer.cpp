#include "io/table/csv_writer.hpp"

#include <fmt/format.h>

#include <cmath>
#include <string>

#include "io/file/text.hpp"

namespace arpdc::io {
namespace {

bool starts_formula(std::string_view value) {
  const std::size_t first = value.find_first_not_of(' ');
  return first != std::string_view::npos &&
         std::string_view("=+-@\t\r\n").find(value[first]) != std::string_view::npos;
}

}  // namespace

CsvWriter& CsvWriter::text(std::string_view value) {
  separate();
  const bool guarded = starts_formula(value);
  // Semicolons and tabs are quoted too, since some locales' spreadsheets split on them.
  // So is a name such as 007, since quotes are all that CSV has to tell text from a number.
  const bool quoted = guarded || value.find_first_of(",;\t\"\r\n") != std::string_view::npos ||
                      value.starts_with(' ') || value.ends_with(' ') || value.starts_with('#') ||
                      to_number(value);
  if (!quoted) {
    file_.write(value);
    return *this;
  }
  std::string cell = guarded ? "\"'" : "\"";
  for (const char letter : value) cell.append(letter == '"' ? 2 : 1, letter);
  file_.write(cell + '"');
  return *this;
}

CsvWriter& CsvWriter::number(double value) {
  separate();
  if (!std::isnan(value)) file_.write(fmt::to_string(value));
  return *this;
}

CsvWriter& CsvWriter::unknown() {
  separate();
  file_.write("NaN");
  return *this;
}

void CsvWriter::end_row() {
  file_.write("\n");
  row_started_ = false;
}

void CsvWriter::separate() {
  if (row_started_) file_.write(",");
  row_started_ = true;
}

}  // namespace arpdc::io
