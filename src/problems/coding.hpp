#pragma once

// What was done to a file's columns and labels to make numbers of them. It goes with the problem
// and then with the model, so that new data is treated in the same way.

#include <string>
#include <vector>

#include "arpdc/matrix.hpp"

namespace arpdc {

/// A column of a table, and the features that were made of it.
struct CodedColumn {
  std::string name;
  /// For a category: the first level is the base, and each other has a feature of 0 and 1. Empty
  /// for numbers.
  std::vector<std::string> levels;

  Index feature_count() const { return levels.empty() ? 1 : std::ssize(levels) - 1; }
  bool operator==(const CodedColumn&) const = default;
};

/// A feature that the model sees as (value - centre) / spread.
struct FeatureScale {
  Index feature = 0;
  double centre = 0;
  double spread = 1;

  bool operator==(const FeatureScale&) const = default;
};

struct Coding {
  std::vector<CodedColumn> columns;  ///< In the features' order. Empty unless a table was read.
  std::string response;              ///< The name of the table's column that was predicted.
  /// How many columns the table had, if it had no header. The names are then "column 1" and so on.
  Index headerless_width = 0;
  std::vector<std::string>
      classes;                ///< What the labels 0, 1, ... stand for; or they are the file's.
  bool against_rest = false;  ///< Class 0 stands for every label but that of class 1.
  std::vector<FeatureScale> scales = {};  ///< In the features' order, for those that have one.
  std::string offset = {};    ///< The column that is added to a regression's score, if any.
  std::string exposure = {};  ///< Likewise the one whose logarithm is.

  /// Column k made the features from entry k up to entry k + 1.
  std::vector<Index> first_features() const {
    std::vector<Index> firsts{0};
    for (const CodedColumn& column : columns)
      firsts.push_back(firsts.back() + column.feature_count());
    return firsts;
  }

  /// A column's name, or "column=level".
  std::vector<std::string> feature_names() const {
    std::vector<std::string> names;
    for (const CodedColumn& column : columns) {
      if (column.levels.empty()) names.push_back(column.name);
      for (std::size_t k = 1; k < column.levels.size(); ++k) {
        names.push_back(column.name + "=" + column.levels[k]);
      }
    }
    return names;
  }

  bool operator==(const Coding&) const = default;
};

}  // namespace arpdc
