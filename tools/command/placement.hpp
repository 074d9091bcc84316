#pragma once

#include "family.hpp"

namespace arpdc::command {

/// Who holds a problem that is to be solved.
struct Placement {
  /// The family that adopted it, or null on a rank that has no part in the solve.
  Family* family;
  /// Those that take part.
  Ranks* ranks;
  /// What this rank holds of the main matrix.
  Index first_row = 0;
  Index rows = 0;
  Index entries = 0;
};

/// Every rank calls this. They divide the problem, copy it for the workers of Algorithm 2, or else
/// leave it to the master, with a note that says why.
Placement place_problem(const Request& request, const Families& families, io::Notes& notes);

}  // namespace arpdc::command
