#include "families/lasso/term_flags.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "family.hpp"
#include "flag_values.hpp"
#include "io/file/encoding.hpp"
#include "load.hpp"
#include "terms/require.hpp"

namespace arpdc::command {
namespace {

constexpr std::string_view by_category = "categories";

auto store_utf8(std::vector<std::string>& target) {
  return [&target](const std::string& text) { target.push_back(io::as_utf8(text)); };
}

/// A row whose label is there already is left out, or a fused one would count twice.
void append_rows(const LabelledRows& more, Matrix& matrix, std::vector<double>& rhs,
                 std::vector<std::string>& labels) {
  if (more.labels.empty()) return;
  require(
      matrix.rows == std::ssize(rhs) && (matrix.rows == 0 || matrix.columns == more.matrix.columns),
      "the stored rows do not fit the features or their right-hand sides");
  labels.resize(rhs.size());
  std::set<std::string> known(labels.begin(), labels.end());
  std::vector<Index> places(more.labels.size(), -1);
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (!known.insert(more.labels[i]).second) continue;
    places[i] = std::ssize(rhs);
    rhs.push_back(more.rhs[i]);
    labels.push_back(more.labels[i]);
  }
  std::vector<Entry> entries;
  for_each_entry(matrix.view(), [&](Index i, Index j, double value) {
    if (value != 0) entries.push_back({i, j, value});
  });
  for_each_entry(more.matrix.view(), [&](Index i, Index j, double value) {
    if (places[i] >= 0) entries.push_back({places[i], j, value});
  });
  matrix = sparse_matrix(std::ssize(rhs), more.matrix.columns, entries);
}

void add_named_rows(const NamedRows& rows, RegressionData& data) {
  append_rows(rows.equalities, data.equalities, data.equality_rhs, data.equality_labels);
  append_rows(rows.inequalities, data.inequalities, data.inequality_rhs, data.inequality_labels);
  std::vector<double> zeros(data.fused.rows);
  append_rows(rows.fused, data.fused, zeros, data.fused_labels);
  if (rows.fused_features.empty()) return;
  if (data.penalty_weights.empty()) data.penalty_weights.assign(data.features.columns, 1);
  require(std::ssize(data.penalty_weights) == data.features.columns,
          "there are {} penalty weights for {} features", data.penalty_weights.size(),
          data.features.columns);
  for (const Index j : rows.fused_features) data.penalty_weights[j] = 0;
}

}  // namespace

void TermFlags::add_to(Flags& flags) {
  // clang-format off
  flags.insert(flags.end(), {
    {"--zero-sum", "", "The coefficients sum to 0", store_switch(zero_sum_)},
    {"--nonnegative", "", "No coefficient is below 0", store_switch(nonnegative_)},
    {"--simplex", "", "None is below 0, and they sum to 1", store_switch(simplex_)},
    {"--constraint", "TEXT", "Such as 'age - 2*dose <= 0.1'; also >= and =; repeatable",
     store_utf8(named_.constraints), Role::repeated},
    {"--increasing", "NAME", "A category's coefficients never fall from level to level",
     store_utf8(named_.increasing), Role::repeated},
    {"--decreasing", "NAME", "They never rise", store_utf8(named_.decreasing), Role::repeated},
    {"--equalities", "A B", "Require Ax = b; two files", store_each(equalities_), Role::input},
    {"--inequalities", "A B", "Require Ax <= b; two files", store_each(inequalities_), Role::input},
    {"--fuse", "NAME", "Penalise the steps between a category's levels instead",
     store_utf8(named_.fuse), Role::repeated},
    {"--groups", "FILE|categories", "Features that enter or leave together",
     store_text(groups_), Role::input},
    penalty_weights_flag(weights_path_)});
  // clang-format on
}

void TermFlags::apply_switches(RegressionData& data) const {
  data.zero_sum |= zero_sum_;
  data.nonnegative |= nonnegative_;
  data.simplex |= simplex_;
  require(!data.simplex || !data.zero_sum, "give --simplex or --zero-sum, not both");
}

void TermFlags::apply(const Request& request, RegressionData& data, io::Notes& notes) const {
  const SideFiles files(request, notes);
  const NamedVariables variables{data.variable_names, data.features.columns};
  files.read_weights(weights_path_, variables, data.penalty_weights);
  files.read_constraints(equalities_, variables, data.equalities, data.equality_rhs);
  files.read_constraints(inequalities_, variables, data.inequalities, data.inequality_rhs);
  if (!equalities_.empty()) data.equality_labels.clear();
  if (!inequalities_.empty()) data.inequality_labels.clear();
  if (!groups_.empty()) read_groups(request, data, notes);
  if (named_.constraints.empty() && named_.increasing.empty() && named_.decreasing.empty() &&
      named_.fuse.empty())
    return;
  try {
    const NamedRows rows = named_rows(columns_of(data), named_);
    add_named_rows(rows, data);
    notes.insert(notes.end(), rows.notes.begin(), rows.notes.end());
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", source_name(request), error.what()));
  }
}

void TermFlags::read_groups(const Request& request, RegressionData& data, io::Notes& notes) const {
  if (groups_ == by_category) {
    data.groups = category_groups(columns_of(data));
    require(std::ranges::count(data.groups, 0) < std::ssize(data.groups),
            "{}: --groups categories: no column is a category; --categorical makes one",
            source_name(request));
    return;
  }
  SideFiles(request, notes)
      .read_values(groups_, {data.variable_names, data.features.columns}, 0, data.groups);
  for (Index j = 0; j < std::ssize(data.groups); ++j) {
    require(data.groups[j] >= 0, "{}: the group of {} is {}, but must be at least 0", groups_,
            name_at(data.variable_names, j), data.groups[j]);
  }
  if (const Index alone = std::ranges::count(data.groups, 0); alone > 1) {
    notes.push_back(fmt::format(
        "{}: {} features are in no group, since they have 0 or are left out", groups_, alone));
  }
}

io::Record TermFlags::describe() const {
  io::Record record;
  const auto add = [&](const char* key, const auto& value) {
    if (!value.empty()) record.push_back({key, value});
  };
  add("equalities", equalities_);
  add("inequalities", inequalities_);
  add("penalty_weights", weights_path_);
  add("constraints", named_.constraints);
  add("increasing", named_.increasing);
  add("decreasing", named_.decreasing);
  add("fuse", named_.fuse);
  add("groups", groups_);
  return record;
}

std::vector<CodedColumn> columns_of(const RegressionData& data) {
  // Without a header or a category, the results call the features x1, x2 and so on.
  if (!data.coding.columns.empty() && !data.variable_names.empty()) return data.coding.columns;
  std::vector<CodedColumn> columns(data.features.columns);
  for (Index j = 0; j < data.features.columns; ++j)
    columns[j].name = name_at(data.variable_names, j);
  return columns;
}

}  // namespace arpdc::command
