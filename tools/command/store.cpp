// The commands that store a problem: generate and convert.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "arpdc/error.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "io/hdf5/problem_file.hpp"
#include "load.hpp"
#include "problems/generate.hpp"
#include "signals.hpp"

namespace arpdc::command {
namespace {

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

ProblemData generate(const Request& request) {
  const Recipe& recipe = request.recipe;
  const std::uint64_t seed = request.options.seed;
  if (recipe.name != "bp" && recipe.name != "ncqp" && recipe.name != "svm") {
    throw InputError(fmt::format("generate: '{}' is not one of bp, ncqp, svm", recipe.name));
  }
  request.check_flags_for(recipe.name);
  if (recipe.name == "svm") return generate_svm(text_shape(recipe), seed);
  if (recipe.name == "ncqp") {
    return generate_ncqp(recipe.rows.value_or(200), recipe.columns.value_or(2000), seed);
  }
  return generate_basis_pursuit(recipe.rows.value_or(300), recipe.columns.value_or(1000),
                                recipe.nonzeros.value_or(30), seed);
}

int store(const Request& request, const ProblemData& data, const io::Notes& notes) {
  defer_signals();
  io::write_problem(request.outputs.hdf5, data);

  const std::string family(io::family_name(data));
  const io::Record problem = io::describe_problem(data);
  const auto size = [&](std::string_view key) { return *io::find<Index>(problem, key); };
  report(request, notes, {{{"family", family}, {"notes", notes}}, {{"problem", problem}}, {}},
         fmt::format("{}: {} problem with {} rows, {} columns and {} nonzeros\n",
                     printable(request.outputs.hdf5), family, size("rows"), size("columns"),
                     size("nonzeros")));
  return exit_success;
}

}  // namespace

int run_generate(const Request& request) { return store(request, generate(request), {}); }

int run_convert(const Request& request) {
  io::Notes notes;
  const ProblemData data = load_problem(request, notes);
  return store(request, data, notes);
}

}  // namespace arpdc::command
