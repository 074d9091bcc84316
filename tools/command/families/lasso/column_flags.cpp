#include "families/lasso/column_flags.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <utility>

#include "families/lasso/counts.hpp"
#include "family.hpp"
#include "flag_values.hpp"
#include "io/file/encoding.hpp"
#include "io/file/text.hpp"
#include "load.hpp"
#include "moments.hpp"
#include "problems/regression/features.hpp"

namespace arpdc::command {
namespace {

/// The name of the column that each feature came from.
std::vector<std::string> source_columns(const RegressionData& data) {
  std::vector<std::string> names;
  for (const CodedColumn& column : data.coding.columns) {
    names.insert(names.end(), column.feature_count(), column.name);
  }
  if (std::ssize(names) == data.features.columns) return names;
  names.clear();
  for (Index j = 0; j < data.features.columns; ++j)
    names.push_back(name_at(data.variable_names, j));
  return names;
}

/// Whether each feature came from the column with this name or number.
std::vector<bool> features_called(std::span<const std::string> columns, std::string_view given) {
  const std::string name = io::as_utf8(io::trim(given));
  const bool exact = std::ranges::count(columns, name) > 0;
  std::vector<bool> found;
  for (const std::string& column : columns) {
    found.push_back(exact ? column == name
                          : io::same_word(io::composed(column), io::composed(name)) ||
                                column == "column " + name);
  }
  return found;
}

/// A column that never varies can take any coefficient for free, and so would cancel the zero sum.
/// Outside it, the intercept leaves it nothing to explain.
void exempt_constant_columns(const Request& request, RegressionData& data, io::Notes& notes) {
  const ColumnMoments moments = column_moments(data.features, data.sample_weights, request);
  const std::vector<std::string> columns = source_columns(data);
  std::vector<double> covariates = data.covariates;
  covariates.resize(columns.size());
  std::vector<bool> kept(columns.size());
  for (const std::string& name : request.table.keep) {
    const std::vector<bool> found = features_called(columns, name);
    std::transform(kept.begin(), kept.end(), found.begin(), kept.begin(), std::logical_or{});
  }
  std::vector<std::string> names;
  for (std::size_t j = 0; j < columns.size(); ++j) {
    const bool idle = moments.spreads[j] == 0 && (data.intercept || moments.means[j] == 0);
    if (!idle || covariates[j] != 0 || kept[j]) continue;
    covariates[j] = 1;
    names.push_back(columns[j]);
  }
  if (names.empty() || std::ranges::count(covariates, 0) == 0) return;
  data.covariates = std::move(covariates);
  notes.push_back(
      fmt::format("{}: the zero sum leaves out {} ({}), since a column that never varies would "
                  "cancel it; --keep overrules that",
                  source_name(request),
                  names.size() == 1 ? "one column" : fmt::format("{} columns", names.size()),
                  io::quote_some(names)));
}

void note_on_counts(const RegressionData& data, io::Notes& notes) {
  if (auto note = note_on_pseudocount(data.features.view(), data.pseudocount, data.covariates)) {
    notes.push_back(std::move(*note));
  }
  if (data.zero_sum || !data.equality_rhs.empty()) return;
  notes.emplace_back(
      "without --zero-sum, the fit depends on each sample's total count and not on ratios alone");
}

}  // namespace

void ColumnFlags::add_to(Flags& flags) {
  // clang-format off
  flags.insert(flags.end(), {
    {"--standardize", "", "Penalise as if each column had variance 1", store_switch(standardize_)},
    {"--log-counts", "", "Use log(count + pseudocount) for each column", store_switch(log_counts_)},
    {"--pseudocount", "P", "For --log-counts [1]", store_number(pseudocount_, Range::nonnegative)},
    {"--covariates", "NAMES", "Columns that stay outside the sum and the log",
     store_each(covariates_), Role::repeated}});
  // clang-format on
}

void ColumnFlags::mark_covariates(const std::string& source, RegressionData& data) const {
  const std::vector<std::string> columns = source_columns(data);
  const auto mark = [&](std::string_view given) {
    const std::vector<bool> found = features_called(columns, given);
    for (std::size_t j = 0; j < columns.size(); ++j) {
      if (found[j]) data.covariates[j] = 1;
    }
    return std::ranges::count(found, true) > 0;
  };
  data.covariates.resize(columns.size());
  for (const std::string& list : covariates_) {
    if (mark(list)) continue;  // one name may have commas in it
    for (const std::string_view name : split_at_commas(list)) {
      if (mark(name)) continue;
      throw InputError(fmt::format("{}: --covariates: {} is not among the features, which are {}",
                                   source, io::quote(name), io::quote_some(columns)));
    }
  }
}

void ColumnFlags::apply(const Request& request, RegressionData& data, io::Notes& notes) const {
  const std::string source = source_name(request);
  data.standardize |= standardize_;
  data.log_counts |= log_counts_;
  data.pseudocount = pseudocount_.value_or(data.pseudocount);
  if (pseudocount_ && !data.log_counts) throw InputError("--pseudocount needs --log-counts");
  if (!data.covariates.empty() && std::ssize(data.covariates) != data.features.columns) {
    throw InputError(fmt::format("{}: /problem/covariates: has {} entries for {} features", source,
                                 data.covariates.size(), data.features.columns));
  }
  const bool categories = std::ranges::any_of(
      data.coding.columns, [](const CodedColumn& column) { return !column.levels.empty(); });
  if ((data.zero_sum || data.simplex) && categories) {
    notes.push_back(fmt::format("the columns made from categories stay outside the {}",
                                data.simplex ? "simplex" : "zero sum"));
  }
  if (!covariates_.empty()) {
    mark_covariates(source, data);
    if (!data.zero_sum && !data.simplex && !data.log_counts) {
      notes.emplace_back(
          "--covariates has no effect without --zero-sum or --log-counts, or --simplex");
    } else if (std::ranges::count(data.covariates, 0) == 0) {
      throw InputError(source + ": --covariates leaves no column for the zero sum or the log");
    }
  }
  if (data.zero_sum) exempt_constant_columns(request, data, notes);
  if (!data.log_counts) return;
  try {
    check_counts(data.features.view(), data.pseudocount, data.covariates, source_columns(data),
                 data.features.first_row());
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", source, error.what()));
  }
  note_on_counts(data, notes);
}

}  // namespace arpdc::command
