#include "load.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

#include "arpdc/error.hpp"
#include "io/hdf5/problem_file.hpp"

namespace arpdc::command {
namespace {

Family& family_called(std::string_view name, const Families& families) {
  for (const auto& family : families) {
    if (family->is_called(name)) return *family;
  }
  throw InputError(fmt::format("this program does not know the family {}", name));
}

Family& detect_family(const Request& request, const Families& families, const io::Input& input) {
  if (!request.family.empty()) return family_called(request.family, families);
  for (const auto& family : families) {
    if (family->is_implied_by(request)) return *family;
  }
  const io::Format format = io::detect_format(input);
  for (const auto& family : families) {
    if (family->text_format() == format) return *family;
  }
  if (format == io::Format::liblinear_model) input.fail("is a trained model, not a problem");
  input.fail(
      "cannot tell which problem this is: add the file of b for basis pursuit, --response NAME "
      "for a regression, or --family");
}

ReadProblem read_text(const Request& request, const Families& families, Ranks& ranks,
                      io::Notes& notes) {
  if (request.ranks != nullptr && request.solves) {
    Family& family = family_called(request.family, families);
    if (auto share = family.read_share(request, ranks, notes)) return {family, std::move(*share)};
  }
  io::Input input = open_text(request, request.files[0]);
  Family& family = detect_family(request, families, input);
  const Usage usage = family.usage();
  request.check_flags_for(usage.name);
  if (std::ssize(request.files) > usage.most_operands) {
    throw InputError(fmt::format("the family {} takes one file, not two", usage.name));
  }
  return {family, family.read_text(std::move(input), request, notes)};
}

ReadProblem read_stored(const Request& request, const Families& families, Ranks& ranks,
                        io::Notes& notes) {
  const std::string& path = request.files[0];
  if (request.files.size() > 1) {
    throw InputError(fmt::format("{}: holds a whole problem, so give no second file", path));
  }
  for (const GivenFlag& flag : request.given) {
    if (flag.role != Role::text_only && flag.role != Role::repeated_text_only) continue;
    throw InputError(fmt::format("{}: {} is for text files, not stored problems", path, flag.name));
  }
  ProblemData data = io::read_problem(path, notes, ranks);
  const std::string_view name = io::family_name(data);
  if (!request.family.empty() && !family_called(request.family, families).is_called(name)) {
    throw InputError(fmt::format("{}: the problem's family is {}, not {}; use arpdc solve", path,
                                 name, request.family));
  }
  request.check_flags_for(name);
  return {family_called(name, families), std::move(data)};
}

}  // namespace

ReadProblem read_files(const Request& request, const Families& families, Ranks& ranks,
                       io::Notes& notes) {
  const bool must_be_stored = request.solves && request.family.empty();
  return must_be_stored || io::looks_like_hdf5(request.files[0])
             ? read_stored(request, families, ranks, notes)
             : read_text(request, families, ranks, notes);
}

Family& load_problem(const Request& request, const Families& families, io::Notes& notes) {
  ReadProblem read = read_files(request, families, Ranks::alone(), notes);
  read.family.adopt(std::move(read.data), request, notes);
  return read.family;
}

io::Input open_text(const Request& request, const std::string& path) {
  return io::Input(path, {request.file_threads(), request.encoding});
}

std::string source_name(const Request& request) {
  std::vector<std::string> names = request.files;
  if (names.size() > 3) return fmt::format("{} and {} more files", names[0], names.size() - 1);
  std::ranges::replace(names, std::string("-"), std::string("standard input"));
  return fmt::format("{}", fmt::join(names, ", "));
}

}  // namespace arpdc::command
