#include "io/hdf5/digest.hpp"

#include <fmt/format.h>

#include <numeric>

#include "io/hdf5/problem_fields.hpp"
#include "io/hdf5/problem_file.hpp"

namespace arpdc::io {

std::uint64_t Digest::scramble(std::uint64_t bits) {
  // Each line can be undone, so no two inputs collide.
  constexpr std::uint64_t odd = 0x9e3779b97f4a7c15;
  bits = (bits + 1) * odd;
  bits = (bits ^ (bits >> 32)) * odd;
  return bits ^ (bits >> 29);
}

void Digest::add(VectorView numbers) {
  add_bits(numbers.size());
  for (const double number : numbers) add(number);
}

void Digest::add(std::string_view text) {
  add_bits(text.size());
  for (const char letter : text) add_bits(static_cast<unsigned char>(letter));
}

void Digest::add(const Matrix& matrix) {
  std::uint64_t sum = 0;
  for_each_entry(matrix.view(), [&](Index row, Index column, double value) {
    const Index place = (matrix.first_row() + row) * matrix.columns + column;
    sum += scramble(scramble(place) ^ std::bit_cast<std::uint64_t>(value));
  });
  if (matrix.share) {
    const std::vector<std::uint64_t> sums = ranks_.gather_all(std::vector{sum});
    sum = std::reduce(sums.begin(), sums.end());
  }
  add_bits(matrix.whole_rows());
  add_bits(matrix.columns);
  add_bits(sum);
}

std::string Digest::text() const { return fmt::format("{:016x}", state_); }

std::string fingerprint(const ProblemData& data, VectorView stages, Ranks& ranks) {
  Digest digest(ranks);
  const auto add = [&]<class T>(const char* key, const T& field, FieldRule rule) {
    if (rule == FieldRule::label) return;
    if (rule == FieldRule::added) digest.add(std::string_view(key));
    if constexpr (std::is_same_v<T, std::map<double, double>>) {
      for (const auto& [label, weight] : field) digest.add(std::array{label, weight});
    } else if constexpr (std::is_same_v<T, std::optional<double>>) {
      digest.add(field ? VectorView(&*field, 1) : VectorView());
    } else if constexpr (std::is_enum_v<T>) {
      digest.add(name(field));
    } else if constexpr (!std::is_same_v<T, std::vector<std::string>> &&
                         !std::is_same_v<T, Coding>) {
      digest.add(field);
    }
  };
  digest.add(family_name(data));
  std::visit([&](const auto& held) { hdf5::for_each_stored_field(held, add); }, data);
  digest.add(stages);
  return digest.text();
}

}  // namespace arpdc::io
