// The commands that store a problem: generate and convert.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "arpdc/error.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "flag_values.hpp"
#include "io/hdf5/problem_file.hpp"
#include "load.hpp"
#include "problems/generate.hpp"
#include "signals.hpp"

namespace arpdc::command {
namespace {

struct Recipe {
  std::uint64_t seed = 1;
  std::string shape = "rcv1";
  std::optional<Index> rows;
  std::optional<Index> columns;
  std::optional<Index> nonzeros;
  std::optional<double> noise;
};

TextShape text_shape(const Recipe& recipe) {
  const TextShape model = recipe.shape == "news20" ? news20_shape : rcv1_shape;
  TextShape shape{recipe.rows.value_or(model.rows), recipe.columns.value_or(model.columns), 0,
                  recipe.noise.value_or(model.noise)};
  // Rows keep the model's mean length, as far as the columns leave them sparse.
  const double length = std::min(static_cast<double>(model.nonzeros) / model.rows,
                                 std::max(1.0, static_cast<double>(shape.columns) / 10));
  shape.nonzeros = recipe.nonzeros.value_or(std::llround(length * shape.rows));
  return shape;
}

ProblemData generate(const Request& request, const Recipe& recipe) {
  const std::string& name = request.files[0];
  if (name != "bp" && name != "ncqp" && name != "svm") {
    throw InputError(fmt::format("generate: '{}' is not one of bp, ncqp, svm", name));
  }
  request.check_flags_for(name);
  if (name == "svm") return generate_svm(text_shape(recipe), recipe.seed);
  if (name == "ncqp") {
    return generate_ncqp(recipe.rows.value_or(200), recipe.columns.value_or(2000), recipe.seed);
  }
  return generate_basis_pursuit(recipe.rows.value_or(300), recipe.columns.value_or(1000),
                                recipe.nonzeros.value_or(30), recipe.seed);
}

/// What the two commands share: the file that they write.
class StoreCommand : public Command {
 public:
  void check_flags(const Request& /*request*/) const override {
    if (path_.empty()) throw InputError("-o PROBLEM.h5 is required");
  }

 protected:
  FlagGroup outputs(Request& request) {
    return output_flags(request,
                        {{"-o,--output", "PROBLEM.h5", "Where to store the problem (required)",
                          store_text(path_), Role::output}});
  }

  int store(const Request& request, const ProblemData& data, const io::Notes& notes) const {
    defer_signals();
    io::write_problem(path_, data);

    const std::string family(io::family_name(data));
    const io::Record problem = io::describe_problem(data);
    const auto size = [&](std::string_view key) { return *io::find<Index>(problem, key); };
    report(request, notes, {{{"family", family}, {"notes", notes}}, {{"problem", problem}}, {}},
           fmt::format("{}: {} problem with {} rows, {} columns and {} nonzeros\n",
                       printable(path_), family, size("rows"), size("columns"), size("nonzeros")));
    return exit_success;
  }

 private:
  std::string path_;
};

class GenerateCommand final : public StoreCommand {
 public:
  Usage usage() const override {
    return {"generate",
            "Store a random problem made as in the paper",
            "bp|ncqp|svm",
            "The recipe",
            1,
            1,
            "bp --seed 7 -o bp.h5"};
  }

  std::vector<FlagGroup> flags(Request& request) override {
    constexpr std::array<std::string_view, 2> shapes{"rcv1", "news20"};
    // clang-format off
    const Flags flags{
        {"--seed", "S", "A seed gives the same problem everywhere [1]",
         store_number(recipe_.seed, Range::nonnegative)},
        {"--rows", "N", "Constraints or samples [bp: 300, ncqp: 200]",
         store_number(recipe_.rows, Range::positive)},
        {"--columns", "N", "Variables or features [bp: 1000, ncqp: 2000]",
         store_number(recipe_.columns, Range::positive)},
        {"--nonzeros", "N", "Of the planted vector [30], or of all samples",
         store_number(recipe_.nonzeros, Range::nonnegative), Role::setting, {"bp", "svm"}},
        {"--shape", "rcv1|news20", "The data set whose sizes are the defaults [rcv1]",
         store_word(recipe_.shape, shapes), Role::setting, {"svm"}},
        {"--noise", "P", "The chance that a label is flipped [0.02]",
         store_number(recipe_.noise, Range::nonnegative), Role::setting, {"svm"}}};
    // clang-format on
    return {{"The problem", flags}, outputs(request)};
  }

  int run(const Request& request) override {
    return store(request, generate(request, recipe_), {});
  }

 private:
  Recipe recipe_;
};

class ConvertCommand final : public StoreCommand {
 public:
  Usage usage() const override {
    return {"convert",
            "Store a problem's files in HDF5",
            "FILE [FILE]",
            "What the family's own command would take",
            1,
            2,
            "train.txt -o train.h5"};
  }

  std::vector<FlagGroup> flags(Request& request) override {
    std::vector<std::string_view> names;
    for (const auto& family : families_) {
      names.push_back(family->usage().name);
      for (const Usage& alias : family->aliases()) names.push_back(alias.name);
    }
    FamilyFlags own = flags_of(families_, request);
    own.problem.insert(
        own.problem.begin(),
        {"--family", "NAME", fmt::format("{} [told from the files]", fmt::join(names, ", ")),
         store_word(request.family, names)});
    return {{"The problem", std::move(own.problem)},
            outputs(request),
            reading_flags(request, std::move(own.reading))};
  }

  void check_flags(const Request& request) const override {
    StoreCommand::check_flags(request);
    for (const auto& family : families_) family->check_flags(request);
  }

  int run(const Request& request) override {
    io::Notes notes;
    const Family& family = load_problem(request, families_, notes);
    return store(request, family.problem(), notes);
  }

 private:
  Families families_ = all_families();
};

}  // namespace

std::unique_ptr<Command> generate_command() { return std::make_unique<GenerateCommand>(); }
std::unique_ptr<Command> convert_command() { return std::make_unique<ConvertCommand>(); }

}  // namespace arpdc::command
