#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "document.hpp"

namespace arpdc::command {
namespace {

std::string as_lines(const io::Record& record, std::string_view indent) {
  std::size_t width = 0;
  for (const io::Field& field : record) width = std::max(width, field.name.size());
  std::string text;
  for (const auto& [name, value] : record) {
    const std::string shown = as_text(value);
    if (!shown.empty())
      text += fmt::format("{}{:<{}}  {}\n", indent, printable(name), width, shown);
  }
  return text;
}

}  // namespace

std::string printable(std::string_view text) {
  std::string line;
  for (const char letter : text) {
    const auto code = static_cast<unsigned char>(letter);
    if (code < ' ' || code == 0x7f) {
      line += fmt::format("\\x{:02x}", code);
    } else {
      line += letter;
    }
  }
  return line;
}

std::string as_text(const io::Value& value) {
  return std::visit(
      []<class T>(const T& held) -> std::string {
        if constexpr (std::is_same_v<T, bool>) {
          return held ? "yes" : "no";
        } else if constexpr (std::is_same_v<T, double>) {
          return fmt::format("{:.7g}", held);
        } else if constexpr (std::is_same_v<T, std::string>) {
          return printable(held);
        } else if constexpr (std::is_same_v<T, std::vector<std::string>>) {
          return printable(fmt::format("{}", fmt::join(held, " | ")));
        } else {
          return std::to_string(held);
        }
      },
      value);
}

std::string as_table(std::span<const io::Record> rows) {
  if (rows.empty()) return "";
  std::vector<std::string> lines(rows.size() + 1);
  for (std::size_t column = 0; column < rows[0].size(); ++column) {
    std::vector<std::string> cells{printable(rows[0][column].name)};
    for (const io::Record& row : rows) cells.push_back(as_text(row[column].value));
    const std::size_t width = std::ranges::max(cells, {}, &std::string::size).size();
    for (std::size_t k = 0; k < lines.size(); ++k) {
      lines[k] += fmt::format("  {:>{}}", cells[k], width);
    }
  }
  return fmt::format("{}\n", fmt::join(lines, "\n"));
}

std::string as_text(const Document& document) {
  std::string text = as_lines(document.values, "");
  for (const auto& [name, record] : document.records) {
    text += fmt::format("\n{}\n{}", name, as_lines(record, "  "));
  }
  for (const auto& [name, rows] : document.tables) {
    if (!rows.empty()) text += fmt::format("\n{}\n{}", name, as_table(rows));
  }
  return text;
}

}  // namespace arpdc::command
