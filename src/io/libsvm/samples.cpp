#include "io/libsvm/samples.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

#include "io/coding/classes.hpp"
#include "io/file/encoding.hpp"
#include "io/file/text.hpp"
#include "io/libsvm/chunk.hpp"
#include "parallel/team.hpp"

namespace arpdc::io {
namespace {

// A model holds a weight for every index up to the largest, so a small file may not claim any.
constexpr Index indices_always_allowed = Index{1} << 26;
constexpr Index indices_per_byte = 8;
constexpr Index largest_index = std::numeric_limits<std::int32_t>::max() - 1;

/// Text longer than this for each entry would outweigh the matrix, if it all stayed in memory.
constexpr Index wordy_entry_bytes = 20;

LibsvmRules rules_for(const LibsvmOptions& options, Index bytes) {
  LibsvmRules rules;
  rules.base = options.first_index.value_or(1);
  rules.drop_larger = options.columns.has_value();
  rules.labels_optional = options.columns.has_value();
  rules.allow_zero = rules.base == 0 || (!options.first_index && !rules.drop_larger);
  rules.largest_index =
      std::min(largest_index, options.columns ? *options.columns - 1 + rules.base
                                              : indices_always_allowed + indices_per_byte * bytes);
  return rules;
}

/// The start of the first line that begins after this place.
const char* next_line_start(const char* place, const char* end) {
  place = std::find_if(place, end, [](char letter) { return is_line_end(letter); });
  return place < end ? after_line_end(place, end) : end;
}

std::string_view own_text(std::string_view text, const LibsvmOptions& options) {
  const auto cut = [&](int part) {
    const char* const place = text.data() + text.size() * part / options.parts;
    return part == 0 ? place : next_line_start(place, text.data() + text.size());
  };
  return {cut(options.part), cut(options.part + 1)};
}

/// Only an error needs the lines that other readers have, so they are counted then.
std::size_t lines_before(const Input& input, const std::vector<LibsvmChunk>& chunks) {
  const char* const end = chunks[0].text.data();
  std::size_t lines = 0;
  for (const char* place = input.text().data(); place < end; ++lines)
    place = next_line_start(place, end);
  return lines;
}

std::vector<LibsvmChunk> split_into_chunks(std::string_view text, std::size_t chunk_bytes) {
  std::vector<LibsvmChunk> chunks;
  const char* const end = text.data() + text.size();
  for (const char* begin = text.data(); begin < end;) {
    const char* stop =
        next_line_start(begin + std::min<std::size_t>(chunk_bytes, end - begin), end);
    chunks.emplace_back().text = {std::exchange(begin, stop), stop};
  }
  return chunks;
}

/// Visits the chunks so that those in progress lie far apart. Neighbours would race to fault in
/// the same huge page of the matrix, and each would pay for clearing it.
template <class Visit>
void for_each_chunk(Team& team, std::vector<LibsvmChunk>& chunks, const Visit& visit) {
  const Index stripes = team.size();
  const Index length = (std::ssize(chunks) + stripes - 1) / stripes;
  team.for_each(stripes * length, [&](Index task) {
    const Index k = task % stripes * length + task / stripes;
    if (k < std::ssize(chunks)) visit(chunks[k]);
  });
}

/// Gives each chunk its own range of the matrix, and returns their total size.
Index place_chunks(Team& team, const Input& input, std::vector<LibsvmChunk>& chunks) {
  for_each_chunk(team, chunks, [&](LibsvmChunk& chunk) {
    chunk.start = entry_bound(chunk.text);
    if (std::ssize(chunk.text) > wordy_entry_bytes * chunk.start) input.evict(chunk.text);
  });
  Index total = 0;
  for (LibsvmChunk& chunk : chunks) total += std::exchange(chunk.start, total);
  return total;
}

void report_first_fault(const Input& input, const std::vector<LibsvmChunk>& chunks) {
  std::size_t line = 1;
  for (const LibsvmChunk& chunk : chunks) {
    line += chunk.lines;
    if (!chunk.fault.empty()) input.fail(lines_before(input, chunks) + line, chunk.fault);
  }
}

/// A word among numbers is more likely a slip or a header than a class.
void refuse_mixed_labels(const Input& input, const std::vector<LibsvmChunk>& chunks) {
  ChunkLabels::Example number;
  ChunkLabels::Example word;
  std::size_t line = 1;
  for (const LibsvmChunk& chunk : chunks) {
    const ChunkLabels& labels = chunk.labels;
    if (number.text.empty()) number = {labels.first_number.text, line + labels.first_number.line};
    if (word.text.empty()) word = {labels.first_word.text, line + labels.first_word.line};
    line += chunk.lines;
  }
  if (number.text.empty() || word.text.empty()) return;
  const std::size_t before = lines_before(input, chunks);
  input.fail(before + word.line,
             fmt::format("the label {}, but that on line {} is; use numbers or words throughout",
                         number_fault(word.text), before + number.line));
}

/// Turns each chunk's own numbering of its words into the file's.
void code_word_labels(std::vector<LibsvmChunk>& chunks, Coding& coding) {
  std::vector<std::string> words;
  for (const LibsvmChunk& chunk : chunks) {
    const std::size_t first = words.size();
    words.resize(first + chunk.labels.words.size());
    for (const auto& [word, place] : chunk.labels.words) words[first + place] = as_utf8(word);
  }
  if (words.empty()) return;
  const std::vector<double> codes = code_classes(words, coding);
  std::size_t first = 0;
  for (LibsvmChunk& chunk : chunks) {
    for (double& label : chunk.labels.values) {
      if (!std::isnan(label)) label = codes[first + static_cast<std::size_t>(label)];
    }
    first += chunk.labels.words.size();
  }
}

/// Joins the rows, and closes the gaps left by colons that were not entries.
void join_chunks(const std::vector<LibsvmChunk>& chunks, SvmData& data) {
  Matrix& samples = data.samples;
  for (const LibsvmChunk& chunk : chunks) samples.rows += std::ssize(chunk.labels.values);
  data.labels.reserve(samples.rows);
  samples.offsets.reserve(samples.rows + 1);
  samples.offsets.push_back(0);
  for (const LibsvmChunk& chunk : chunks) {
    const Index start = samples.offsets.back();
    data.labels.insert(data.labels.end(), chunk.labels.values.begin(), chunk.labels.values.end());
    for (const Index row_end : chunk.row_ends) samples.offsets.push_back(start + row_end);
    if (start == chunk.start) continue;
    const auto move_down = [&](auto* array) {
      const Index count = samples.offsets.back() - start;
      std::copy(array + chunk.start, array + chunk.start + count, array + start);
    };
    move_down(samples.indices.data());
    move_down(samples.values.data());
  }
  samples.indices.resize(samples.offsets.back());
  samples.values.resize(samples.offsets.back());
}

}  // namespace

SvmData read_libsvm(Input input, const LibsvmOptions& options) {
  const Input source = std::move(input);  // so that the text is gone when we return
  const LibsvmRules rules = rules_for(options, std::ssize(source.text()));
  std::vector<LibsvmChunk> chunks =
      split_into_chunks(own_text(source.text(), options), options.chunk_bytes);
  if (chunks.empty()) chunks.emplace_back().text = source.text().substr(source.text().size());

  SvmData data;
  Matrix& samples = data.samples;
  samples.order = Order::by_rows;
  const auto threads = static_cast<int>(std::min<Index>(options.threads, std::ssize(chunks)));
  Team::run(threads, [&](Team& team) {
    const Index bound = place_chunks(team, source, chunks);
    const auto bytes = [](const LibsvmChunk& chunk) { return chunk.text.size(); };
    // A file that is rewritten after it was counted may overrun the count by a chunk's worth.
    const Index room = bound + most_entries(std::ranges::max_element(chunks, {}, bytes)->text);
    samples.indices.resize(room);
    samples.values.resize(room);
    for_each_chunk(team, chunks, [&](LibsvmChunk& chunk) {
      parse_chunk(chunk, rules, samples.indices.data() + chunk.start,
                  samples.values.data() + chunk.start);
      source.discard(chunk.text);
    });
  });
  source.check_unchanged();
  report_first_fault(source, chunks);
  refuse_mixed_labels(source, chunks);
  code_word_labels(chunks, data.coding);
  join_chunks(chunks, data);
  if (samples.rows == 0 && !options.partial) source.fail("the file holds no samples");

  data.first_index = std::ranges::any_of(chunks, &LibsvmChunk::uses_zero) ? 0 : rules.base;
  if (data.first_index != rules.base) {
    for (std::int32_t& index : samples.indices) ++index;
  }
  for (const LibsvmChunk& chunk : chunks) {
    samples.columns = std::max(samples.columns, chunk.largest_index + 1 - data.first_index);
  }
  samples.columns = options.columns.value_or(samples.columns);
  return data;
}

}  // namespace arpdc::io
