#pragma once

#include <span>
#include <string>
#include <utility>
#include <vector>

#include "io/hdf5/record.hpp"

namespace arpdc::command {

/// What a command reports: values, then named records, then named tables.
struct Document {
  io::Record values;
  std::vector<std::pair<std::string, io::Record>> records;
  std::vector<std::pair<std::string, std::vector<io::Record>>> tables;
};

/// Always valid: a number that is not finite is null, and a byte that is not UTF-8 is U+FFFD.
std::string as_json(const Document& document);

/// For people: aligned, with rounded numbers, and safe to show on a terminal.
std::string as_text(const Document& document);
std::string as_text(const io::Value& value);
std::string as_table(std::span<const io::Record> rows);

/// One line, with each control character written as an escape.
std::string printable(std::string_view text);

}  // namespace arpdc::command
