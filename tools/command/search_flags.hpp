#pragma once

#include <optional>
#include <string>
#include <vector>

#include "arpdc/cross_validation.hpp"
#include "flags.hpp"
#include "io/file/input.hpp"
#include "io/hdf5/record.hpp"
#include "side_files.hpp"

namespace arpdc::command {

/// The flags of a cross-validation, for any family that has one.
class SearchFlags {
 public:
  void add_to(Flags& flags);
  bool wanted() const { return count_ || !folds_path_.empty(); }
  /// Throws InputError for flags that do not go together.
  void check(const Request& request) const;
  /// Reads the file of folds, if there is one.
  void load(const Request& request, SampleRows rows, io::Notes& notes);

  void prefer(Metric metric) { plan_.metric = plan_.metric.value_or(metric); }

  /// All but the values to try.
  const CrossValidation& plan() const { return plan_; }
  /// Adds what decides the folds and the choice to a checkpoint's identity.
  void identify(std::vector<double>& identity) const;
  io::Record describe() const;

 private:
  std::optional<Index> count_;
  std::string folds_path_;
  std::vector<double> fold_numbers_;
  double seed_ = 0;
  CrossValidation plan_;
};

}  // namespace arpdc::command
