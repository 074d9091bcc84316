#pragma once

#include <fmt/format.h>

#include <utility>

#include "arpdc/error.hpp"

namespace arpdc {

/// Throws InputError with the formatted message unless the condition holds.
template <class... Arguments>
void require(bool condition, fmt::format_string<Arguments...> message, Arguments&&... arguments) {
  if (!condition) throw InputError(fmt::format(message, std::forward<Arguments>(arguments)...));
}

}  // namespace arpdc
