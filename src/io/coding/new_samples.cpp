#include "io/coding/new_samples.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <optional>
#include <span>
#include <utility>

#include "io/coding/classes.hpp"
#include "io/detect.hpp"
#include "io/file/text.hpp"
#include "io/libsvm/samples.hpp"
#include "io/table/features.hpp"
#include "io/table/selection.hpp"
#include "io/table/training_table.hpp"

namespace arpdc::io {
namespace {

constexpr double foreign_class = std::numeric_limits<double>::infinity();

/// A model of LIBSVM data expects more of the same, however damaged, unless it is plainly a table.
bool comes_as_table(std::string_view text, const ModelInputs& model,
                    const NewSampleOptions& options) {
  if (!options.response.empty() || !options.exposure.empty() || !options.offset.empty())
    return true;
  return model.coding.columns.empty() ? is_plainly_a_table(text) : !is_libsvm(text);
}

class ColumnMatcher {
 public:
  ColumnMatcher(const Table& table, const ModelInputs& model, const NewSampleOptions& options)
      : table_(table),
        coded_(model.coding.columns),
        taken_(excluded_columns(table, options.table.exclude)) {
    const Coding& coding = model.coding;
    const bool named = !coded_.empty() && coding.headerless_width == 0 && table.has_header();
    const bool numbered = coding.headerless_width == table.columns();
    for (Index column = 0; column < table.columns(); ++column) {
      names_.push_back(numbered ? fmt::format("column {}", column + 1)
                                : name_or_number(table, column));
    }
    if (!options.response.empty()) {
      response_ = find_column(table, options.response, "the response");
    } else if (const Index place = NameIndex(names_).find(coding.response);
               place >= 0 && (named || numbered)) {
      response_ = place;
    }
    exposure_ = side_column(options.exposure, coding.exposure, "exposure");
    offset_ = side_column(options.offset, coding.offset, "offset");
    if (coded_.empty()) coded_.resize(model.features);
    named || numbered ? match_by_name() : match_in_order();
  }

  const std::vector<CodedColumn>& coded() const { return coded_; }
  const std::vector<UsedColumn>& columns() const { return columns_; }
  std::optional<Index> response() const { return response_; }
  std::optional<Index> exposure() const { return exposure_; }
  std::optional<Index> offset() const { return offset_; }

 private:
  std::optional<Index> side_column(const std::string& given, const std::string& fitted,
                                   const std::string& role) {
    if (given.empty() && fitted.empty()) return std::nullopt;
    const Index place =
        given.empty() ? NameIndex(names_).find(fitted) : find_column(table_, given, "the " + role);
    if (place < 0) {
      table_.input().fail(
          fmt::format("the model needs one column called {} for its {}, or --{} NAME; there are {}",
                      quote(fitted), role, role, quote_some(names_)));
    }
    return place;
  }

  void use(Index place) {
    columns_.push_back(known_column(table_, place, coded_[columns_.size()].levels));
  }

  void match_by_name() {
    const NameIndex index(names_);
    for (const CodedColumn& column : coded_) {
      const Index place = index.find(column.name);
      if (place == NameIndex::ambiguous) {
        table_.input().fail(fmt::format("more than one column is called {}", quote(column.name)));
      }
      if (place == NameIndex::absent) {
        table_.input().fail(fmt::format("the model needs a column called {}; the header has {}",
                                        quote(column.name), quote_some(names_)));
      }
      if (taken_[place])
        table_.input().fail("--exclude names " + table_.describe(place) +
                            ", which the model needs");
      use(place);
    }
  }

  void match_in_order() {
    for (const std::optional<Index>& place : {response_, exposure_, offset_}) {
      if (place) taken_[*place] = true;
    }
    std::vector<Index> places;
    for (Index column = 0; column < table_.columns(); ++column) {
      const bool unused =
          table_.column(column).kind == ColumnKind::padding || is_identifier(table_, column);
      if (!taken_[column] && !unused) places.push_back(column);
    }
    if (places.size() != coded_.size()) {
      table_.input().fail(fmt::format(
          "the model takes {} columns, and the table has {}, which cannot be matched by name; "
          "--response names a column of true values, and --exclude any others",
          coded_.size(), places.size()));
    }
    for (const Index place : places) use(place);
    table_.note("the columns were taken in order, since they cannot be matched by name");
  }

