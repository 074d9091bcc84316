#pragma once

#include <optional>
#include <string>
#include <vector>

#include "problems/prices/dates.hpp"

namespace arpdc::io {

enum class DecimalMark { detect, point, comma };
using arpdc::DateOrder;

/// Settles what a table may leave open. Messages about an ambiguous file name the command's flags.
struct TableOptions {
  DecimalMark decimal = DecimalMark::detect;  ///< --decimal point|comma
  DateOrder date_order = DateOrder::detect;   ///< --date-order dmy|mdy
  std::optional<bool> header;                 ///< --header yes|no
  std::vector<std::string> exclude;           ///< --exclude NAMES
  bool drop_incomplete = false;               ///< --drop-incomplete
  std::vector<std::string> keep = {};         ///< --keep NAMES
  std::vector<std::string> categorical = {};  ///< --categorical NAMES
  std::string weight_column = {};             ///< --weight-column NAME
};

}  // namespace arpdc::io
