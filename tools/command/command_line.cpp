#include <fmt/format.h>
#include <fmt/ranges.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <cctype>
#include <map>
#include <span>

#include "arpdc/error.hpp"
#include "command.hpp"
#include "console.hpp"

namespace arpdc::command {
namespace {

std::string overview(const Commands& commands) {
  std::string text =
      "arpdc solves convex problems by asynchronous primal-dual block coordinate updates.\n\n"
      "Usage: arpdc COMMAND FILE... [FLAGS]\n\nCommands:\n";
  for (const auto& command : commands) {
    text += fmt::format("  {:<11}{}\n", command->usage().name, command->usage().summary);
  }
  return text +
         "\n'arpdc COMMAND --help' lists a command's flags, and 'arpdc --version' the release.\n"
         "Text files may be packed with gzip, bzip2 or xz; - is standard input or output.\n"
         "Exit codes: 0 optimal or done; 1 no optimum; 2 bad usage, bad input or a failed\n"
         "write; 130 interrupted.\n\n"
         "To try it: arpdc generate bp -o bp.h5 && arpdc solve bp.h5\n";
}

/// Gathers the flags that have the same key, in the order of the first of each.
std::vector<std::vector<const Flag*>> gather(std::span<const FlagGroup> groups,
                                             const std::function<std::string(const Flag&)>& key) {
  std::vector<std::vector<const Flag*>> sets;
  std::map<std::string, std::size_t> places;
  for (const FlagGroup& group : groups) {
    for (const Flag& flag : group.flags) {
      const auto [place, is_new] = places.emplace(key(flag), sets.size());
      if (is_new) sets.emplace_back();
      sets[place->second].push_back(&flag);
    }
  }
  return sets;
}

std::vector<std::string_view> families_of(const std::vector<const Flag*>& alike) {
  std::vector<std::string_view> families;
  for (const Flag* flag : alike) {
    families.insert(families.end(), flag->families.begin(), flag->families.end());
  }
  return families;
}

std::string help(const Usage& usage, const std::vector<FlagGroup>& groups, bool names_families) {
  std::string text = fmt::format("{}.\n\nUsage: arpdc {} {} [FLAGS]\n  {}.\n", usage.summary,
                                 usage.name, usage.operands, usage.operand_help);
  const auto line = [](const Flag& flag) {
    return fmt::format("  {:<30} {}", flag.names + " " + flag.values, flag.help);
  };
  for (const FlagGroup& group : groups) {
    if (!group.flags.empty()) text += fmt::format("\n{}:\n", group.title);
    for (const std::vector<const Flag*>& alike : gather({&group, 1}, line)) {
      const std::vector<std::string_view> families = families_of(alike);
      const bool limited = names_families && !families.empty();
      text += fmt::format("{}{}\n", line(*alike[0]),
                          limited ? fmt::format(" ({})", fmt::join(families, ", ")) : "");
    }
  }
  return text + fmt::format("\nExample: arpdc {} {}\n", usage.name, usage.example);
}

Command& command_called(std::string_view name, const Commands& commands) {
  std::vector<std::string_view> names;
  for (const auto& command : commands) {
    names.push_back(command->usage().name);
    if (names.back() == name) return *command;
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

/// To svm-train, -h 0 and -h 1 are a setting. Anywhere else, -h asks for help.
bool sets_short_h(std::span<const char* const> words) {
  for (std::size_t k = 0; k < words.size(); ++k) {
    std::string_view word = words[k];
    if (!word.starts_with("-h")) continue;
    word = word == "-h" && k + 1 < words.size() ? words[k + 1] : word.substr(2);
    if (word.size() == 1 && std::isdigit(static_cast<unsigned char>(word[0])) != 0) return true;
  }
  return false;
}

/// Offers `alike`, the flags that several families declare under the same names, as one.
void add_flag(CLI::App& parser, const std::vector<const Flag*>& alike, Request& request) {
  const Flag& flag = *alike[0];
  const std::string name = flag.names.substr(0, flag.names.find(','));
  const auto store = [alike, &request, name](const std::vector<std::string>& values) {
    try {
      for (const std::string& value : values) {
        if (value.empty()) throw InputError("the value is empty");
        if (looks_like_flag(value)) throw InputError(fmt::format("no value before {}", value));
        for (const Flag* each : alike) each->store(value);
      }
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}", name, error.what()));
    }
    request.given.push_back({name, values, alike[0]->role, families_of(alike)});
    return true;
  };
  if (flag.values.empty()) {
    parser.add_flag_callback(flag.names, [store] { store({"on"}); })->disable_flag_override();
    return;
  }
  // A later value replaces an earlier one, so that a script can override its own defaults.
  const bool repeated = flag.role == Role::repeated || flag.role == Role::repeated_text_only;
  parser.add_option(flag.names, CLI::callback_t(store))
      ->type_name(flag.values)
      ->type_size(1 + static_cast<int>(std::ranges::count(flag.values, ' ')))
      ->multi_option_policy(repeated ? CLI::MultiOptionPolicy::TakeAll
                                     : CLI::MultiOptionPolicy::TakeLast);
}

void check_operands(const Usage& usage, const Request& request) {
  const std::vector<std::string>& operands = request.files;
  const std::string see = fmt::format("see arpdc {} --help", usage.name);
  for (const std::string& operand : operands) {
    if (operand.empty()) throw InputError("a file's name is empty");
  }
  if (std::ssize(operands) < usage.least_operands) {
    throw InputError(fmt::format("{} needs {}; {}", usage.name, usage.operands, see));
  }
  if (std::ssize(operands) > usage.most_operands &&
      !(usage.takes_pieces && request.ranks != nullptr)) {
    throw InputError(fmt::format("{} takes {}, so '{}' is one too many; {}", usage.name,
                                 usage.operands, operands[usage.most_operands], see));
  }
}

}  // namespace

Command* parse_command_line(int count, const char* const* arguments, const Commands& commands,
                            Request& request) {
  const std::string_view first = count > 1 ? arguments[1] : "";
  if (first == "--version") {
    print(fmt::format("arpdc {}\n", version()));
    return nullptr;
  }
  if (first == "--help" || first == "-h" || first == "help") {
    print(overview(commands));
    return nullptr;
  }

  // Only the chosen command's flags are set up, which keeps the start quick.
  Command& command = command_called(first, commands);
  const std::vector<FlagGroup> groups = command.flags(request);

  refuse_empty_values({arguments + 1, arguments + count});
  CLI::App parser;
  parser.allow_extras();
  const bool h_is_a_setting = sets_short_h({arguments + 1, arguments + count});
  if (h_is_a_setting) parser.set_help_flag("--help");
  for (const auto& alike : gather(groups, &Flag::names)) {
    if (alike[0]->names != "-h" || h_is_a_setting) add_flag(parser, alike, request);
  }
  try {
    parser.parse(count - 1, arguments + 1);
  } catch (const CLI::CallForHelp&) {
    print(help(command.usage(), groups, request.family.empty()));
    return nullptr;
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
  check_operands(command.usage(), request);
  command.check_flags(request);
  return &command;
}

}  // namespace arpdc::command