  const Table& table_;
  std::vector<CodedColumn> coded_;
  std::vector<bool> taken_;
  std::vector<std::string> names_;
  std::vector<UsedColumn> columns_;
  std::optional<Index> response_;
  std::optional<Index> exposure_;
  std::optional<Index> offset_;
};

double read_truth(const Table& table, Index row, const UsedColumn& response, const Coding& coding) {
  const Index column = response.place;
  const bool words = table.column(column).kind != ColumnKind::numbers;
  if (is_missing(table, row, response)) return std::nan("");
  if (!words && coding.classes.empty()) return table.number(row, column);
  return find_class(coding, table.text(row, column)).value_or(foreign_class);
}

std::vector<double> read_offsets(const Table& table, const ColumnMatcher& match,
                                 std::span<const Index> rows) {
  const std::optional<Index> exposure = match.exposure();
  const std::optional<Index> offset = match.offset();
  const SideColumn rule{"the exposure", "", SideColumn::Sign::positive};
  std::vector<double> offsets(exposure || offset ? rows.size() : 0);
  for (std::size_t i = 0; i < offsets.size(); ++i) {
    if (offset) offsets[i] = table.number(rows[i], *offset);
    if (!exposure) continue;
    const double value = table.number(rows[i], *exposure);
    check_sign(table, rows[i], *exposure, value, rule);
    offsets[i] += std::log(value);
  }
  return offsets;
}

NewSamples read_new_table(const Input& input, const ModelInputs& model,
                          const NewSampleOptions& options, Notes& notes) {
  const Coding& coding = model.coding;
  const bool named = !coding.columns.empty() && coding.headerless_width == 0;
  const Table table(input, options.table,
                    {.vector = coding.columns.size() == 1,
                     .name = named ? std::string_view(coding.columns.back().name) : "",
                     .samples = true},
                    notes);
  const ColumnMatcher match(table, model, options);
  std::vector<UsedColumn> needed = match.columns();
  for (const std::optional<Index>& side : {match.exposure(), match.offset()}) {
    if (side) needed.push_back({*side});
  }
  const SortedRows rows = sort_rows(table, needed, options.table.drop_incomplete);
  NewSamples samples{make_features(table, match.coded(), match.columns(), rows.complete),
                     std::vector(rows.complete.size(), std::nan("")), rows.dropped,
                     read_offsets(table, match, rows.complete)};
  const std::optional<Index> place = match.response();
  if (!place) return samples;
  const UsedColumn response = known_column(table, *place, coding.classes);
  for (std::size_t k = 0; k < rows.complete.size(); ++k) {
    samples.truth[k] = read_truth(table, rows.complete[k], response, coding);
  }
  return samples;
}

}  // namespace

bool is_plainly_a_table(std::string_view text) {
  if (is_libsvm(text)) return false;
  Lines lines(text);
  lines.next_skipping('#');
  const std::string_view first = trim(lines.text());
  return first.find_first_of(first.find(':') == first.npos ? ",;|\t " : ";|") != first.npos ||
         std::ranges::count(first, ',') > std::ranges::count(first, ':');
}

NewSamples read_new_samples(Input input, const ModelInputs& model, const NewSampleOptions& options,
                            Notes& notes) {
  if (comes_as_table(input.text(), model, options))
    return read_new_table(input, model, options, notes);
  SvmData data =
      read_libsvm(std::move(input), {options.threads, model.first_index, model.features});
  return {std::move(data.samples),
          recode_labels(std::move(data.labels), data.coding, model.coding)};
}

std::vector<double> recode_labels(std::vector<double> labels, const Coding& given,
                                  const Coding& wanted) {
  if (given.classes == wanted.classes) return labels;
  std::map<double, double> recoded;
  for (double& label : labels) {
    if (std::isnan(label)) continue;
    const auto [entry, is_new] = recoded.try_emplace(label);
    if (is_new)
      entry->second = find_class(wanted, class_name(given, label)).value_or(foreign_class);
    label = entry->second;
  }
  return labels;
}

}  // namespace arpdc::io
