#pragma once

// Ranks that are threads of the test, so that divided solves run under the sanitizers without MPI.

#include <algorithm>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "parallel/ranks.hpp"

namespace arpdc::samples {

class ThreadTransport final : public Transport {
 public:
  struct Letter {
    int from;
    int to;
    Channel channel;
    std::vector<std::byte> bytes;
  };
  struct Post {
    std::mutex mutex;
    std::deque<Letter> letters;
  };

  ThreadTransport(Post& post, int rank) : post_(post), rank_(rank) {}

  void put(int to, Channel channel, std::span<const std::byte> message) override {
    const std::scoped_lock lock(post_.mutex);
    post_.letters.push_back({rank_, to, channel, {message.begin(), message.end()}});
  }
  std::optional<Arrival> peek(int from, Channel channel) override {
    const std::scoped_lock lock(post_.mutex);
    const auto letter = next(from, channel);
    if (letter == post_.letters.end()) return std::nullopt;
    return Arrival{letter->from, letter->bytes.size()};
  }
  void take(int from, Channel channel, std::span<std::byte> message) override {
    const std::scoped_lock lock(post_.mutex);
    const auto letter = next(from, channel);
    std::copy(letter->bytes.begin(), letter->bytes.end(), message.begin());
    post_.letters.erase(letter);
  }

 private:
  std::deque<Letter>::iterator next(int from, Channel channel) {
    return std::find_if(post_.letters.begin(), post_.letters.end(), [&](const Letter& letter) {
      return letter.to == rank_ && letter.channel == channel &&
             (from == anyone || letter.from == from);
    });
  }

  Post& post_;
  int rank_;
};

/// Runs the body on each of `size` ranks. Returns how many messages were never received.
inline std::size_t on_ranks(int size, const std::function<void(Ranks&)>& body) {
  ThreadTransport::Post post;
  const auto run = [&](int rank) {
    ThreadTransport transport(post, rank);
    Ranks ranks(&transport, rank, size, size);
    body(ranks);
  };
  std::vector<std::thread> others;
  for (int rank = 1; rank < size; ++rank) others.emplace_back(run, rank);
  run(0);
  for (std::thread& other : others) other.join();
  return post.letters.size();
}

}  // namespace arpdc::samples
