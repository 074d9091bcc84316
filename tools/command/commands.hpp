#pragma once

#include <memory>

#include "command.hpp"
#include "family.hpp"

namespace arpdc::command {

/// Given one family, that family's own command. Given several, `arpdc solve`.
std::unique_ptr<Command> solve_command(Families families);
std::unique_ptr<Command> predict_command();
std::unique_ptr<Command> generate_command();
std::unique_ptr<Command> convert_command();
std::unique_ptr<Command> inspect_command();

}  // namespace arpdc::command
