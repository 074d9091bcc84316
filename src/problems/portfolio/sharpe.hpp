#pragma once

#include "problems/portfolio/market.hpp"

namespace arpdc {

/// The portfolio of the greatest Sharpe ratio, net of trading costs. `options` are those of the
/// market's session, whose tolerance is set for each stage.
PortfolioResult maximise_sharpe(Market& market, Start start, Options& options);

}  // namespace arpdc
