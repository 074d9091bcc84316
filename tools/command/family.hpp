#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "arpdc/cross_validation.hpp"
#include "command.hpp"
#include "io/detect.hpp"
#include "io/file/output_file.hpp"
#include "io/hdf5/run_file.hpp"
#include "io/table/csv_writer.hpp"
#include "outcome.hpp"
#include "problems/data.hpp"

namespace arpdc::command {

/// A family's own flags, by their place in the help.
struct FamilyFlags {
  Flags problem;  ///< What a stored problem keeps.
  Flags reading;
  Flags solving;  ///< Like the outputs, not offered by `convert`.
  Flags outputs;
};

/// A file to write once there is a solution. An empty path was not asked for.
struct SolutionFile {
  std::string path;
  std::function<void(io::OutputFile&, io::Notes&)> write;
};

/// What ranks could do with a problem.
struct Sharing {
  /// Why it cannot be divided among them, as the end of a sentence; empty if it can.
  std::string_view obstacle;
  /// Likewise, why that would not pay.
  std::string_view drawback;
  /// Whether its stages are known in advance, so that workers with copies can follow them.
  bool has_fixed_stages = true;
};

/// A matrix with fewer entries is sooner solved than divided.
constexpr Index least_divided_entries = 1'000'000;
constexpr std::string_view too_small = "the problem is too small to gain from more ranks";

/// All that the command knows about one kind of problem. An object holds the values of its flags,
/// then the problem, then what the solve leaves; its functions are called in the order given here.
class Family {
 public:
  virtual ~Family() = default;

  /// Of the family's own command. The name is the `family` of its alternative of ProblemData.
  virtual Usage usage() const = 0;
  /// Further commands for the same family. `Request::family` says which one was typed.
  virtual std::vector<Usage> aliases() const { return {}; }
  bool is_called(std::string_view name) const;
  virtual FamilyFlags flags(Request& /*request*/) { return {}; }
  /// Throws InputError for flags that do not go together. The family may not be the chosen one.
  virtual void check_flags(const Request& /*request*/) const {}

  /// How `convert` tells the family: first by the command line, then by the first file's format.
  virtual bool is_implied_by(const Request& /*request*/) const { return false; }
  virtual std::optional<io::Format> text_format() const { return std::nullopt; }
  /// Reads the problem from text. `input` is the request's first file.
  virtual ProblemData read_text(io::Input&& input, const Request& request, io::Notes& notes) = 0;
  /// Reads a rank's share straight from the request's files, if they are of a kind that allows it.
  virtual std::optional<ProblemData> read_share(const Request& /*request*/, Ranks& /*ranks*/,
                                                io::Notes& /*notes*/) {
    return std::nullopt;
  }
  /// How ranks could share the problem as it was read, with the flags applied.
  virtual Sharing sharing(const ProblemData& data) const;
  /// Takes the problem, wherever it was read from, and applies the flags to it.
  void adopt(ProblemData data, const Request& request, io::Notes& notes);
  const ProblemData& problem() const { return problem_; }

  virtual Sequence sequence() const { return {}; }
  /// The problem's sizes and scalars, for a stored run.
  virtual io::Record describe_problem() const;
  /// The flags that describe_problem does not show.
  virtual io::Record describe_flags() const { return {}; }
  virtual std::vector<Stage> solve(const Options& options) = 0;
  /// The cross-validation that `solve` ran, if any. The stages are then those of the refit.
  const std::optional<Search>& search() const { return search_; }

  /// The files of the family's own output flags.
  virtual std::vector<SolutionFile> solution_files(const Request& /*request*/) const { return {}; }
  /// For --csv. By default, one row for each variable, or for each stage of a sequence.
  virtual void write_csv(io::CsvWriter& csv, const Outcome& outcome) const;
  /// What a run stores under /solution. It borrows from this object and from `outcome`.
  virtual io::Solution solution(const Outcome& outcome) const;
  /// What the JSON and a stored run say of the solve as a whole, beside its stages' figures.
  virtual io::Record findings() const { return {}; }
  /// What the plain summary begins with, ahead of the status.
  virtual std::string preface(const Request& /*request*/, const Outcome& /*outcome*/) const {
    return {};
  }
  /// The summary's lines after the stages' own figures. By default, the largest entries of x.
  virtual io::Record summary_lines(const Outcome& outcome) const;

 protected:
  virtual void apply_flags(const Request& /*request*/, io::Notes& /*notes*/) {}
  /// The names that the problem gives the entries of x; may be empty.
  virtual std::span<const std::string> variable_names() const { return {}; }

  ProblemData problem_;
  std::optional<Search> search_;
};

/// The base of a family whose problem is a `Data`.
template <class Data>
class FamilyOf : public Family {
 protected:
  Data& data() { return std::get<Data>(problem_); }
  const Data& data() const { return std::get<Data>(problem_); }
};

using Families = std::vector<std::unique_ptr<Family>>;

/// A new object of each family.
Families all_families();

/// The flags of all `families`, each marked with its family's name.
FamilyFlags flags_of(const Families& families, Request& request);

/// names[k], or else the prefix and k + 1.
std::string name_at(std::span<const std::string> names, Index k, char prefix = 'x');

}  // namespace arpdc::command
