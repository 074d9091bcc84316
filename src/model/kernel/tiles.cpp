#include "model/kernel/tiles.hpp"

#include <limits>
#include <numeric>

#include "model/kernel/distance.hpp"

namespace arpdc {
namespace {

/// What the two ways of computing a kernel share: all but the products of samples.
template <class Real>
class ComputedTiles : public KernelTiles<Real> {
 protected:
  using KernelTiles<Real>::padded;

  explicit ComputedTiles(const KernelSpace& space) : space_(space) {}

  void transform(Index first, Index begin, Index end, Real* const* rows) const {
    for (Index s = 0; s < std::min(group_size, std::ssize(source_norms_) - first); ++s) {
      const Real norm = source_norms_[first + s];
      if (space_.is_far(norm)) {
        transform_far(first + s, begin, end, rows[s]);
      } else {
        loops_.transform(space_.kernel, end - begin, norm, &target_norms_[begin], rows[s]);
      }
    }
  }

  /// The products only tell which targets may be near. Those get their values from differences.
  void transform_far(Index source, Index begin, Index end, Real* row) const {
    constexpr double negligible_exponent = 50;
    const double gamma = space_.kernel.gamma;
    const double rounding = std::numeric_limits<Real>::epsilon() * (8 + space_.product_length);
    for (Index t = begin; t < end; ++t, ++row) {
      const double norms = static_cast<double>(source_norms_[source]) + target_norms_[t];
      const bool apart = gamma * ((1 - rounding) * norms - 2.0 * *row) > negligible_exponent;
      *row = apart ? 0
                   : static_cast<Real>(
                         std::exp(-gamma * squared_distance(sources_[source], targets_[t])));
    }
  }

  struct Samples {
    const Columns* matrix = nullptr;
    Members members;

    Column operator[](Index k) const { return (*matrix)[members[k]]; }
  };

  Samples sources_;
  Samples targets_;
  const KernelSpace& space_;
  const TileLoops<Real>& loops_ = tile_loops<Real>();
  Buffer<Real> source_norms_;
  Buffer<Real> target_norms_;
};

/// Targets lie in dense strips. A group of sources lists only the features that it has, so one loop
/// serves dense samples and fairly sparse ones.
template <class Real>
class StripTiles final : public ComputedTiles<Real> {
 public:
  using KernelTiles<Real>::strip;

  explicit StripTiles(const KernelSpace& space)
      : ComputedTiles<Real>(space), features_(space.features) {}

  void set_targets(const Columns& samples, Members members, Team& team) override {
    this->targets_ = {&samples, members};
    const Index size = this->padded(std::ssize(members));
    reuse(strips_, size * features_);
    reuse(this->target_norms_, size);
    team.for_ranges(size / strip, 2.0 * static_cast<double>(size * features_),
                    [&](Index begin, Index end) {
                      for (Index first = begin * strip; first < end * strip; first += strip) {
                        const Index count = std::min(strip, std::ssize(members) - first);
                        std::fill_n(&this->target_norms_[first], strip, 0);
                        expand(samples, members.subspan(first, count), strip,
                               strips_.data() + first * features_, &this->target_norms_[first]);
                      }
                    });
  }

  void set_sources(const Columns& samples, Members members, Team& team) override {
    this->sources_ = {&samples, members};
    const Index groups = (std::ssize(members) + group_size - 1) / group_size;
    reuse(values_, groups * group_size * features_);
    reuse(listed_, groups * features_);
    reuse(this->source_norms_, std::ssize(members));
    sizes_.resize(groups);
    team.for_ranges(groups, 4.0 * static_cast<double>(values_.size()), [&](Index begin, Index end) {
      for (Index group = begin; group < end; ++group) {
        const Index first = group * group_size;
        Real* const values = values_.data() + first * features_;
        expand(samples, members.subspan(first, std::min(group_size, std::ssize(members) - first)),
               group_size, values, &this->source_norms_[first]);
        sizes_[group] = drop_empty_features(values, listed_.data() + group * features_);
      }
    });
  }

  /// The strips of a run stay in the second-level cache, and its rows in the first.
  Index run_length() const override {
    return strip * std::clamp<Index>(1024 / (features_ + 1), 1, 8);
  }

  void fill(Index first, Index begin, Index end, Real* const* rows) const override {
    const Index group = first / group_size;
    const SampleGroup<Real> sources{sizes_[group], listed_.data() + group * features_,
                                    values_.data() + first * features_};
    for (Index target = begin; target < end; target += strip) {
      this->loops_.multiply(sources, strips_.data() + target * features_, rows, target - begin);
    }
    this->transform(first, begin, end, rows);
  }

 private:
  /// Resizes without copying what is about to be overwritten.
  template <class T>
  static void reuse(Buffer<T>& buffer, Index size) {
    buffer.clear();
    buffer.resize(size);
  }

