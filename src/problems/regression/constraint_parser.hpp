#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "problems/regression/coefficient_names.hpp"

namespace arpdc {

/// The sum of the weights times their coefficients is at most the bound, or equal to it.
struct Condition {
  std::string label;                ///< For people.
  std::map<Index, double> weights;  ///< By feature.
  double bound = 0;
  bool equal = false;
};

/// Reads linear expressions with <=, >= or = between them, as in "age - 2*dose <= 0.1" or
/// "0 <= region=north <= 1", and gives a condition for each of those signs. The longest name that
/// fits is taken, and any name may stand in quotes of the kinds ", ' and `. Throws InputError with
/// the text, the place and the cause.
std::vector<Condition> parse_constraint(std::string_view text, const CoefficientNames& names);

}  // namespace arpdc
