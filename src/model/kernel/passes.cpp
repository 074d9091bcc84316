#include "model/kernel/passes.hpp"

namespace arpdc {
namespace {

/// Sources are prepared this many at a time, which bounds their memory.
constexpr Index batch_size = 128 * group_size;

}  // namespace

template <class Real>
void KernelPasses<Real>::set_targets(std::vector<Index> members, Team& team) {
  targets_ = std::move(members);
  tiles_->set_targets(samples_, targets_, team);
}

/// Calls visit(first source of the batch, first source within it, first target, end, spare rows)
/// for each tile. With `whole_runs`, all the tiles of a target come to one task.
template <class Real>
template <class Visit>
void KernelPasses<Real>::for_tiles(Members sources, bool whole_runs, Team& team,
                                   const Visit& visit) {
  constexpr Index strip = KernelTiles<Real>::strip;
  const Index targets = std::ssize(targets_);
  const Index strips = KernelTiles<Real>::padded(targets) / strip;
  const Index run = std::min(tiles_->run_length(), strips * strip);
  for (Index batch = 0; batch < std::ssize(sources) && targets > 0; batch += batch_size) {
    const Index count = std::min(batch_size, std::ssize(sources) - batch);
    tiles_->set_sources(samples_, sources.subspan(batch, count), team);
    const double work = static_cast<double>(count * targets) * (0.5 + length_ / 64);
    const Index parts = team.parts_for(work, 8);
    const Index across = std::min(parts, whole_runs ? strips : (targets + run - 1) / run);
    const Index groups = (count + group_size - 1) / group_size;
    const Index down = whole_runs ? 1 : std::min(parts / across, groups);
    team.for_parts(across * down, 0, [&](Index part) {
      Buffer<Real> memory(group_size * run);
      std::array<Real*, group_size> spare{};
      for (Index s = 0; s < group_size; ++s) spare[s] = &memory[s * run];
      const Index from = strips * (part / down) / across * strip;
      const Index to = std::min(targets, strips * (part / down + 1) / across * strip);
      for (Index begin = from; begin < to; begin += run) {
        for (Index group = groups * (part % down) / down; group < groups * (part % down + 1) / down;
             ++group) {
          visit(batch, group * group_size, begin, std::min(begin + run, to), spare);
        }
      }
    });
  }
}

template <class Real>
void KernelPasses<Real>::write_rows(Members sources, Real* const* rows, Team& team) {
  for_tiles(sources, false, team, [&](Index batch, Index first, Index begin, Index end, auto tile) {
    for (Index s = 0; s < std::min(group_size, std::ssize(sources) - batch - first); ++s) {
      tile[s] = rows[batch + first + s] + begin;
    }
    tiles_->fill(first, begin, end, tile.data());
  });
}

template <class Real>
void KernelPasses<Real>::add_block(Members sources, std::vector<Index> targets, double scale,
                                   const BlockSums& block, Team& team) {
  const auto factor = static_cast<Real>(scale);
  set_targets(std::move(targets), team);
  for_tiles(sources, false, team,
            [&](Index batch, Index first, Index begin, Index end, const auto& tile) {
              tiles_->fill(first, begin, end, tile.data());
              for (Index s = 0; s < std::min(group_size, std::ssize(sources) - batch - first);
                   ++s) {
                block.add(batch + first + s, begin, end,
                          [=, row = tile[s]](Index t) { return factor * row[t - begin]; });
              }
            });
}

template <class Real>
void KernelPasses<Real>::add_rows(Members sources, VectorView weights, std::span<double> sums,
                                  Team& team) {
  const TileLoops<Real>& loops = tile_loops<Real>();
  for_tiles(sources, true, team,
            [&](Index batch, Index first, Index begin, Index end, const auto& tile) {
              tiles_->fill(first, begin, end, tile.data());
              loops.combine(std::min(group_size, std::ssize(sources) - batch - first),
                            &weights[batch + first], tile.data(), 0, end - begin, &sums[begin]);
            });
}

template class KernelPasses<float>;
template class KernelPasses<double>;

}  // namespace arpdc
