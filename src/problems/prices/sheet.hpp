#pragma once

// A table of market data as its user gave it, whether as a file or as a frame in Python. All that
// is decided about its dates, assets and fields is decided through this, and so alike for both.

#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "problems/prices/dates.hpp"
#include "problems/prices/return_series.hpp"

namespace arpdc {

enum class Content {
  nothing,  ///< No name and no cells.
  empty,
  numbers,
  labels,  ///< Numbers that only label the rows.
  dates,   ///< As text.
  times,   ///< Of a frame's own type. Their numbers are in the same order.
  text,
};

struct SheetColumn {
  std::string name;  ///< Empty if there is none.
  Content content = Content::nothing;
};

/// One line of the header, with a cell for each column.
using Heading = std::vector<std::string>;

/// How the user overrules a guess, in the words of the front end.
struct SheetAdvice {
  std::string values;      ///< "--values"
  std::string choices;     ///< "--values prices or --values returns"
  std::string keep;        ///< "--keep"
  std::string exclude;     ///< What follows "leave it out": " with --exclude"
  std::string date_order;  ///< "give --date-order dmy or --date-order mdy"
};

class Sheet {
 public:
  virtual ~Sheet() = default;

  Index rows = 0;  ///< At least 1.
  std::vector<SheetColumn> columns;
  std::vector<Heading> headings;
  bool has_header = true;
  std::vector<std::string> keep;  ///< The columns that no guess may drop or reinterpret.
  SheetAdvice advice;

  virtual std::string text(Index row, Index column) const = 0;
  /// NaN if the cell holds none.
  virtual double number(Index row, Index column) const = 0;
  /// The numbers in these rows, with NaN for an empty cell or a row of -1. Refuses other cells.
  virtual void read(Index column, std::span<const Index> places, double* values) const = 0;
  /// Whether the column holds whole numbers under a name such as "id".
  virtual bool is_identifier(Index column) const = 0;
  /// Marks the columns that the user names to leave out.
  virtual std::vector<bool> excluded(std::span<const std::string> names) const = 0;

  virtual std::string describe(Index column) const = 0;  ///< "column 'A'"
  virtual std::string place(Index row) const = 0;        ///< "line 3"
  virtual std::string quote(std::string_view name) const = 0;
  virtual void note(std::string_view text) const = 0;
  /// Goes before the cause of a refusal: "prices.csv: ".
  virtual std::string origin() const = 0;

  [[noreturn]] void fail(std::string_view cause) const;
  [[noreturn]] void fail(Index row, Index column, std::string_view cause) const;
  std::string quoted(Index row, Index column) const { return quote(text(row, column)); }
  std::string quote_some(std::span<const std::string> names) const;

  std::vector<Index> columns_of(std::initializer_list<Content> contents) const;
  /// Empty without a header.
  std::vector<std::string> names(std::span<const Index> places) const;
  /// The column's numbers, up to the first that fails the test.
  std::vector<double> numbers_while(Index column, bool (*test)(double)) const;
  /// Whether the name is the column's, is in any line of its header, or is its number from 1.
  bool is_called(Index column, std::string_view name) const;
  bool is_kept(Index column) const;
  bool keeps(std::string_view name) const;
};

bool is_number(double value);
/// Whole and not negative.
bool is_count(double value);

}  // namespace arpdc
