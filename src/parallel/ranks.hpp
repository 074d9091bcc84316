#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "arpdc/matrix.hpp"

namespace arpdc {

/// How bytes get from one process to another: all that the solver needs of MPI. Messages between
/// two ranks on one channel arrive in order.
class Transport {
 public:
  enum class Channel { data, notice };
  static constexpr int anyone = -1;

  struct Arrival {
    int from;
    std::size_t bytes;
  };

  virtual ~Transport() = default;

  /// Data may wait until it is taken. A notice never waits.
  virtual void put(int to, Channel channel, std::span<const std::byte> message) = 0;
  /// The next message, if it has come.
  virtual std::optional<Arrival> peek(int from, Channel channel) = 0;
  /// Takes that message, into room of exactly its size.
  virtual void take(int from, Channel channel, std::span<std::byte> message) = 0;
};

/// What one rank has exchanged so far.
struct Traffic {
  Index rounds = 0;  ///< Broadcasts from rank 0, of which each sum for all ranks has one.
  Index messages = 0;
  Index bytes = 0;  ///< Sent.
  double waiting_seconds = 0;
};

/// Thrown on every rank but 0 when its part in a solve is over. Rank 0 has the result.
struct Dismissed {};

/// The processes of one solve, as one of them sees it. Rank 0 is the master. Only the thread that
/// began the solve may use this.
///
/// All ranks must make the same collective calls in the same order. Those are built here, on single
/// messages, for two things that MPI's own do not promise: a sum has the same bits on every rank,
/// and a rank that waits can be told that another has failed.
class Ranks {
 public:
  /// This process by itself. Its calls do nothing, so any thread may make them.
  static Ranks& alone();

  /// `neighbours` of the ranks, this one included, share its node, and `cores` fall to it.
  Ranks(Transport* transport, int rank, int size, int neighbours, int cores = 1)
      : transport_(transport), rank_(rank), size_(size), neighbours_(neighbours), cores_(cores) {}
  Ranks(const Ranks&) = delete;
  Ranks& operator=(const Ranks&) = delete;

  int rank() const { return rank_; }
  int size() const { return size_; }
  int neighbours() const { return neighbours_; }
  int cores() const { return cores_; }
  bool is_master() const { return rank_ == 0; }
  bool many() const { return size_ > 1; }
  const Traffic& traffic() const { return traffic_; }

  /// Runs the body on every rank. If it throws on any, then it stops on all, and they all throw the
  /// error of the lowest rank that had one.
  void together(const std::function<void()>& body);

  // Collective calls. The first two leave their result on the master alone.

  void sum_on_master(std::span<double> values);
  void largest_on_master(std::span<double> values);
  void sum(std::span<double> values);
  double total(double value);
  Index total(Index count) { return static_cast<Index>(total(static_cast<double>(count))); }
  double largest(double value);
  bool any(bool condition) { return total(condition ? 1.0 : 0.0) > 0; }

  void broadcast(std::span<std::byte> bytes);
  /// Gives every rank the master's value. Nodes with different instruction sets round differently,
  /// so a number that steers the solve must come from a sum or from here.
  template <class T>
  T agreed(T value) {
    broadcast(std::as_writable_bytes(std::span(&value, 1)));
    return value;
  }
  /// The same for a vector or a string.
  template <class List>
  void spread(List& list) {
    if (!many()) return;
    if (!is_master()) list = receive<List>(parent());
    pass_down(std::as_bytes(std::span(list)));
  }

  /// The ranks' parts one after another, on the master. Others get nothing.
  template <class List>
  List gather(const List& part) {
    if (!is_master()) {
      send(0, part);
      return {};
    }
    List whole = part;
    for (int from = 1; from < size_; ++from) append(from, whole);
    return whole;
  }
  /// The same on every rank.
  template <class List>
  List gather_all(const List& part) {
    List whole = gather(part);
    spread(whole);
    return whole;
  }
  /// The sum of the counts of the ranks before this one.
  Index count_before(Index count);

  // Single messages.

  template <class List>
  void send(int to, const List& list) {
    put(to, std::as_bytes(std::span(list)));
  }
  template <class List>
  List receive(int from) {
    List list;
    append(from, list);
    return list;
  }
  /// Receives onto the end of a list.
  template <class List>
  void append(int from, List& list) {
    const std::size_t before = list.size();
    list.resize(before + await(from) / sizeof(list[0]));
    take(from, std::as_writable_bytes(std::span(list).subspan(before)));
  }
  /// A rank whose message has come, if there is one.
  std::optional<int> next_sender();

 private:
  int parent() const { return rank_ & (rank_ - 1); }
  template <class Combine>
  void reduce(std::span<double> values, const Combine& combine);
  void pass_down(std::span<const std::byte> bytes);
  void put(int to, std::span<const std::byte> bytes);
  std::size_t await(int from);
  void take(int from, std::span<std::byte> bytes);
  void heed_notices();
  std::vector<std::string> exchange_notices(const std::string& own);

  Transport* transport_;
  int rank_;
  int size_;
  int neighbours_;
  int cores_;
  Traffic traffic_;
  std::vector<double> incoming_;
};

}  // namespace arpdc
