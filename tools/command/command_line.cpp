#include <fmt/format.h>
#include <fmt/ranges.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <cctype>

#include "arpdc/error.hpp"
#include "console.hpp"
#include "flags.hpp"

namespace arpdc::command {
namespace {

std::string overview() {
  std::string text =
      "arpdc solves convex problems by asynchronous primal-dual block coordinate updates.\n\n"
      "Usage: arpdc COMMAND FILE... [FLAGS]\n\nCommands:\n";
  for (const Subcommand& subcommand : subcommands()) {
    text += fmt::format("  {:<11}{}\n", subcommand.name, subcommand.summary);
  }
  return text +
         "\n'arpdc COMMAND --help' lists a command's flags, and 'arpdc --version' the release.\n"
         "Text files may be packed with gzip, bzip2 or xz; - is standard input or output.\n"
         "Exit codes: 0 optimal or done; 1 no optimum; 2 bad usage, bad input or a failed\n"
         "write; 130 interrupted.\n\n"
         "To try it: arpdc generate bp -o bp.h5 && arpdc solve bp.h5\n";
}

std::string help(const Subcommand& subcommand, const std::vector<FlagGroup>& groups,
                 bool names_families) {
  std::string text = fmt::format("{}.\n\nUsage: arpdc {} {} [FLAGS]\n  {}.\n", subcommand.summary,
                                 subcommand.name, subcommand.operands, subcommand.operand_help);
  for (const auto& [title, flags] : groups) {
    if (!flags.empty()) text += fmt::format("\n{}:\n", title);
    for (const Flag& flag : flags) {
      const bool limited = names_families && !flag.families.empty();
      text += fmt::format("  {:<30} {}{}\n", flag.names + " " + flag.values, flag.help,
                          limited ? fmt::format(" ({})", fmt::join(flag.families, ", ")) : "");
    }
  }
  return text + fmt::format("\nExample: arpdc {} {}\n", subcommand.name, subcommand.example);
}

const Subcommand& subcommand_called(std::string_view name) {
  std::vector<std::string_view> names;
  for (const Subcommand& subcommand : subcommands()) {
    if (subcommand.name == name) return subcommand;
    names.push_back(subcommand.name);
  }
  throw InputError(fmt::format("{}; the commands are {} (see arpdc --help)",
                               name.empty() ? "no command" : fmt::format("no command '{}'", name),
                               fmt::join(names, ", ")));
}

bool looks_like_flag(std::string_view word) {
  return word.starts_with("--") || (word.size() == 2 && word[0] == '-' &&
                                    std::isalpha(static_cast<unsigned char>(word[1])) != 0);
}

/// The parser would give `--csv=` the next word for its value, and that may be an input.
void refuse_empty_values(std::span<const char* const> words) {
  for (const std::string_view word : words) {
    if (word == "--") return;
    if (word.starts_with("--") && word.find('=') == word.size() - 1) {
      throw InputError(fmt::format("{}: the value is empty", word.substr(0, word.size() - 1)));
    }
  }
}

void add_flag(CLI::App& parser, const Flag& flag, Request& request) {
  const std::string name = flag.names.substr(0, flag.names.find(','));
  const auto store = [&flag, &request, name](const std::vector<std::string>& values) {
    try {
      for (const std::string& value : values) {
        if (value.empty()) throw InputError("the value is empty");
        if (looks_like_flag(value)) throw InputError(fmt::format("no value before {}", value));
        flag.store(value);
      }
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}", name, error.what()));
    }
    if (!flag.families.empty()) request.limited_flags.push_back({name, flag.families});
    return true;
  };
  if (flag.values.empty()) {
    parser.add_flag_callback(flag.names, [store] { store({"on"}); })->disable_flag_override();
    return;
  }
  // A later value replaces an earlier one, so that a script can override its own defaults.
  parser.add_option(flag.names, CLI::callback_t(store))
      ->type_name(flag.values)
      ->type_size(1 + static_cast<int>(std::ranges::count(flag.values, ' ')))
      ->multi_option_policy(flag.repeats ? CLI::MultiOptionPolicy::TakeAll
                                         : CLI::MultiOptionPolicy::TakeLast);
}

void check_operands(const Subcommand& subcommand, const std::vector<std::string>& operands) {
  const std::string see = fmt::format("see arpdc {} --help", subcommand.name);
  for (const std::string& operand : operands) {
    if (operand.empty()) throw InputError("a file's name is empty");
  }
  if (std::ssize(operands) < subcommand.least_operands) {
    throw InputError(fmt::format("{} needs {}; {}", subcommand.name, subcommand.operands, see));
  }
  if (std::ssize(operands) > subcommand.most_operands) {
    throw InputError(fmt::format("{} takes {}, so '{}' is one too many; {}", subcommand.name,
                                 subcommand.operands, operands[subcommand.most_operands], see));
  }
}

/// Checks the rules that involve several flags.
void check_combination(const Request& request) {
  const Parameters& given = request.parameters;
  const bool stores = request.action == Action::generate || request.action == Action::convert;
  if (stores && request.outputs.hdf5.empty()) throw InputError("-o PROBLEM.h5 is required");
  if (stores && given.alphas.size() > 1) throw InputError("--alpha: a problem stores one alpha");
  if (given.path && !given.alphas.empty()) throw InputError("give --alpha or --path, not both");
  if (!given.path && request.has_flag("--path-ratio"))
    throw InputError("--path-ratio needs --path");
  if (given.path_ratio >= 1) {
    throw InputError(fmt::format("--path-ratio: must be below 1, not {}", given.path_ratio));
  }
  try {
    validate(request.options);
  } catch (const InputError& error) {
    throw InputError(with_flag_names(error.what()));
  }
}

}  // namespace

std::optional<Request> parse_command_line(int count, const char* const* arguments) {
  const std::string_view first = count > 1 ? arguments[1] : "";
  if (first == "--version") {
    print(fmt::format("arpdc {}\n", version()));
    return std::nullopt;
  }
  if (first == "--help" || first == "-h" || first == "help") {
    print(overview());
    return std::nullopt;
  }

  // Only the chosen command's flags are set up, which keeps the start quick.
  const Subcommand& subcommand = subcommand_called(first);
  Request request;
  request.action = subcommand.action;
  if (subcommand.action == Action::solve && first != "solve") request.family = first;
  const std::vector<FlagGroup> groups = flags_of(request);

  refuse_empty_values({arguments + 1, arguments + count});
  CLI::App parser;
  parser.allow_extras();
  for (const FlagGroup& group : groups) {
    for (const Flag& flag : group.flags) add_flag(parser, flag, request);
  }
  try {
    parser.parse(count - 1, arguments + 1);
  } catch (const CLI::CallForHelp&) {
    print(help(subcommand, groups, request.family.empty()));
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw InputError(error.what());
  }

  bool flags_ended = false;
  for (const std::string& word : parser.remaining()) {
    if (flags_ended || word.size() < 2 || word[0] != '-') {
      request.files.push_back(word);
    } else if (word == "--") {
      flags_ended = true;
    } else {
      throw InputError(fmt::format("{0} has no flag {1}; see arpdc {0} --help", first, word));
    }
  }
  check_operands(subcommand, request.files);
  if (request.action == Action::generate) request.recipe.name = std::exchange(request.files, {})[0];
  check_combination(request);
  return request;
}

}  // namespace arpdc::command
