// Frames and arrays of market data, read by the code that reads the command's files.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "bindings.hpp"
#include "problems/prices/asset_values.hpp"
#include "problems/prices/series.hpp"

namespace arpdc::python {
namespace {

constexpr const char* values_option = "values=";
constexpr const char* values_choices = "values='prices' or values='returns'";

/// What `arpdc._sheets.Sheet` holds.
class FrameSheet final : public Sheet {
 public:
  explicit FrameSheet(py::object sheet) : sheet_(std::move(sheet)) {
    rows = sheet_.attr("rows").cast<Index>();
    headings = sheet_.attr("headings").cast<std::vector<Heading>>();
    advice = {values_option, values_choices, "keep=", "", "convert the text to dates first"};
    for (const py::handle column : sheet_.attr("columns")) {
      columns.push_back(
          {column.attr("name").cast<std::string>(), column.attr("content").cast<Content>()});
      numbers_.emplace_back(column.attr("numbers"));
      cells_.emplace_back(column.attr("cells"));
    }
  }

  std::string text(Index row, Index column) const override {
    if (!cells_[column].is_none()) return py::str(cells_[column][py::int_(row)]);
    const double value = number(row, column);
    return std::isnan(value) ? "" : fmt::format("{}", value);
  }
  double number(Index row, Index column) const override { return numbers_[column].at(row); }
  void read(Index column, std::span<const Index> places, double* values) const override {
    if (!cells_[column].is_none())
      sheet_.attr("refuse_words")(column, std::vector(places.begin(), places.end()));
    const auto numbers = numbers_[column].unchecked<1>();
    for (const Index row : places) *values++ = row < 0 ? no_number : numbers(row);
  }
  bool is_identifier(Index column) const override {
    return columns[column].content == Content::labels;
  }
  std::vector<bool> excluded(std::span<const std::string> /*names*/) const override {
    return std::vector<bool>(columns.size());
  }

  std::string describe(Index column) const override { return ask("describe", column); }
  std::string place(Index row) const override { return ask("place", row); }
  std::string quote(std::string_view name) const override { return py::repr(py::cast(name)); }
  void note(std::string_view text) const override { sheet_.attr("note")(text); }
  std::string origin() const override { return sheet_.attr("origin").cast<std::string>(); }

 private:
  std::string ask(const char* method, Index place) const {
    return sheet_.attr(method)(place).cast<std::string>();
  }

  py::object sheet_;
  std::vector<py::array_t<double>> numbers_;
  std::vector<py::object> cells_;
};

SeriesKind series_kind(const std::string& word) {
  if (word == "auto") return SeriesKind::detect;
  return word == "prices" ? SeriesKind::prices : SeriesKind::returns;
}

/// For the caller to pass back.
HeldMatrix hold(Matrix&& matrix) {
  auto owned = std::make_unique<Matrix>(std::move(matrix));
  const py::capsule owner(owned.get(), [](void* p) { delete static_cast<Matrix*>(p); });
  return {owned.release()->view(), py::make_tuple(owner)};
}

/// The returns, and the notes on how they were found.
py::tuple array_returns(const HeldMatrix& values, const std::string& kind) {
  const auto asset = [](Index k) { return fmt::format("column {}", k); };
  const auto period = [](Index k) { return fmt::format("row {}", k); };
  const auto cell = [&](Index row, Index column) { return period(row) + ": " + asset(column); };
  ReturnSeries series = to_returns(values.view, series_kind(kind),
                                   {asset, period, cell, values_option, values_choices});
  return py::make_tuple(hold(std::move(series.returns)), series.notes);
}

/// The returns, and for each asset its name, its column and, in a long table, one of its rows.
py::tuple frame_returns(const py::object& frame, const std::string& kind,
                        std::vector<std::string> keep) {
  FrameSheet sheet(frame);
  sheet.keep = std::move(keep);
  AssetReturns found = read_series(sheet, {series_kind(kind)});
  py::list assets;
  for (const AssetCells& asset : found.assets) {
    const auto row =
        asset.rows.empty() ? std::nullopt : std::optional(std::ranges::max(asset.rows));
    assets.append(py::make_tuple(asset.name, asset.column, row));
  }
  return py::make_tuple(hold(std::move(found.returns)), assets);
}

/// The values by the assets' places, or None.
std::optional<py::dict> asset_values(const py::object& frame,
                                     const std::vector<std::string>& assets) {
  const auto values = read_asset_values(FrameSheet(frame), assets);
  if (!values) return std::nullopt;
  py::dict by_place;
  for (const auto [asset, value] : *values) by_place[py::int_(asset)] = value;
  return by_place;
}

}  // namespace

void bind_frames(py::module_& module) {
  py::enum_<Content>(module, "Content")
      .value("empty", Content::empty)
      .value("numbers", Content::numbers)
      .value("labels", Content::labels)
      .value("dates", Content::dates)
      .value("times", Content::times)
      .value("text", Content::text);
  module.def("is_date", &is_date);
  module.def("array_returns", &array_returns);
  module.def("frame_returns", &frame_returns);
  module.def("asset_values", &asset_values);
}

}  // namespace arpdc::python
