#pragma once

#include <functional>
#include <ranges>
#include <span>
#include <string>
#include <string_view>

#include "arpdc/matrix.hpp"
#include "io/hdf5/handle.hpp"
#include "io/hdf5/record.hpp"

namespace arpdc::io::hdf5 {

/// A group of a file that is being written.
class OutputGroup {
 public:
  explicit OutputGroup(Handle group) : group_(std::move(group)) {}

  OutputGroup group(const std::string& name) const;

  void attribute(const std::string& name, const Value& value) const;
  void attributes(const Record& record) const;
  void shape_attribute(Index rows, Index columns) const;

  template <class Numbers>
  void vector(const std::string& name, const Numbers& numbers) const {
    const hsize_t length = numbers.size();
    dataset(name, native_type<std::ranges::range_value_t<Numbers>>(), {&length, 1}, numbers.data());
  }
  /// A two-dimensional dataset, from values stored by rows.
  void array(const std::string& name, Index rows, Index columns, const double* values) const;
  void strings(const std::string& name, std::span<const std::string> texts) const;

 private:
  void dataset(const std::string& name, hid_t type, std::span<const hsize_t> shape,
               const void* data) const;
  void attribute(const std::string& name, hid_t type, std::span<const hsize_t> shape,
                 const void* data) const;

  Handle group_;
};

/// Replaces `path`, whole or not at all, by a file whose root group `fill` has filled.
void write_file(const std::string& path, std::string_view kind, std::string_view family,
                const std::function<void(const OutputGroup&)>& fill);

}  // namespace arpdc::io::hdf5
