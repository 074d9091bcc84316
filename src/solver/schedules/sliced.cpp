// Asynchronous steps on a cached product that is too large for one core's cache.
//
// Each thread owns a slice of the product, and no other thread touches it. All walk the same order
// of variables. A worker runs a few batches ahead and sends the master its slice's part of each
// gradient; the master adds its own, fresh part, takes the step, and sends back the change. So
// only the workers' parts are stale, and they hold the rows that couple variables least. The lag is
// fixed, which makes a run repeatable.

#include <array>

#include "parallel/backoff.hpp"
#include "solver/schedules/delay_guard.hpp"
#include "solver/schedules/schedule.hpp"
#include "solver/schedules/thread_load.hpp"

namespace arpdc {
namespace {

constexpr Index batch_size = 14;
constexpr Index longest_lag = 8;

/// Batches of values on their way from one thread to others, each in one cache line with its
/// number. The lag keeps the writer from lapping a reader.
class Channel {
 public:
  float* values(Index batch) { return lines_[batch % lines_.size()].values.data(); }
  void publish(Index batch) {
    lines_[batch % lines_.size()].batch.store(batch, std::memory_order_release);
  }

  /// Waits for a batch, and adds the time that took to `waited`.
  const float* await(Index batch, double& waited) const {
    const Line& line = lines_[batch % lines_.size()];
    if (line.batch.load(std::memory_order_acquire) != batch) {
      const ScopedTimer timer(waited);
      for (Backoff backoff; line.batch.load(std::memory_order_acquire) != batch;) backoff.pause();
    }
    // Another core's line takes as long to fetch as several steps take.
    prefetch_line(&lines_[(batch + 1) % lines_.size()]);
    return line.values.data();
  }

 private:
  struct alignas(128) Line {
    std::array<float, batch_size> values{};
    std::atomic<Index> batch{-1};
  };
  std::array<Line, 4 * longest_lag> lines_;
};

/// A run of the order. Batches are numbered on from one job to the next.
struct Job {
  BlockList order;
  Index first_batch = 0;
  Index lag = 0;

  Index batches() const { return (std::ssize(order) + batch_size - 1) / batch_size; }
  BlockList batch(Index k) const {
    return order.subspan(k * batch_size, std::min(batch_size, std::ssize(order) - k * batch_size));
  }
};

struct alignas(128) SliceOwner {
  Channel partials;
  ThreadLoad load;
  DelayGuard guard;  // the master reads it between jobs
  std::atomic<Index> jobs_done{0};
};

class SlicedSchedule final : public Schedule, Service {
 public:
  SlicedSchedule(Stepper& stepper, SlicedOracle& oracle)
      : stepper_(stepper), oracle_(oracle), owners_(oracle.slices() - 1) {
    const Options& options = stepper.session.options;
    if (options.max_delay || options.delay_tau) {
      allowed_lag_ =
          std::clamp<Index>((stepper.plan.max_delay + 1) / batch_size - 1, 0, longest_lag);
    }
    stepper.allow_delay((longest_lag + 1) * batch_size);
    stepper.session.team.set_service(this);
  }
  ~SlicedSchedule() override { stepper_.session.team.set_service(nullptr); }

  void begin_epoch(BlockList order) override {
    for (SliceOwner& owner : owners_) {
      if (owner.guard.take_verdict() && allowed_lag_ > 0) {
        allowed_lag_ /= 2;
        note_ = "delay did harm, so the threads were kept closer together";
      }
    }
    if (waited_ > 0.05 && waited_ > 0.5 * elapsed_) {
      allowed_lag_ = 0;
      note_ = "the workers could not keep up, so the master went on alone";
    }
    // The stale steps should stay a small share of an epoch.
    lag_ = std::min(allowed_lag_, std::ssize(order) / (32 * batch_size));
  }

  Index run(BlockList order, Index begin, Index end) override {
    if (lag_ == 0) {
      stepper_.own_steps(order, begin, end);
      return end;
    }
    const ScopedTimer timer(elapsed_);
    job_ = {order.subspan(begin, end - begin), job_.first_batch + job_.batches(), lag_};
    const Index jobs = jobs_posted_.fetch_add(1, std::memory_order_release) + 1;
    for (Index k = 0; k < job_.batches(); ++k) step_batch(k);
    const ScopedTimer wait(waited_);
    for (const SliceOwner& owner : owners_) {
      for (Backoff backoff; owner.jobs_done.load(std::memory_order_acquire) != jobs;) {
        backoff.pause();
      }
    }
    return end;
  }

