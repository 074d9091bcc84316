#pragma once

#include <bit>
#include <cstdint>
#include <string>
#include <string_view>

#include "parallel/ranks.hpp"
#include "problems/data.hpp"

namespace arpdc::io {

/// A 64-bit hash that tells data apart by accident, not against an adversary. Checkpoints store its
/// values, so it may never change.
class Digest {
 public:
  /// If a matrix is divided among the ranks, they must all add it.
  explicit Digest(Ranks& ranks = Ranks::alone()) : ranks_(ranks) {}

  void add_bits(std::uint64_t bits) { state_ = scramble(state_ ^ bits); }
  void add(double number) { add_bits(std::bit_cast<std::uint64_t>(number)); }
  void add(VectorView numbers);
  void add(std::string_view text);
  /// The same for either order of storage.
  void add(const Matrix& matrix);

  /// Sixteen hexadecimal digits.
  std::string text() const;

 private:
  static std::uint64_t scramble(std::uint64_t bits);

  Ranks& ranks_;
  std::uint64_t state_ = 0;
};

/// Covers a problem's numbers and parameters but not its names, and `stages`: whatever numbers say
/// which sequence of solves is made.
std::string fingerprint(const ProblemData& data, VectorView stages, Ranks& ranks = Ranks::alone());

}  // namespace arpdc::io
