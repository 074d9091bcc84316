#pragma once

#include <optional>
#include <string>
#include <vector>

#include "flags.hpp"
#include "io/file/input.hpp"
#include "problems/data.hpp"

namespace arpdc::command {

/// The flags that say how a regression's columns enter the model.
class ColumnFlags {
 public:
  void add_to(Flags& flags);
  /// Comes after the zero sum, the intercept and the weights have been set.
  void apply(const Request& request, RegressionData& data, io::Notes& notes) const;
  const std::vector<std::string>& covariates() const { return covariates_; }

 private:
  void mark_covariates(const std::string& source, RegressionData& data) const;

  bool standardize_ = false;
  bool log_counts_ = false;
  std::optional<double> pseudocount_;
  std::vector<std::string> covariates_;
};

}  // namespace arpdc::command
