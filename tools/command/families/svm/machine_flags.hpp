#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "flags.hpp"
#include "io/file/input.hpp"
#include "problems/data.hpp"

namespace arpdc::command {

/// The flags that choose the machine and its kernel. An unset one leaves a stored problem's value.
struct MachineFlags {
  std::optional<MachineType> type;
  std::optional<KernelType> kernel;
  std::vector<double> gammas;  ///< Several are for a cross-validation.
  std::optional<int> degree;
  std::optional<double> coef0;
  std::optional<double> nu;
  std::optional<double> epsilon;
  std::optional<bool> probability;
  std::optional<bool> shrinking;
  std::optional<double> cache_mb;

  Flags problem_flags();
  Flag cache_flag();

  /// Sets the problem's fields, and notes each flag that the machine does not use.
  void apply(const Request& request, SvmData& data, io::Notes& notes) const;
};

}  // namespace arpdc::command
