#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace arpdc::io {

/// What one attribute holds. Only a seed needs the unsigned kind.
using Value =
    std::variant<bool, std::int64_t, std::uint64_t, double, std::string, std::vector<std::string>>;

struct Field {
  std::string name;
  Value value;
};

/// Named values in order: the attributes of a group, or the members of a JSON object.
using Record = std::vector<Field>;

/// The value called `name`, or null if there is none of type T.
template <class T>
const T* find(const Record& record, std::string_view name) {
  for (const Field& field : record) {
    if (field.name == name) return std::get_if<T>(&field.value);
  }
  return nullptr;
}

inline void append(Record& record, const Record& more) {
  record.insert(record.end(), more.begin(), more.end());
}

}  // namespace arpdc::io
