#include "families/lasso/loss_flags.hpp"

#include <fmt/format.h>

#include <cmath>

#include "flag_values.hpp"
#include "terms/loss.hpp"
#include "terms/require.hpp"

namespace arpdc::command {
namespace {

/// The loss itself says which values will do.
auto store_shape(std::optional<double>& target, Loss loss, double LossShape::*member) {
  return [&target, loss, member](const std::string& text) {
    LossShape shape;
    target = shape.*member = parse_number<double>(text);
    make_loss(loss, shape);
  };
}

}  // namespace

void LossFlags::add_to(Flags& flags) {
  // clang-format off
  flags.insert(flags.end(), {
    {"--loss", "NAME", "squared, logistic, multinomial, poisson, gamma, tweedie, huber or "
     "quantile [squared]", [this](const std::string& text) { loss_ = from_name<Loss>(text); }},
    {"--power", "P", "Of the tweedie loss, from 1 to 2 [1.5]",
     store_shape(power_, Loss::tweedie, &LossShape::power)},
    {"--delta", "D", "Where the huber loss turns linear [1.35]",
     store_shape(delta_, Loss::huber, &LossShape::delta)},
    {"--quantile", "T", "Of the quantile loss [0.5]",
     store_shape(quantile_, Loss::quantile, &LossShape::quantile)},
    {"--exposure", "NAME", "A column that multiplies the mean, under a log link",
     store_text(exposure_), Role::text_only},
    {"--offset", "NAME", "A column that is added to the score",
     store_text(offset_), Role::text_only}});
  // clang-format on
}

io::TableSides LossFlags::sides(bool weights_come_later) const {
  using Sign = io::SideColumn::Sign;
  io::TableSides sides;
  if (!exposure_.empty()) sides.columns.push_back({"--exposure", exposure_, Sign::positive});
  if (!offset_.empty()) sides.columns.push_back({"--offset", offset_});
  if (has_log_link(loss()) && !weights_come_later) {
    const bool zeros = loss() == Loss::poisson || (loss() == Loss::tweedie && power_ != 2);
    sides.response = {fmt::format("--loss {}", name(loss())), "",
                      zeros ? Sign::nonnegative : Sign::positive};
  }
  return sides;
}

void LossFlags::take(const io::TableSides& sides, RegressionData& data) const {
  if (!offset_.empty()) {
    data.coding.offset = sides.columns.back().name;
    data.offsets = sides.columns.back().values;
  }
  if (exposure_.empty()) return;
  const io::SideColumn& exposure = sides.columns.front();
  data.coding.exposure = exposure.name;
  data.offsets.resize(exposure.values.size());
  for (std::size_t i = 0; i < data.offsets.size(); ++i)
    data.offsets[i] += std::log(exposure.values[i]);
}

void LossFlags::apply(RegressionData& data) const {
  data.loss = loss_.value_or(data.loss);
  const auto set = [&](const char* flag, std::optional<double> given, Loss loss, double& value) {
    require(!given || data.loss == loss, "{} needs --loss {}", flag, name(loss));
    value = given.value_or(value);
  };
  set("--power", power_, Loss::tweedie, data.power);
  set("--delta", delta_, Loss::huber, data.delta);
  set("--quantile", quantile_, Loss::quantile, data.quantile);
  require(data.coding.exposure.empty() || has_log_link(data.loss),
          "--exposure needs --loss poisson, gamma or tweedie; other losses take --offset");
}

}  // namespace arpdc::command
