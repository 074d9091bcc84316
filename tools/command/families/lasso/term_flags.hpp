#pragma once

#include <string>
#include <vector>

#include "flags.hpp"
#include "io/hdf5/record.hpp"
#include "problems/data.hpp"
#include "problems/regression/named_rows.hpp"
#include "side_files.hpp"

namespace arpdc::command {

/// The flags that constrain a regression's coefficients, or give its penalty a structure.
class TermFlags {
 public:
  void add_to(Flags& flags);
  /// The sum and the signs, which decide how columns enter.
  void apply_switches(RegressionData& data) const;
  /// The rest. Rows that are given by name join those that a stored problem has.
  void apply(const Request& request, RegressionData& data, io::Notes& notes) const;
  io::Record describe() const;
  bool shapes_penalty() const { return !groups_.empty() || !named_.fuse.empty(); }

 private:
  void read_groups(const Request& request, RegressionData& data, io::Notes& notes) const;

  bool zero_sum_ = false;
  bool nonnegative_ = false;
  bool simplex_ = false;
  std::vector<std::string> equalities_;  ///< Empty, or a matrix and a right-hand side.
  std::vector<std::string> inequalities_;
  std::string weights_path_;
  std::string groups_;
  NamedRequest named_;
};

/// The table's columns, or if there was none a numeric one for each feature.
std::vector<CodedColumn> columns_of(const RegressionData& data);

}  // namespace arpdc::command
