#include <exception>
#include <new>
#include <stdexcept>
#include <string>

#include "commands.hpp"
#include "console.hpp"
#include "signals.hpp"

namespace arpdc::command {
namespace {

int run(const Request& request) {
  install_signal_handlers(request.json);
  request.check_paths();
  exit_on_signal();
  switch (request.action) {
    case Action::predict:
      return run_predict(request);
    case Action::generate:
      return run_generate(request);
    case Action::convert:
      return run_convert(request);
    case Action::inspect:
      return run_inspect(request);
    case Action::solve:
      break;
  }
  return run_solve(request);
}

}  // namespace
}  // namespace arpdc::command

int main(int count, char** arguments) {
  using namespace arpdc::command;
  std::string out_of_memory = "out of memory";
  try {
    const std::optional<Request> request = parse_command_line(count, arguments);
    if (!request) return exit_success;
    if (!request->files.empty()) out_of_memory.insert(0, request->files.back() + ": ");
    return run(*request);
  } catch (const std::bad_alloc&) {
    complain(out_of_memory);
  } catch (const std::length_error&) {
    complain(out_of_memory);
  } catch (const std::exception& error) {
    complain(error.what());
  }
  return exit_failure;
}
