#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "problems/coding.hpp"

namespace arpdc {

/// What a name stands for.
struct Named {
  static constexpr Index whole = -1;
  Index column = 0;
  Index level = whole;  ///< Or a place among the column's levels, where 0 is the base.
};

/// Finds columns by their names, and levels as "column=level". It borrows the columns.
class CoefficientNames {
 public:
  explicit CoefficientNames(std::span<const CodedColumn> columns);

  /// Letter case counts only where it tells names apart. Throws InputError if several have the
  /// name.
  std::optional<Named> find(std::string_view name) const;
  /// The cause to give for a name that `find` does not know, with the nearest one that it does.
  std::string unknown(std::string_view name) const;

  const CodedColumn& column(Named named) const { return columns_[named.column]; }
  bool is_category(Named named) const {
    return named.level == Named::whole && !column(named).levels.empty();
  }
  /// Of a numeric column or a level. A base level has none, since its coefficient is 0.
  std::optional<Index> feature(Named named) const;
  std::string name(Named named) const;
  Index features() const { return firsts_.back(); }
  std::size_t longest_name() const { return longest_; }

 private:
  std::span<const CodedColumn> columns_;
  std::vector<Index> firsts_{0};
  std::multimap<std::string, Named> by_lower_case_;
  std::size_t longest_ = 0;
};

/// In quotes, and on one line.
std::string in_quotes(std::string_view text);

}  // namespace arpdc
