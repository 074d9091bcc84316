#pragma once

#include <atomic>

namespace arpdc::command {

constexpr int exit_interrupted = 130;

/// Takes over SIGINT, SIGTERM and SIGUSR1, deferred at first. A closed pipe or a file size limit
/// becomes a failed write.
void install_signal_handlers(bool json);

/// From now on a signal ends the process at once: for while there is nothing to lose.
void exit_on_signal();

/// From now on a signal only sets the returned flag. Another, two seconds later, ends the process.
const std::atomic<bool>& defer_signals();

}  // namespace arpdc::command
