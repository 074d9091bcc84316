#pragma once

// What can go wrong with columns of counts without being an error.

#include <optional>
#include <string>

#include "arpdc/matrix.hpp"

namespace arpdc::command {

/// A note if the pseudocount swamps the values, as it does proportions. `covariates` may be empty.
std::optional<std::string> note_on_pseudocount(MatrixView features, double pseudocount,
                                               VectorView covariates);

}  // namespace arpdc::command
