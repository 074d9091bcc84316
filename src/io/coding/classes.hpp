#pragma once

// Between the labels that a user writes and the numbers that a classifier takes.

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "problems/coding.hpp"
#include "problems/words.hpp"

namespace arpdc::io {

/// Whether a label or a level says that it is not known. "None" and "-" can be real ones.
bool is_unknown_word(std::string_view word);

/// Sets the classes to the distinct `words`, in alphabetical order, and returns each word's label.
/// Spellings such as yes and Yes are one class, if that leaves two. Two spellings of an accent
/// always are.
std::vector<double> code_classes(std::span<const std::string> words, Coding& coding);

/// A label as the user knows it.
std::string class_name(const Coding& coding, double label);

/// The same for a cell of a CSV, where a name such as 007 must stay text.
inline std::string class_heading(const Coding& coding, double label) {
  return "class " + class_name(coding, label);
}

/// The label that `name` has. Nothing if there is none, though any number is its own.
std::optional<double> find_class(const Coding& coding, std::string_view name);

/// Makes the class `name` the one with positive scores, against all the others. Throws InputError.
void choose_positive(std::string_view name, std::vector<double>& labels, Coding& coding);

/// The number of distinct labels if they look like measurements rather than classes, and else 0.
Index count_if_continuous(std::span<const double> labels);

}  // namespace arpdc::io
