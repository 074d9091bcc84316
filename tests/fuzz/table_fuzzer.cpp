#include "checks.hpp"
#include "io/coding/lines.hpp"
#include "io/coding/new_samples.hpp"
#include "io/matrix/arrays.hpp"
#include "io/table/training_table.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace arpdc;
  using namespace arpdc::io;
  TableOptions options{.decimal = static_cast<DecimalMark>(size % 3)};
  if (size % 5 < 2) options.header = size % 5 == 0;
  options.drop_incomplete = size % 4 < 2;
  if (size % 13 == 0) options.categorical = {"1"};
  if (size % 13 == 1) options.keep = {"2", "#"};
  if (size % 13 == 2) options.weight_column = "2";
  Notes notes;
  attempt(bytes, size, [&](const Input& input) {
    const NamedMatrix table = read_matrix(input, options, notes);
    require_sound(table.matrix);
    require_names(table.column_names, table.matrix.columns);
    require_names(table.row_names, table.matrix.rows);
  });
  attempt(bytes, size, [&](const Input& input) {
    const std::vector<std::string> names{"a", "b", "y"};
    const std::vector<double> values =
        vector_for(input, read_named_vector(input, options, notes), names, 1, notes);
    require(values.size() == names.size(), "a value for each name");
    require_finite(values);
  });
  attempt(bytes, size, [&](const Input& input) {
    const Loss loss = size % 2 == 0 ? Loss::squared : Loss::logistic;
    const RegressionData data =
        read_regression(input, size % 7 == 0 ? "1" : "y", loss, options, notes);
    require_sound(data.features);
    require_finite(data.response);
    require(std::ssize(data.response) == data.features.rows, "a response for each row");
    require_finite(data.sample_weights);
    require_names(data.variable_names, data.features.columns);

    Coding coding;
    for (const std::string& line : coding_lines(data.coding)) read_coding_line(line, coding);
    require(coding == data.coding, "a coding reads back");
    const std::string_view text(reinterpret_cast<const char*>(bytes), size);
    const NewSamples again =
        read_new_samples(Input::from_bytes("fuzz", text.substr(0, size - size % 11)),
                         {coding, data.features.columns}, {options, "", 1}, notes);
    require_sound(again.features);
    require(again.features.columns == data.features.columns, "new samples fit the model");
    require(std::ssize(again.truth) == again.features.rows, "a truth for each row");
  });
  require(std::ranges::all_of(notes, is_utf8), "notes are UTF-8");
  return 0;
}
