#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace arpdc::io {

class Pages;

/// What a reader assumed or left out, one sentence each, for the caller to show.
using Notes = std::vector<std::string>;

struct InputOptions {
  int threads = 1;  ///< For decoding xz.
  /// An iconv name, for text that is neither UTF-8 nor UTF-16. Empty: Windows-1252, with a note.
  std::string encoding;
};

/// The whole text of a file, unpacked and decoded, without its byte-order mark. Every reader starts
/// from one of these, and throws InputError with the file, the line and the cause.
class Input {
 public:
  /// Opens a file, a pipe or, for "-", standard input.
  explicit Input(const std::string& path, const InputOptions& options = {});
  /// Treats `bytes` as the content of a file called `name`, for the tests and the fuzzers.
  static Input from_bytes(std::string name, std::string_view bytes,
                          const InputOptions& options = {});

  Input(Input&&) noexcept;
  Input& operator=(Input&&) noexcept;
  ~Input();

  /// The path, or "standard input".
  const std::string& name() const { return name_; }

  /// ASCII or a superset of it, with the line ends of the file. It is followed by 32 readable
  /// zeros, so a scan for digits or spaces needs no test for the end.
  std::string_view text() const { return text_; }

  /// Whether the text is the file's own, of which only the parts that are read take memory.
  bool is_mapped() const;

  /// `part` of the text as UTF-8. Notes, once, that a code page had to be assumed.
  std::string to_utf8(std::string_view part, Notes& notes) const;

  /// Lets the system drop a mapped file's pages under `part`. They stay readable.
  void evict(std::string_view part) const;
  /// Frees the memory under `part`, which must not be read again.
  void discard(std::string_view part) const;

  /// Refuses a file that has been cut or rewritten since it was opened. So do both forms of fail(),
  /// since that is then the true cause.
  void check_unchanged() const;

  /// Throws InputError "name: line N: cause".
  [[noreturn]] void fail(std::size_t line, std::string_view cause) const;
  /// Throws InputError "name: cause".
  [[noreturn]] void fail(std::string_view cause) const;

 private:
  Input(std::string name, const InputOptions& options, Pages bytes);

  std::string name_;
  std::unique_ptr<Pages> pages_;
  std::string_view text_;
};

}  // namespace arpdc::io
