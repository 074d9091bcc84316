#include <algorithm>
#include <array>

#include "flags.hpp"

namespace arpdc::command {

std::string with_flag_names(std::string_view message) {
  // Options that the parser has fully checked never come up here.
  constexpr std::array<std::pair<std::string_view, std::string_view>, 14> spellings{
      {{"simulated_delay", "--simulate-delay"},
       {"simulated_threads", "--simulate-threads"},
       {"simulated_costs", "--simulate-costs"},
       {"sync_serial_weights", "--sync-serial-weights"},
       {"delay_tau", "--delay-tau"},
       {"max_delay", "--max-delay"},
       {"block_size", "--block-size"},
       {"threads is", "--threads is"},
       {"tolerance is", "--tol is"},
       {"ergodic needs", "--ergodic needs"},
       {"the paper preset", "--preset paper"},
       {"the method ", "--method "},
       {"a frontier has", "--frontier takes"},
       {"a path has", "--path takes"}}};
  std::string text;
  while (!message.empty()) {
    const auto* const found = std::ranges::find_if(
        spellings, [&](const auto& spelling) { return message.starts_with(spelling.first); });
    const bool known = found != spellings.end();
    text += known ? found->second : message.substr(0, 1);
    message.remove_prefix(known ? found->first.size() : 1);
  }
  return text;
}

}  // namespace arpdc::command
