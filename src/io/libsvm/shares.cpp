#include "io/libsvm/shares.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <numeric>

#include "arpdc/error.hpp"
#include "io/coding/classes.hpp"
#include "kernels/row_shares.hpp"

namespace arpdc::io {
namespace {

/// Unpacking less text than this on every rank is not worth a note.
constexpr std::size_t notable_text = std::size_t{100} << 20;

/// A part of a file, and what was read from it.
struct Piece {
  std::size_t file;
  int part = 0;
  int parts = 1;
  SvmData data = {};
};

/// The sizes of the files stand for their entries.
std::vector<Piece> own_pieces(std::span<const std::string> paths, Ranks& ranks) {
  std::vector<Index> sizes;
  for (std::size_t k = 0; ranks.is_master() && k < paths.size(); ++k) {
    std::error_code unreadable;
    const auto size = static_cast<Index>(std::filesystem::file_size(paths[k], unreadable));
    sizes.push_back(unreadable ? 1 : size + 1);
  }
  ranks.spread(sizes);
  std::vector<Piece> pieces;
  if (std::ssize(paths) >= ranks.size()) {
    // A file goes to the rank in whose share of the bytes its middle lies.
    const auto total = static_cast<double>(std::reduce(sizes.begin(), sizes.end()));
    double before = 0;
    for (std::size_t k = 0; k < paths.size(); before += static_cast<double>(sizes[k++])) {
      const double middle = (before + static_cast<double>(sizes[k]) / 2) / total;
      const int owner = static_cast<int>(std::ssize(paths) == ranks.size() ? static_cast<double>(k)
                                                                           : middle * ranks.size());
      if (owner == ranks.rank()) pieces.push_back({k});
    }
    return pieces;
  }
  // Each spare rank goes to the file whose parts are the longest.
  std::vector<int> parts(paths.size(), 1);
  for (Index spare = ranks.size() - std::ssize(paths); spare > 0; --spare) {
    std::size_t longest = 0;
    for (std::size_t k = 1; k < paths.size(); ++k) {
      if (sizes[k] * parts[longest] > sizes[longest] * parts[k]) longest = k;
    }
    ++parts[longest];
  }
  Piece own{0, ranks.rank()};
  for (; own.part >= parts[own.file]; ++own.file) own.part -= parts[own.file];
  own.parts = parts[own.file];
  return {own};
}

/// Each piece has numbered its own words. Returns the classes of all, and renumbers the labels.
Coding unite_classes(std::vector<Piece>& pieces, std::span<const std::string> paths, Ranks& ranks) {
  std::string lines;
  Index count = 0;
  for (const Piece& piece : pieces) {
    for (const std::string& word : piece.data.coding.classes) lines += word + '\n';
    count += std::ssize(piece.data.coding.classes);
  }
  Index first = ranks.count_before(count);
  lines = ranks.gather_all(lines);
  std::vector<std::string> words;
  for (std::size_t begin = 0; begin < lines.size(); begin += words.back().size() + 1)
    words.push_back(lines.substr(begin, lines.find('\n', begin) - begin));
  Coding coding;
  if (words.empty()) return coding;
  const std::vector<double> codes = code_classes(words, coding);
  for (Piece& piece : pieces) {
    SvmData& data = piece.data;
    if (data.coding.classes.empty() && !data.labels.empty()) {
      throw InputError(fmt::format(
          "{}: {}the labels are numbers, but elsewhere there is the label '{}'; use numbers or "
          "words throughout",
          paths[piece.file],
          piece.parts > 1 ? fmt::format("in part {} of {} ", piece.part + 1, piece.parts) : "",
          words[0]));
    }
    for (double& label : data.labels) label = codes[first + static_cast<Index>(label)];
    first += std::ssize(data.coding.classes);
  }
  return coding;
}

}  // namespace

SvmData read_libsvm_share(std::span<const std::string> paths, const InputOptions& input,
                          std::optional<int> first_index, Ranks& ranks, Notes& notes) {
  std::vector<Piece> pieces = own_pieces(paths, ranks);
  bool from_zero = false;
  for (Piece& piece : pieces) {
    Input text(paths[piece.file], input);
    if (piece.parts > 1 && !text.is_mapped() && text.text().size() > notable_text) {
      notes.push_back(
          fmt::format("{}: each of {} ranks had to unpack all of it; give plain text, HDF5, or a "
                      "file for each rank",
                      text.name(), piece.parts));
    }
    piece.data = read_libsvm(std::move(text), {.threads = input.threads,
                                               .first_index = first_index,
                                               .part = piece.part,
                                               .parts = piece.parts,
                                               .partial = true});
    from_zero |= piece.data.first_index == 0;
  }

  SvmData whole;
  whole.coding = unite_classes(pieces, paths, ranks);
  whole.first_index = ranks.any(from_zero) ? 0 : 1;
  Matrix& samples = whole.samples = {0, 0, Order::by_rows, {}, {0}, {}};
  for (Piece& piece : pieces) {
    Matrix more = std::move(piece.data.samples);
    if (piece.data.first_index > whole.first_index && !more.values.empty()) {
      for (std::int32_t& index : more.indices) ++index;
      ++more.columns;
    }
    whole.labels.insert(whole.labels.end(), piece.data.labels.begin(), piece.data.labels.end());
    if (&piece == pieces.data()) {
      samples = std::move(more);
      continue;
    }
    append_lines(samples, more);
    samples.rows += more.rows;
    samples.columns = std::max(samples.columns, more.columns);
  }
  samples.columns = static_cast<Index>(ranks.largest(static_cast<double>(samples.columns)));
  whole.labels = ranks.gather_all(whole.labels);
  if (whole.labels.empty()) throw InputError(paths[0] + ": the file holds no samples");
  mark_share(samples, ranks);
  return whole;
}

}  // namespace arpdc::io
