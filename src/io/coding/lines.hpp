#pragma once

// A coding as lines of text, which is how model files and stored problems hold it:
//   column age
//   category home%20town north south west
//   response outcome
//   exposure years
//   classes healthy sick
//   scale 1 41.5 12.25
// The functions that throw InputError give the cause alone, and the caller adds the place.

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "problems/coding.hpp"

namespace arpdc::io {

/// None for numeric LIBSVM data, to which nothing is done.
std::vector<std::string> coding_lines(const Coding& coding);

/// Adds what one of those lines says. Throws for a line that is unknown or malformed.
void read_coding_line(std::string_view line, Coding& coding);

/// Throws unless the coding yields this many features, and has a class for each of the labels.
void check_coding(const Coding& coding, Index features, std::span<const double> labels);

}  // namespace arpdc::io
