#include "console.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <utility>

#include "arpdc/error.hpp"

namespace arpdc::command {
namespace {

constexpr std::string_view erase_line = "\r\x1b[K";

bool silent = false;

void write_error_stream(std::string_view text) {
  if (!silent) std::fwrite(text.data(), 1, text.size(), stderr);
}

std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

void fall_silent() { silent = true; }

void print(std::string_view text) {
  if (silent) return;
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw InputError(fmt::format("standard output: {}", std::strerror(errno)));
  }
}

void complain(std::string_view message) {
  write_error_stream(fmt::format("arpdc: {}\n", printable(message)));
}

void report(const Request& request, const io::Notes& notes, const Document& document,
            std::string_view summary) {
  if (!request.quiet) {
    for (const std::string& note : notes) complain("note: " + note);
  }
  if (request.json) return print(as_json(document));
  if (request.quiet) return;
  if (request.fills_standard_output()) return write_error_stream(summary);
  print(summary);
}

bool ProgressLine::has_terminal() { return isatty(STDERR_FILENO) == 1; }

void ProgressLine::show(const Progress& progress) {
  if (since_drawn_.seconds() < 0.1) return;
  since_drawn_ = {};
  std::string line = simulated_ ? "simulated  " : "";
  if (!stage_word_.empty()) line += fmt::format("{} {}  ", stage_word_, progress.stage + 1);
  line += fmt::format("epoch {}  {:.1f} s  objective {:.7g}  error {:.1e}", progress.epoch,
                      progress.seconds, progress.objective, progress.error);
  // A line that wrapped could not be erased.
  write_error_stream(fmt::format("{}{}", erase_line, line.substr(0, terminal_width() - 1)));
  visible_ = true;
}

void ProgressLine::write_above(std::string_view text) {
  clear();
  write_error_stream(printable(text) + "\n");
}

void ProgressLine::clear() {
  if (std::exchange(visible_, false)) write_error_stream(erase_line);
}

}  // namespace arpdc::command
