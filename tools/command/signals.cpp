#include "signals.hpp"

#include <unistd.h>

#include <csignal>
#include <cstdint>
#include <ctime>
#include <string_view>

#include "command.hpp"
#include "io/file/watch.hpp"

namespace arpdc::command {
namespace {

using namespace std::string_view_literals;

/// timeout(1) and batch systems may deliver one request twice in quick succession.
constexpr std::int64_t repeat_milliseconds = 2000;

// The handler may run on any thread, and touches nothing but these.
std::atomic<bool> signalled{false};
std::atomic<bool> deferred{true};
std::atomic<bool> prints_json{false};
std::atomic<bool> leaving{false};
std::atomic<std::int64_t> first_signal_time{0};

void say(int descriptor, std::string_view text) {
  [[maybe_unused]] const ssize_t written = write(descriptor, text.data(), text.size());
}

void leave() {
  if (leaving.exchange(true)) return;
  say(STDERR_FILENO, "arpdc: interrupted\n");
  if (prints_json && !deferred) say(STDOUT_FILENO, "{\"status\": \"interrupted\"}\n");
  _exit(exit_interrupted);
}

void on_signal(int /*number*/) {
  timespec time{};
  clock_gettime(CLOCK_MONOTONIC, &time);
  const std::int64_t now = std::int64_t{time.tv_sec} * 1000 + time.tv_nsec / 1'000'000;
  std::int64_t first = 0;
  const bool repeated = !first_signal_time.compare_exchange_strong(first, now);
  signalled = true;
  if (!deferred || (repeated && now - first >= repeat_milliseconds)) leave();
}

/// A mapped input that is cut short faults in whichever threads are reading it.
void on_bus_error(int number, siginfo_t* fault, void* /*context*/) {
  const std::string_view name = io::FileWatch::name_at(fault->si_addr);
  if (name.empty()) {
    std::signal(number, SIG_DFL);
    std::raise(number);
    return;
  }
  while (leaving.exchange(true)) pause();
  for (const std::string_view part : {"arpdc: "sv, name, ": "sv, io::file_changed, "\n"sv}) {
    say(STDERR_FILENO, part);
  }
  _exit(exit_failure);
}

}  // namespace

void install_signal_handlers(bool json) {
  prints_json = json;
  struct sigaction action {};
  action.sa_handler = on_signal;
  action.sa_flags = SA_RESTART;
  sigemptyset(&action.sa_mask);
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  sigaction(SIGUSR1, &action, nullptr);
  action.sa_sigaction = on_bus_error;
  action.sa_flags = SA_SIGINFO;
  sigaction(SIGBUS, &action, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

void exit_on_signal() {
  deferred = false;
  if (signalled) leave();
}

const std::atomic<bool>& defer_signals() {
  deferred = true;
  return signalled;
}

}  // namespace arpdc::command
