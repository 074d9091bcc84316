#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "io/hdf5/array.hpp"

namespace arpdc::io::hdf5 {

/// A group of a file that is being read; it keeps the file open. Whatever is missing or of the
/// wrong kind throws InputError with its path. Links to other files are never followed.
class InputGroup {
 public:
  /// The root of a file of ours, in a format version that this release knows.
  static InputGroup open(const std::string& path);
  /// The same, for a file that must be of the given kind.
  static InputGroup open(const std::string& path, std::string_view kind);

  const Place& place() const { return place_; }
  Place place_of(const std::string& name) const { return {place_.file, place_.path + "/" + name}; }

  bool has(const std::string& name) const;
  bool is_group(const std::string& name) const;
  InputGroup group(const std::string& name) const;
  Array dataset(const std::string& name) const;
  std::vector<std::string> member_names() const;

  bool has_attribute(const std::string& name) const;
  Array attribute(const std::string& name) const;
  std::vector<std::string> attribute_names() const;
  /// The attributes that a Value can hold, in the order they were made if the file kept it.
  Record attributes() const;

  // Attributes that hold one thing.
  double number(const std::string& name) const;
  Index integer(const std::string& name) const;
  std::string text(const std::string& name) const;

  /// Of a root: what the file holds. One that does not say holds a problem.
  std::string kind() const { return has_attribute("kind") ? text("kind") : "problem"; }

 private:
  InputGroup(Handle group, Place place) : group_(std::move(group)), place_(std::move(place)) {}

  Array single(const std::string& name) const;
  Handle member(const std::string& name) const;

  Handle group_;
  Place place_;
};

}  // namespace arpdc::io::hdf5
