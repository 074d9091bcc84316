#include "flags.hpp"

#include <algorithm>
#include <array>

#include "flag_values.hpp"
#include "io/hdf5/problem_file.hpp"

namespace arpdc::command {
namespace {

void parse_class_weights(std::string_view text, std::map<double, double>& weights) {
  for (const std::string_view pair : split_at_commas(text)) {
    const std::size_t mark = pair.find_first_of("=:");
    if (mark == std::string_view::npos) {
      throw InputError(fmt::format("'{}' is not of the form LABEL=WEIGHT", pair));
    }
    const auto label = parse_number<double>(pair.substr(0, mark));
    weights[label] = parse_number<double>(pair.substr(mark + 1), Range::positive);
  }
}

// clang-format off
FlagGroup problem_flags(Request& request) {
  Parameters& given = request.parameters;
  FlagGroup group{"The problem", {
      {"-c,--cost", "C", "The cost of a unit of hinge loss [1]",
       store_number(given.cost, Range::positive), {"svm"}},
      {"--class-weight", "LABEL=W", "Multiply C by W for one class; may be repeated",
       [&given](const std::string& text) { parse_class_weights(text, given.class_weights); },
       {"svm"}, true},
      {"--nonnegative", "", "Require x >= 0", store_switch(given.nonnegative), {"bp"}},
      {"--min-return", "R", "The least expected return for one period",
       store_number(given.min_return), {"portfolio"}},
      {"--fully-invested", "", "The weights sum to 1, not to at most 1",
       store_switch(given.fully_invested), {"portfolio"}},
      {"--max-weight", "W", "The cap on each weight [1]",
       store_number(given.max_weight, Range::positive), {"portfolio"}},
      {"--response", "NAME", "The column to predict, by name or by number from 1",
       store_text(request.reading.response), {"lasso"}},
      {"--alpha", "A[,A...]", "The weight of the penalty; several make a path",
       [&given](const std::string& text) { given.alphas = parse_numbers(text, Range::nonnegative); },
       {"lasso"}},
      {"--loss", "NAME", "squared or logistic [squared]",
       [&given](const std::string& text) { given.loss = from_name<Loss>(text); }, {"lasso"}},
      {"--no-intercept", "", "Fit no intercept", store_switch(given.no_intercept), {"lasso"}},
      {"--zero-sum", "", "The coefficients sum to 0", store_switch(given.zero_sum), {"lasso"}},
      {"--equalities", "A B", "Require Ax = b; two files", store_each(given.equalities), {"lasso"}},
      {"--inequalities", "A B", "Require Ax <= b; two files",
       store_each(given.inequalities), {"lasso"}},
      {"--penalty-weights", "FILE", "A factor on each |x_j|; 0 leaves it unpenalised",
       store_text(given.penalty_weights), {"bp", "lasso"}}}};
  if (request.action == Action::convert) {
    group.flags.insert(group.flags.begin(),
        {"--family", "NAME", "svm, qp, bp, portfolio or lasso [told from the files]",
         store_word(request.family, io::family_names)});
    return group;
  }
  group.flags.insert(group.flags.end(), {
      {"--frontier", "N", "Solve at N returns along the efficient frontier",
       store_number(given.frontier, Range::positive), {"portfolio"}},
      {"--path", "N", "Solve at N alphas, down from the one that zeroes all",
       store_number(given.path, Range::positive), {"lasso"}},
      {"--path-ratio", "R", "The last alpha of --path over the first [0.001]",
       store_number(given.path_ratio, Range::positive), {"lasso"}}});
  return group;
}

FlagGroup reading_flags(Reading& reading) {
  const std::vector<std::string_view> tables{"bp", "portfolio", "lasso"};
  return {"Reading text (told from the file unless given)", {
      {"--first-index", "0|1", "The index of the first feature",
       store_choice(reading.first_index, {{"0", 0}, {"1", 1}}), {"svm"}},
      {"--values", "prices|returns", "What a table's numbers are",
       store_choice(reading.values, {{"prices", io::SeriesKind::prices},
                                     {"returns", io::SeriesKind::returns}}), {"portfolio"}},
      {"--header", "yes|no", "Whether a table's first row holds names",
       store_choice(reading.table.header, {{"yes", true}, {"no", false}}), tables},
      {"--decimal", "point|comma", "The decimal mark",
       store_choice(reading.table.decimal, {{"point", io::DecimalMark::point},
                                            {"comma", io::DecimalMark::comma}}), tables},
      {"--date-order", "dmy|mdy", "How to read 03/04/2020",
       store_choice(reading.table.date_order, {{"dmy", io::DateOrder::day_first},
                                               {"mdy", io::DateOrder::month_first}}), tables},
      {"--encoding", "NAME", "The code page of text that is not Unicode",
       store_text(reading.encoding)}}};
}

FlagGroup recipe_flags(Request& request) {
  constexpr std::array<std::string_view, 2> shapes{"rcv1", "news20"};
  Recipe& recipe = request.recipe;
  return {"The problem", {
      {"--seed", "S", "A seed gives the same problem everywhere [1]",
       store_number(request.options.seed, Range::nonnegative)},
      {"--rows", "N", "Constraints or samples [bp: 300, ncqp: 200]",
       store_number(recipe.rows, Range::positive)},
      {"--columns", "N", "Variables or features [bp: 1000, ncqp: 2000]",
       store_number(recipe.columns, Range::positive)},
      {"--nonzeros", "N", "Of the planted vector [30], or of all samples",
       store_number(recipe.nonzeros, Range::nonnegative), {"bp", "svm"}},
      {"--shape", "rcv1|news20", "The data set whose sizes are the defaults [rcv1]",
       store_word(recipe.shape, shapes), {"svm"}},
      {"--noise", "P", "The chance that a label is flipped [0.02]",
       store_number(recipe.noise, Range::nonnegative), {"svm"}}}};
}

FlagGroup output_flags(Request& request) {
  Outputs& outputs = request.outputs;
  std::vector<Flag> flags;
  if (request.action == Action::solve) {
    flags = {
        {"--model", "FILE", "Write the model in LIBLINEAR's format",
         store_text(outputs.model), {"svm"}},
        {"--csv", "FILE", "Write the solution with its names", store_text(outputs.csv)},
        {"-o,--output", "RUN.h5", "Write the solution, history and settings",
         store_text(outputs.hdf5)}};
  } else if (request.action == Action::predict) {
    flags = {{"--labels", "FILE", "Write one label for each sample", store_text(outputs.labels)}};
  } else if (request.action == Action::inspect) {
    flags = {{"--history-csv", "FILE", "Write the history of a run or a checkpoint",
              store_text(outputs.history_csv)}};
  } else {
    flags = {{"-o,--output", "PROBLEM.h5", "Where to store the problem (required)",
              store_text(outputs.hdf5)}};
  }
  flags.insert(flags.end(), {
      {"--json", "", "Print one JSON object in place of the summary", store_switch(request.json)},
      {"-q,--quiet", "", "Print no progress, summary or notes", store_switch(request.quiet)}});
  return {"Output", flags};
}

constexpr std::array<Subcommand, 10> all_subcommands{{
    {"svm", Action::solve, "Train a linear support vector machine",
     "TRAIN", "Samples in LIBSVM's format", 1, 1, "train.txt -c 10 --model train.model"},
    {"predict", Action::predict, "Label samples with a trained model",
     "MODEL DATA", "A model, and samples in LIBSVM's format", 2, 2,
     "train.model test.txt --labels labels.txt"},
    {"qp", Action::solve, "Solve a convex quadratic or linear program",
     "FILE", "Fixed or free QPS or MPS", 1, 1, "plan.mps --csv plan.csv"},
    {"bp", Action::solve, "Basis pursuit: minimise |x|_1 subject to Ax = b",
     "A B", "The matrix and the right-hand side: Matrix Market or tables", 1, 2,
     "A.mtx b.mtx --csv x.csv"},
    {"portfolio", Action::solve, "Find the portfolio of least variance, or a frontier",
     "FILE [COVARIANCE]", "Prices, returns or an OR-Library file; or means, then a covariance",
     1, 2, "prices.csv --fully-invested --frontier 20 --csv frontier.csv"},
    {"lasso", Action::solve, "Fit a penalised, constrained regression",
     "TABLE", "One row for each sample", 1, 1, "gut.csv --response BMI --alpha 0.1 --zero-sum"},
    {"solve", Action::solve, "Solve a problem stored in HDF5",
     "PROBLEM.h5", "From generate, convert or h5py", 1, 1, "bp.h5 --preset paper -o run.h5"},
    {"generate", Action::generate, "Store a random problem made as in the paper",
     "bp|ncqp|svm", "The recipe", 1, 1, "bp --seed 7 -o bp.h5"},
    {"convert", Action::convert, "Store a problem's files in HDF5",
     "FILE [FILE]", "What svm, qp, bp, portfolio or lasso would take", 1, 2,
     "train.txt -o train.h5"},
    {"inspect", Action::inspect, "Summarise a stored problem, run or checkpoint",
     "FILE.h5", "Any HDF5 file that arpdc wrote", 1, 1, "run.h5 --history-csv history.csv"}}};
// clang-format on

}  // namespace

std::span<const Subcommand> subcommands() { return all_subcommands; }

std::vector<FlagGroup> flags_of(Request& request) {
  switch (request.action) {
    case Action::generate:
      return {recipe_flags(request), output_flags(request)};
    case Action::convert:
      return {problem_flags(request), output_flags(request), reading_flags(request.reading)};
    case Action::predict:
    case Action::inspect:
      return {output_flags(request)};
    case Action::solve:
      break;
  }
  std::vector<FlagGroup> groups{problem_flags(request), output_flags(request)};
  for (FlagGroup& group : solver_flags(request)) groups.push_back(std::move(group));
  groups.push_back(reading_flags(request.reading));
  for (FlagGroup& group : groups) {
    std::erase_if(group.flags, [&](const Flag& flag) {
      return !request.family.empty() && !flag.families.empty() &&
             std::ranges::count(flag.families, request.family) == 0;
    });
  }
  return groups;
}

}  // namespace arpdc::command
