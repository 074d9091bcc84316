#pragma once

// LIBSVM's probabilities for one class, after Que and Lin: the training scores on each side of zero
// fall into five equally full bins.

#include <span>
#include <vector>

namespace arpdc::io {

/// The middle of each bin, or nothing if either side has fewer scores than bins.
std::vector<double> fit_density_marks(std::vector<double> scores);

/// The chance that a sample with this score lies inside.
double chance_inside(std::span<const double> marks, double score);

}  // namespace arpdc::io
