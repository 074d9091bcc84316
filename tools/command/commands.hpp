#pragma once

#include <memory>
#include <optional>

#include "command.hpp"
#include "family.hpp"

namespace arpdc::command {

/// With `own`, a command of the one family that is given. Otherwise `arpdc solve`.
std::unique_ptr<Command> solve_command(Families families, std::optional<Usage> own = {});
std::unique_ptr<Command> predict_command();
std::unique_ptr<Command> generate_command();
std::unique_ptr<Command> convert_command();
std::unique_ptr<Command> inspect_command();

}  // namespace arpdc::command
