#include "mpi/communicator.hpp"

#include <array>
#include <numeric>
#include <utility>

#include "model/checks.hpp"
#include "parallel/backoff.hpp"
#include "parallel/cores.hpp"

namespace arpdc::mpi {
namespace {

MPI_Comm checked_copy(MPI_Comm given) {
  int started = 0;
  int ended = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  require(started != 0 && ended == 0, "MPI is not running; call MPI_Init_thread first");
  int level = MPI_THREAD_SINGLE;
  MPI_Query_thread(&level);
  require(level >= MPI_THREAD_FUNNELED,
          "MPI allows no threads; start it with MPI_Init_thread and MPI_THREAD_FUNNELED");
  require(given != MPI_COMM_NULL, "the communicator is MPI_COMM_NULL");
  MPI_Comm copy = MPI_COMM_NULL;
  MPI_Comm_dup(given, &copy);
  MPI_Comm_set_errhandler(copy, MPI_ERRORS_ARE_FATAL);
  return copy;
}

int ask(int (*question)(MPI_Comm, int*), MPI_Comm communicator) {
  int answer = 0;
  question(communicator, &answer);
  return answer;
}

/// This rank, with what it learns from the others on its node.
Ranks meet_neighbours(Transport* transport, MPI_Comm communicator) {
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  const int neighbours = ask(MPI_Comm_size, node);
  const std::vector<int> own = own_cpus();
  const int count = static_cast<int>(own.size());
  std::vector<int> counts(neighbours);
  MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, node);
  std::vector<int> starts(neighbours + 1);
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
  std::vector<int> claimed(starts.back());
  MPI_Allgatherv(own.data(), count, MPI_INT, claimed.data(), counts.data(), starts.data(), MPI_INT,
                 node);
  MPI_Comm_free(&node);
  return {transport, ask(MPI_Comm_rank, communicator), ask(MPI_Comm_size, communicator), neighbours,
          cores_of_rank(own, std::move(claimed), neighbours)};
}

/// MPI's counts are `int`, so a long message goes as one item that is made of pieces.
class ByteRun {
 public:
  explicit ByteRun(std::size_t bytes) : count(bytes > piece ? 1 : static_cast<int>(bytes)) {
    if (bytes <= piece) return;
    const std::scoped_lock lock(calls_mutex());
    std::array<MPI_Datatype, 2> types{MPI_DATATYPE_NULL, MPI_BYTE};
    MPI_Type_contiguous(piece, MPI_BYTE, types.data());
    const std::array lengths{static_cast<int>(bytes / piece), static_cast<int>(bytes % piece)};
    const std::array<MPI_Aint, 2> starts{0, static_cast<MPI_Aint>(bytes / piece * piece)};
    MPI_Type_create_struct(2, lengths.data(), starts.data(), types.data(), &type);
    MPI_Type_commit(&type);
    MPI_Type_free(types.data());
  }
  ByteRun(const ByteRun&) = delete;
  ByteRun& operator=(const ByteRun&) = delete;
  ~ByteRun() {
    if (type == MPI_BYTE) return;
    const std::scoped_lock lock(calls_mutex());
    MPI_Type_free(&type);
  }

  const int count;
  MPI_Datatype type = MPI_BYTE;

 private:
  static constexpr std::size_t piece = std::size_t{1} << 24;
};

/// MPI_Wait would spin, and so starve the other side when ranks outnumber cores.
void complete(MPI_Request& request) {
  int done = 0;
  for (Backoff backoff(Backoff::Start::yielding);; backoff.pause()) {
    const std::scoped_lock lock(calls_mutex());
    MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    if (done != 0) return;
  }
}

}  // namespace

std::timed_mutex& calls_mutex() {
  static std::timed_mutex mutex;
  return mutex;
}

Communicator::Communicator(MPI_Comm given)
    : own_(checked_copy(given)), ranks_(meet_neighbours(this, own_)) {}

Communicator::~Communicator() {
  for (Notice& notice : notices_) complete(notice.request);
  MPI_Comm_free(&own_);
}

// The analyser knows MPI_Wait as the end of a request, but not MPI_Test.
// NOLINTBEGIN(clang-analyzer-optin.mpi.MPI-Checker)

void Communicator::put(int to, Channel channel, std::span<const std::byte> message) {
  const ByteRun run(message.size());
  const auto tag = static_cast<int>(channel);
  std::unique_lock lock(calls_mutex());
  if (channel == Channel::notice) {
    Notice& notice = notices_.emplace_back(Notice{{message.begin(), message.end()}});
    MPI_Isend(notice.bytes.data(), run.count, run.type, to, tag, own_, &notice.request);
    return;
  }
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Isend(message.data(), run.count, run.type, to, tag, own_, &request);
  lock.unlock();
  complete(request);
}

void Communicator::take(int from, Channel channel, std::span<std::byte> message) {
  const ByteRun run(message.size());
  MPI_Request request = MPI_REQUEST_NULL;
  std::unique_lock lock(calls_mutex());
  MPI_Irecv(message.data(), run.count, run.type, from, static_cast<int>(channel), own_, &request);
  lock.unlock();
  complete(request);
}

// NOLINTEND(clang-analyzer-optin.mpi.MPI-Checker)

std::optional<Transport::Arrival> Communicator::peek(int from, Channel channel) {
  int found = 0;
  MPI_Status status;
  const std::scoped_lock lock(calls_mutex());
  MPI_Iprobe(from == anyone ? MPI_ANY_SOURCE : from, static_cast<int>(channel), own_, &found,
             &status);
  if (found == 0) return std::nullopt;
  MPI_Count bytes = 0;
  MPI_Get_elements_x(&status, MPI_BYTE, &bytes);
  return Arrival{status.MPI_SOURCE, static_cast<std::size_t>(bytes)};
}

}  // namespace arpdc::mpi