  /// Writes the samples side by side, `width` values for each feature.
  void expand(const Columns& samples, Members members, Index width, Real* values,
              Real* norms) const {
    const KernelSpace& space = this->space_;
    const bool centred = !space.means.empty();
    if (!centred) std::fill_n(values, width * features_, 0);
    for (Index k = 0; centred && k < features_; ++k) {
      std::fill_n(values + k * width, width, static_cast<Real>(-space.means[k]));
    }
    for (Index place = 0; place < std::ssize(members); ++place) {
      const Column sample = samples[members[place]];
      double unknown = 0;  // the squares of features that the space lacks
      for (Index e = 0; e < sample.size; ++e) {
        const Index k = space.number_of(sample.row(e));
        if (k < 0) {
          unknown += square(sample.values[e]);
          continue;
        }
        values[k * width + place] =
            static_cast<Real>(sample.values[e] - (centred ? space.means[k] : 0));
      }
      norms[place] = static_cast<Real>(centred ? unknown : samples.squared_norms()[members[place]]);
    }
    if (!centred) return;
    // The norms of the very values that are multiplied, in the order of those products.
    std::array<Real, strip> sums{};
    for (Index k = 0; k < features_; ++k) {
      for (Index place = 0; place < width; ++place)
        sums[place] += values[k * width + place] * values[k * width + place];
    }
    for (Index place = 0; place < std::ssize(members); ++place) norms[place] += sums[place];
  }

  Index drop_empty_features(Real* values, std::int32_t* listed) const {
    Index kept = 0;
    for (Index k = 0; k < features_; ++k) {
      Real size = 0;
      for (Index s = 0; s < group_size; ++s) {
        size += std::abs(values[kept * group_size + s] = values[k * group_size + s]);
      }
      listed[kept] = static_cast<std::int32_t>(k);
      kept += static_cast<Index>(size != 0);
    }
    return kept;
  }

  Index features_;
  Buffer<Real> strips_;
  Buffer<Real> values_;
  Buffer<std::int32_t> listed_;
  std::vector<Index> sizes_;
};

/// For very sparse samples: each feature lists the targets that have it.
template <class Real>
class ListTiles final : public ComputedTiles<Real> {
 public:
  explicit ListTiles(const KernelSpace& space) : ComputedTiles<Real>(space) {}

  void set_targets(const Columns& samples, Members members, Team& /*team*/) override {
    this->targets_ = {&samples, members};
    const auto each_entry = [&](auto visit) {
      for (Index t = 0; t < std::ssize(members); ++t) {
        const Column sample = samples[members[t]];
        for (Index e = 0; e < sample.size; ++e) {
          const Index k = this->space_.number_of(sample.row(e));
          if (k >= 0) visit(t, k, sample.values[e]);
        }
      }
    };
    // Filling moves each list's start on to its end, which is the start of the next.
    starts_.assign(this->space_.features + 2, 0);
    each_entry([&](Index, Index k, double) { ++starts_[k + 2]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    holders_.resize(starts_.back());
    values_.resize(starts_.back());
    each_entry([&](Index t, Index k, double value) {
      holders_[starts_[k + 1]] = static_cast<std::int32_t>(t);
      values_[starts_[k + 1]++] = static_cast<Real>(value);
    });
    copy_norms(samples, members, this->target_norms_);
    this->target_norms_.resize(this->padded(std::ssize(members)), 0);
  }

  void set_sources(const Columns& samples, Members members, Team& /*team*/) override {
    this->sources_ = {&samples, members};
    copy_norms(samples, members, this->source_norms_);
  }

  /// Long, since each run searches each list.
  Index run_length() const override { return 4096; }

  void fill(Index first, Index begin, Index end, Real* const* rows) const override {
    for (Index s = 0; s < std::min(group_size, std::ssize(this->source_norms_) - first); ++s) {
      Real* const row = rows[s];
      std::fill_n(row, this->padded(end - begin), 0);
      const Column source = this->sources_[first + s];
      for (Index e = 0; e < source.size; ++e) {
        const Index k = this->space_.number_of(source.row(e));
        if (k < 0) continue;
        const auto value = static_cast<Real>(source.values[e]);
        const std::int32_t* const last = holders_.data() + starts_[k + 1];
        for (const std::int32_t* at = std::lower_bound(holders_.data() + starts_[k], last, begin);
             at < last && *at < end; ++at) {
          row[*at - begin] += value * values_[at - holders_.data()];
        }
      }
    }
    this->transform(first, begin, end, rows);
  }

 private:
  static void copy_norms(const Columns& samples, Members members, Buffer<Real>& norms) {
    norms.clear();
    for (const Index member : members) {
      norms.push_back(static_cast<Real>(samples.squared_norms()[member]));
    }
  }

  std::vector<Index> starts_;
  Buffer<std::int32_t> holders_;
  Buffer<Real> values_;
};

template <class Real>
class PrecomputedTiles final : public KernelTiles<Real> {
 public:
  void set_targets(const Columns& /*samples*/, Members members, Team& /*team*/) override {
    targets_ = members;
  }
  void set_sources(const Columns& samples, Members members, Team& /*team*/) override {
    matrix_ = &samples;
    sources_ = members;
  }
  Index run_length() const override { return 1024; }

  void fill(Index first, Index begin, Index end, Real* const* rows) const override {
    for (Index s = 0; s < std::min(group_size, std::ssize(sources_) - first); ++s) {
      const Column column = (*matrix_)[sources_[first + s]];
      for (Index t = begin; t < end; ++t) {
        rows[s][t - begin] = static_cast<Real>(column.at(targets_[t]));
      }
    }
  }

 private:
  const Columns* matrix_ = nullptr;
  Members sources_;
  Members targets_;
};

}  // namespace

template <class Real>
std::unique_ptr<KernelTiles<Real>> KernelTiles<Real>::make(const KernelSpace& space) {
  if (space.kernel.type == KernelType::precomputed) {
    return std::make_unique<PrecomputedTiles<Real>>();
  }
  if (space.dense) return std::make_unique<StripTiles<Real>>(space);
  return std::make_unique<ListTiles<Real>>(space);
}

template class KernelTiles<float>;
template class KernelTiles<double>;

}  // namespace arpdc
