#include "checks.hpp"
#include "io/detect.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace arpdc;
  using namespace arpdc::io;
  attempt(bytes, size, [](const Input& input) {
    Notes notes;
    require(is_utf8(input.to_utf8(input.text(), notes)), "any text converts to UTF-8");
    require(*(input.text().data() + input.text().size()) == '\0', "a zero follows the text");
    detect_format(input);
  });
  return 0;
}