  void report(Result& result) const override {
    if (jobs_posted_.load() > 0) result.method = Method::async;
    result.busy_seconds[0] -= waited_;
    for (std::size_t k = 0; k < owners_.size(); ++k) owners_[k].load.report(result, k + 1);
    if (note_ != nullptr) result.notes.emplace_back(note_);
  }

 private:
  void step_batch(Index k) {
    const BlockList batch = job_.batch(k);
    std::array<double, batch_size> stale{};
    for (const SliceOwner& owner : owners_) {
      const float* partials = owner.partials.await(job_.first_batch + k, waited_);
      for (std::size_t i = 0; i < batch.size(); ++i) stale[i] += partials[i];
    }
    Iterate& iterate = stepper_.iterate;
    std::array<float, batch_size> changes{};
    for (Index i = 0; i < std::ssize(batch); ++i) {
      const Upcoming next = upcoming(blocks_, job_.order, k * batch_size + i);
      iterate.prefetch(next);
      oracle_.prefetch_slice(0, next);
      const Index j = batch[i];
      const double gradient =
          oracle_.unsliced(j, iterate.x()[j]) + oracle_.partial(0, j) + stale[i];
      double change = 0;
      if (iterate.step({j, 1}, &gradient, &change)) oracle_.update_slice(0, j, change);
      changes[i] = static_cast<float>(change);
      ++stepper_.delays[std::min(k, job_.lag) * batch_size + i];
    }
    std::copy(changes.begin(), changes.end(), changes_.values(job_.first_batch + k));
    changes_.publish(job_.first_batch + k);
  }

  bool serve(int slice) override {
    if (slice > std::ssize(owners_)) return false;
    SliceOwner& owner = owners_[slice - 1];
    const Index jobs = jobs_posted_.load(std::memory_order_acquire);
    if (jobs == owner.jobs_done.load(std::memory_order_relaxed)) return false;
    const Stopwatch watch;
    const Job job = job_;
    double waited = 0;
    for (Index k = 0; k < job.batches() + job.lag; ++k) {
      if (k < job.batches()) send_partials(job, k, slice);
      if (k >= job.lag) apply_changes(job, k - job.lag, slice, waited);
    }
    owner.load.add(std::ssize(job.order), watch.seconds() - waited);
    owner.jobs_done.store(jobs, std::memory_order_release);
    return true;
  }

  void send_partials(const Job& job, Index k, int slice) {
    const BlockList batch = job.batch(k);
    std::array<float, batch_size> partials{};
    for (Index i = 0; i < std::ssize(batch); ++i) {
      oracle_.prefetch_slice(slice, upcoming(blocks_, job.order, k * batch_size + i));
      partials[i] = static_cast<float>(oracle_.partial(slice, batch[i]));
    }
    Channel& channel = owners_[slice - 1].partials;
    std::copy(partials.begin(), partials.end(), channel.values(job.first_batch + k));
    channel.publish(job.first_batch + k);
  }

  void apply_changes(const Job& job, Index k, int slice, double& waited) {
    SliceOwner& owner = owners_[slice - 1];
    const BlockList batch = job.batch(k);
    const float* changes = changes_.await(job.first_batch + k, waited);
    for (Index i = 0; i < std::ssize(batch); ++i) {
      if (changes[i] == 0) continue;
      if (i == batch_size - 1 && k % 8 == 0) {
        // The slice now stands where the master stood, so this is the part that it should have had.
        const double error =
            oracle_.partial(slice, batch[i]) - owner.partials.values(job.first_batch + k)[i];
        owner.guard.observe(error, changes[i], stepper_.iterate.variable(batch[i]).step);
      }
      oracle_.update_slice(slice, batch[i], changes[i]);
    }
  }

  Stepper& stepper_;
  const Partition blocks_ = stepper_.plan.blocks;  // a copy, away from all that the master writes
  SlicedOracle& oracle_;
  std::vector<SliceOwner> owners_;
  Channel changes_;
  Job job_;  // the master writes it only while every worker has finished the last
  std::atomic<Index> jobs_posted_{0};

  alignas(128) Index allowed_lag_ = longest_lag;
  Index lag_ = 0;
  double elapsed_ = 0;
  double waited_ = 0;
  const char* note_ = nullptr;
};

}  // namespace

std::unique_ptr<Schedule> make_sliced_schedule(Stepper& stepper, SlicedOracle& oracle) {
  return std::make_unique<SlicedSchedule>(stepper, oracle);
}

}  // namespace arpdc
