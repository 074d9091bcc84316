#pragma once

#include <optional>

#include "io/table/layout.hpp"

namespace arpdc::io {

/// If the hinted name heads a row and no column, as in a table of taxa by samples: the layout with
/// rows and columns exchanged, whose cells are added to the records.
std::optional<Layout> find_transposed(const Input& input, Records& records,
                                      const TableOptions& options, const TableHints& hints,
                                      Notes& notes);

}  // namespace arpdc::io
