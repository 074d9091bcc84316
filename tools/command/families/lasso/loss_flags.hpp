#pragma once

#include <optional>
#include <string>

#include "flags.hpp"
#include "io/table/training_table.hpp"

namespace arpdc::command {

inline bool has_log_link(Loss loss) {
  return loss == Loss::poisson || loss == Loss::gamma || loss == Loss::tweedie;
}

/// The flags that choose a regression's loss, and the columns that its scores start from.
class LossFlags {
 public:
  void add_to(Flags& flags);
  Loss loss() const { return loss_.value_or(Loss::squared); }

  /// What to ask of the table. With weights from elsewhere, the solve checks the response instead.
  io::TableSides sides(bool weights_come_later) const;
  /// Takes the offsets from what the table gave.
  void take(const io::TableSides& sides, RegressionData& data) const;
  void apply(RegressionData& data) const;

 private:
  std::optional<Loss> loss_;
  std::optional<double> power_;
  std::optional<double> delta_;
  std::optional<double> quantile_;
  std::string exposure_;
  std::string offset_;
};

}  // namespace arpdc::command
