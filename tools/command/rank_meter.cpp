#include "rank_meter.hpp"

#include <unistd.h>

#include <array>
#include <fstream>

namespace arpdc::command {
namespace {

struct RankLoad {
  std::array<char, 256> host;
  Index rows;
  Index entries;
  Index peak_bytes;
  double seconds;
  Traffic traffic;
};

/// The most memory that this process has held. getrusage would count its launcher's too.
Index peak_memory() {
  std::ifstream status("/proc/self/status");
  Index kilobytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:") status >> kilobytes;
  }
  return 1024 * kilobytes;
}

}  // namespace

std::vector<io::Record> RankMeter::gather() const {
  if (!ranks_.many()) return {};
  const Traffic& now = ranks_.traffic();
  RankLoad own{{},
               placement_.rows,
               placement_.entries,
               peak_memory(),
               watch_.seconds(),
               {now.rounds - before_.rounds, now.messages - before_.messages,
                now.bytes - before_.bytes, now.waiting_seconds - before_.waiting_seconds}};
  gethostname(own.host.data(), own.host.size() - 1);
  std::vector<io::Record> records;
  for (const RankLoad& load : ranks_.gather(std::vector{own})) {
    records.push_back({{"rank", std::ssize(records)},
                       {"host", std::string(load.host.data())},
                       {"rows", load.rows},
                       {"nonzeros", load.entries},
                       {"peak_bytes", load.peak_bytes},
                       {"busy_seconds", load.seconds - load.traffic.waiting_seconds},
                       {"waiting_seconds", load.traffic.waiting_seconds},
                       {"rounds", load.traffic.rounds},
                       {"messages", load.traffic.messages},
                       {"bytes_sent", load.traffic.bytes}});
  }
  return records;
}

}  // namespace arpdc::command
