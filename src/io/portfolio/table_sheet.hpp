#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/table/table.hpp"
#include "problems/prices/sheet.hpp"

namespace arpdc::io {

/// A file's table as market data. The table must outlive it.
class TableSheet final : public Sheet {
 public:
  explicit TableSheet(const Table& table, const TableOptions& options = {});

  std::string text(Index row, Index column) const override { return table_.text(row, column); }
  double number(Index row, Index column) const override;
  void read(Index column, std::span<const Index> places, double* values) const override;
  bool is_identifier(Index column) const override;
  std::vector<bool> excluded(std::span<const std::string> names) const override;

  std::string describe(Index column) const override { return table_.describe(column); }
  std::string place(Index row) const override { return "line " + std::to_string(table_.line(row)); }
  std::string quote(std::string_view name) const override;
  void note(std::string_view text) const override { table_.note(text); }
  std::string origin() const override;

 private:
  const Table& table_;
  bool drop_incomplete_;
};

}  // namespace arpdc::io
