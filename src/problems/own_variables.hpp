#pragma once

#include <vector>

#include "arpdc/options.hpp"
#include "parallel/ranks.hpp"

namespace arpdc {

/// A solve in which each rank owns some of the variables, as its caller sees it. The master's
/// start, checkpoints and result have all the variables, so they suit any number of ranks. With one
/// rank, this changes nothing.
class OwnVariables {
 public:
  /// All ranks make one together, each for `count` variables. `given` must outlive it.
  OwnVariables(Index count, const Options& given);
  OwnVariables(const OwnVariables&) = delete;
  OwnVariables& operator=(const OwnVariables&) = delete;

  /// The options for this rank's variables alone.
  const Options& options() const { return options_; }
  /// Turns the ranks' parts of a vector into the whole, on the master.
  void gather(std::vector<double>& part) const;

 private:
  std::vector<double> own_part(std::vector<double> whole, std::string_view name) const;
  void divide_checkpoints(std::span<const Checkpoint> given);

  Ranks& ranks_;
  Index count_;
  Index first_ = ranks_.count_before(count_);
  Index whole_count_ = ranks_.total(count_);
  Options options_;
  std::vector<double> initial_x_;
  std::vector<double> initial_multipliers_;
  std::vector<Checkpoint> resume_;
};

}  // namespace arpdc
