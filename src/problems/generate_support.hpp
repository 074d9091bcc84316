#pragma once

// What the generators share. The math library's log and exp differ in the last bit from one system
// to the next, so these use only operations that IEEE 754 fixes. That holds only while no product
// and sum are fused: every generate*.cpp is compiled with -ffp-contract=off.

#include "kernels/random.hpp"

namespace arpdc {

/// For a finite x > 0.
double portable_log(double x);

/// For |x| < 700.
double portable_exp(double x);

/// A standard normal draw.
double gaussian(Random& random);

/// Throws InputError if an instance of this many bytes exceeds the machine's memory.
void require_memory(double bytes);

}  // namespace arpdc
