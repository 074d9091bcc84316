#include "model/expansion.hpp"

namespace arpdc {

void Expansion::scan(Members wanted, std::span<double> values, std::span<double> errors,
                     Team& team) {
  std::vector<Slope> slopes(wanted.size());
  slopes_of(wanted, slopes, team);
  std::ranges::transform(slopes, values.begin(), &Slope::value);
  std::ranges::fill(errors, 0.0);
}

}  // namespace arpdc
