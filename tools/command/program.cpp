#include "program.hpp"

#include <exception>
#include <new>
#include <stdexcept>
#include <string>
#include <utility>

#include "commands.hpp"
#include "console.hpp"
#include "signals.hpp"

namespace arpdc::command {
namespace {

/// In the order of the help.
Commands all_commands() {
  Commands commands;
  const Families families = all_families();
  for (std::size_t k = 0; k < families.size(); ++k) {
    std::vector<Usage> usages = families[k]->aliases();
    usages.push_back(families[k]->usage());
    for (const Usage& usage : usages) {
      Families one;
      one.push_back(std::move(all_families()[k]));
      commands.push_back(solve_command(std::move(one), usage));
    }
  }
  commands.push_back(solve_command(all_families()));
  for (const auto make : {predict_command, generate_command, convert_command, inspect_command}) {
    commands.push_back(make());
  }
  return commands;
}

}  // namespace

int run_program(int count, const char* const* arguments, Ranks* ranks) {
  Request request;
  request.ranks = ranks;
  const bool leads = request.world().is_master();
  if (!leads) fall_silent();
  std::string out_of_memory = "out of memory";
  const auto run = [&] {
    const Commands commands = all_commands();
    Command* command = parse_command_line(count, arguments, commands, request);
    if (command == nullptr || (!leads && !request.solves)) return exit_success;
    if (!request.files.empty()) out_of_memory.insert(0, request.files.back() + ": ");
    install_signal_handlers(request.json);
    if (leads) request.check_paths();
    if (leads) exit_on_signal();
    return command->run(request);
  };
  try {
    // A launcher ends all ranks when one fails, so none may leave before the master has written
    // all.
    int code = exit_failure;
    request.world().together([&] { code = request.world().agreed(run()); });
    defer_signals();
    return code;
  } catch (const std::exception& error) {
    // Once one rank has left with this code, the launcher signals the others.
    defer_signals();
    const bool too_large = dynamic_cast<const std::bad_alloc*>(&error) != nullptr ||
                           dynamic_cast<const std::length_error*>(&error) != nullptr;
    complain(too_large ? out_of_memory : error.what());
  }
  return exit_failure;
}

}  // namespace arpdc::command
