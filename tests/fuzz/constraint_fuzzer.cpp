#include <vector>

#include "checks.hpp"
#include "problems/regression/named_rows.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace arpdc;
  using namespace arpdc::io;
  static const std::vector<CodedColumn> columns{
      {"age"}, {"dose"}, {"a-b"}, {"7"}, {"(x)"}, {"Dose"}, {"band", {"10+", "5-9", "<5"}}};
  const std::string text(reinterpret_cast<const char*>(bytes), size);
  for (const NamedRequest& request :
       {NamedRequest{.constraints = {text}}, NamedRequest{.increasing = {text}, .fuse = {text}}}) {
    try {
      const NamedRows rows = named_rows(columns, request);
      require(rows.equalities.matrix.rows + rows.inequalities.matrix.rows > 0, "some row");
      for (const LabelledRows* part : {&rows.equalities, &rows.inequalities, &rows.fused}) {
        require_sound(part->matrix);
        require_finite(part->rhs);
        require(std::ssize(part->labels) == part->matrix.rows, "a label for each row");
      }
    } catch (const InputError& error) {
      const std::string_view message = error.what();
      require(message.find_first_of("\r\n") == message.npos, "one line");
    }
  }
  return 0;
}
