// Collective calls run along a binomial tree: a rank's parent is its number without the lowest set
// bit.

#include "parallel/ranks.hpp"

#include <algorithm>
#include <bit>
#include <exception>
#include <new>
#include <stdexcept>

#include "arpdc/error.hpp"
#include "parallel/backoff.hpp"
#include "parallel/deadline.hpp"
#include "parallel/tracer.hpp"

namespace arpdc {
namespace {

using Channel = Transport::Channel;

/// Unwinds a rank that has heard of another's failure.
struct OtherRankFailed {};

// A notice is empty, or one of these and then the error's message.
constexpr char bad_input_mark = 'i';
constexpr char no_memory_mark = 'm';
constexpr char other_error_mark = 'e';

}  // namespace

Ranks& Ranks::alone() {
  static Ranks single(nullptr, 0, 1, 1);
  return single;
}

void Ranks::together(const std::function<void()>& body) {
  if (!many()) return body();
  std::exception_ptr failure;
  std::string own;
  const auto note = [&](char mark, const char* message) {
    failure = std::current_exception();
    own = mark + std::string(message);
  };
  try {
    body();
    // This ends only once every rank has come through.
    any(false);
    return;
  } catch (const OtherRankFailed&) {
    own.clear();
  } catch (const InputError& error) {
    note(bad_input_mark, error.what());
  } catch (const std::bad_alloc&) {
    note(no_memory_mark, "");
  } catch (const std::exception& error) {
    note(other_error_mark, error.what());
  } catch (...) {
    note(other_error_mark, "a callback threw an exception on another rank");
  }
  const std::vector<std::string> notices = exchange_notices(own);
  const auto first = std::ranges::find_if_not(notices, &std::string::empty);
  if (first - notices.begin() == rank_) std::rethrow_exception(failure);
  if (first->front() == bad_input_mark) throw InputError(first->substr(1));
  if (first->front() == no_memory_mark) throw std::bad_alloc();
  throw std::runtime_error(first->substr(1));
}

/// Meanwhile it discards all data, so that no rank is left waiting to deliver some.
std::vector<std::string> Ranks::exchange_notices(const std::string& own) {
  std::vector<std::string> notices(size_);
  notices[rank_] = own;
  for (int to = 0; to < size_; ++to) {
    if (to != rank_) transport_->put(to, Channel::notice, std::as_bytes(std::span(own)));
  }
  std::vector<std::byte> discarded;
  Backoff backoff;
  for (int heard = 1;; backoff.pause()) {
    if (const auto data = transport_->peek(Transport::anyone, Channel::data)) {
      discarded.resize(data->bytes);
      transport_->take(data->from, Channel::data, discarded);
    } else if (heard == size_) {
      return notices;
    } else if (const auto notice = transport_->peek(Transport::anyone, Channel::notice)) {
      std::string& text = notices[notice->from];
      text.resize(notice->bytes);
      transport_->take(notice->from, Channel::notice, std::as_writable_bytes(std::span(text)));
      ++heard;
    }
  }
}

void Ranks::heed_notices() {
  if (transport_->peek(Transport::anyone, Channel::notice)) throw OtherRankFailed{};
}

void Ranks::put(int to, std::span<const std::byte> bytes) {
  const ScopedTimer timer(traffic_.waiting_seconds);
  const Traced mark(Activity::wait);
  transport_->put(to, Channel::data, bytes);
  ++traffic_.messages;
  traffic_.bytes += std::ssize(bytes);
}

std::size_t Ranks::await(int from) {
  const ScopedTimer timer(traffic_.waiting_seconds);
  const Traced mark(Activity::wait);
  for (Backoff backoff(Backoff::Start::yielding);; backoff.pause()) {
    if (const auto arrival = transport_->peek(from, Channel::data)) return arrival->bytes;
    heed_notices();
  }
}

void Ranks::take(int from, std::span<std::byte> bytes) {
  const ScopedTimer timer(traffic_.waiting_seconds);
  transport_->take(from, Channel::data, bytes);
}

std::optional<int> Ranks::next_sender() {
  if (const auto arrival = transport_->peek(Transport::anyone, Channel::data)) return arrival->from;
  heed_notices();
  return std::nullopt;
}

void Ranks::pass_down(std::span<const std::byte> bytes) {
  ++traffic_.rounds;
  const int reach =
      is_master() ? static_cast<int>(std::bit_ceil<unsigned>(size_)) : rank_ - parent();
  for (int step = reach / 2; step > 0; step /= 2) {
    if (rank_ + step < size_) put(rank_ + step, bytes);
  }
}

void Ranks::broadcast(std::span<std::byte> bytes) {
  if (!many()) return;
  if (!is_master()) {
    if (await(parent()) != bytes.size()) throw std::logic_error("the ranks are out of step");
    take(parent(), bytes);
  }
  pass_down(bytes);
}

template <class Combine>
void Ranks::reduce(std::span<double> values, const Combine& combine) {
  for (int step = 1; (rank_ & step) == 0 && rank_ + step < size_; step *= 2) {
    if (await(rank_ + step) != values.size_bytes())
      throw std::logic_error("the ranks are out of step");
    if (incoming_.size() < values.size()) incoming_.resize(values.size());
    take(rank_ + step, std::as_writable_bytes(std::span(incoming_).first(values.size())));
    std::transform(values.begin(), values.end(), incoming_.begin(), values.begin(), combine);
  }
  if (!is_master()) send(parent(), values);
}

void Ranks::sum_on_master(std::span<double> values) { reduce(values, std::plus()); }

void Ranks::largest_on_master(std::span<double> values) {
  reduce(values, [](double first, double second) { return std::max(first, second); });
}

void Ranks::sum(std::span<double> values) {
  sum_on_master(values);
  broadcast(std::as_writable_bytes(values));
}

double Ranks::total(double value) {
  sum({&value, 1});
  return value;
}

double Ranks::largest(double value) {
  largest_on_master({&value, 1});
  return agreed(value);
}

Index Ranks::count_before(Index count) {
  const std::vector<Index> counts = gather_all(std::vector{count});
  Index before = 0;
  for (int rank = 0; rank < rank_; ++rank) before += counts[rank];
  return before;
}

}  // namespace arpdc
