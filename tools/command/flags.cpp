#include "flags.hpp"

#include <algorithm>

#include "flag_values.hpp"
#include "io/file/encoding.hpp"
#include "io/file/text.hpp"

namespace arpdc::command {
namespace {

auto store_names(std::vector<std::string>& names) {
  return [&names](const std::string& text) {
    for (const std::string_view part : split_at_commas(text)) {
      const std::string name = io::as_utf8(io::trim(part));
      if (name.empty()) throw InputError("a name is empty");
      if (std::ranges::count(names, name) == 0) names.push_back(name);
    }
  };
}

}  // namespace

// clang-format off
FlagGroup output_flags(Request& request, Flags files) {
  files.insert(files.end(), {
      {"--json", "", "Print one JSON object in place of the summary", store_switch(request.json)},
      {"-q,--quiet", "", "Print no progress, summary or notes", store_switch(request.quiet)}});
  return {"Output", std::move(files)};
}

FlagGroup reading_flags(Request& request, Flags specific) {
  specific.push_back({"--encoding", "NAME", "The code page of text that is not Unicode",
                      store_text(request.encoding)});
  return {"Reading text (told from the file unless given)", std::move(specific)};
}

Flag response_flag(std::string& name) {
  return {"--response", "NAME", "The column to predict, by name or by number from 1",
          store_text(name), Role::text_only};
}

Flag positive_flag(std::string& label) {
  return {"--positive", "LABEL", "The class with positive scores, against all others",
          store_text(label), Role::text_only};
}

void add_table_flags(Flags& flags, Request& request) {
  io::TableOptions& table = request.table;
  flags.insert(flags.end(), {
      {"--header", "yes|no", "Whether a table's first row holds names",
       store_choice(table.header, {{"yes", true}, {"no", false}})},
      {"--decimal", "point|comma", "The decimal mark",
       store_choice(table.decimal, {{"point", io::DecimalMark::point},
                                    {"comma", io::DecimalMark::comma}})},
      {"--date-order", "dmy|mdy", "How to read 03/04/2020",
       store_choice(table.date_order, {{"dmy", io::DateOrder::day_first},
                                       {"mdy", io::DateOrder::month_first}})}});
}

void add_data_table_flags(Flags& flags, Request& request) {
  flags.insert(flags.end(), {
      {"--exclude", "NAMES", "Leave out these columns, by name or number",
       store_names(request.table.exclude), Role::repeated_text_only},
      {"--drop-incomplete", "", "Leave out the rows that have missing cells",
       store_switch(request.table.drop_incomplete), Role::text_only}});
  add_table_flags(flags, request);
}

void add_training_table_flags(Flags& flags, Request& request) {
  flags.insert(flags.end(), {
      {"--categorical", "NAMES", "These columns are categories, whatever they hold",
       store_names(request.table.categorical), Role::repeated_text_only},
      {"--weight-column", "NAME", "The column with a factor on each sample's loss",
       store_text(request.table.weight_column), Role::text_only},
      keep_flag(request)});
  add_data_table_flags(flags, request);
}

Flag keep_flag(Request& request) {
  return {"--keep", "NAMES", "Columns or rows that no guess may leave out",
          store_names(request.table.keep), Role::repeated};
}
// clang-format on

}  // namespace arpdc::command
