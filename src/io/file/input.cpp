#include "io/file/input.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <new>
#include <system_error>
#include <utility>

#include "arpdc/error.hpp"
#include "io/file/encoding.hpp"
#include "io/file/pages.hpp"
#include "io/file/text.hpp"
#include "io/file/unpack.hpp"

namespace arpdc::io {
namespace {

[[noreturn]] void fail_to_read(int error) {
  throw InputError("cannot read it: " + std::generic_category().message(error));
}

/// Runs `step`, and puts the file's name before the cause of a failure.
template <class Step>
Pages naming(const std::string& name, Step step) {
  try {
    return step();
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", name, error.what()));
  } catch (const std::bad_alloc&) {
    throw InputError(fmt::format("{}: there is not enough memory to hold its text", name));
  }
}

Pages read_stream(int descriptor) {
  constexpr std::size_t step_bytes = std::size_t{1} << 20;
  Pages bytes;
  while (true) {
    const ssize_t count = read(descriptor, bytes.room(step_bytes), step_bytes);
    if (count == 0) return bytes;
    if (count < 0 && errno != EINTR) fail_to_read(errno);
    bytes.extend(std::max<ssize_t>(count, 0));
    // No text or archive starts so. Stopping here spares us an endless device of zeros.
    if (bytes.view().starts_with(std::string_view("\0\0\0\0", 4))) return bytes;
    if (bytes.view().size() > heap_limit()) {
      throw InputError("a stream may fill at most half of the memory; save it to a file first");
    }
  }
}

Pages read_descriptor(int descriptor, const std::string& name) {
  struct stat status {};
  if (fstat(descriptor, &status) != 0) fail_to_read(errno);
  if (S_ISREG(status.st_mode) && status.st_size > 0 && lseek(descriptor, 0, SEEK_CUR) == 0) {
    if (auto mapped = Pages::map(descriptor, status.st_size, name)) return std::move(*mapped);
  }
  return read_stream(descriptor);
}

std::string name_of(const std::string& path) { return path == "-" ? "standard input" : path; }

Pages read_path(const std::string& path) {
  if (path == "-") return read_descriptor(STDIN_FILENO, name_of(path));
  const struct Opened {
    int descriptor;
    ~Opened() {
      if (descriptor >= 0) close(descriptor);
    }
  } file{open(path.c_str(), O_RDONLY | O_CLOEXEC)};
  if (file.descriptor < 0) fail_to_read(errno);
  return read_descriptor(file.descriptor, path);
}

}  // namespace

Input::Input(const std::string& path, const InputOptions& options)
    : Input(name_of(path), options, naming(name_of(path), [&] { return read_path(path); })) {}

Input Input::from_bytes(std::string name, std::string_view bytes, const InputOptions& options) {
  return {std::move(name), options, Pages(bytes)};
}

Input::Input(std::string name, const InputOptions& options, Pages bytes) : name_(std::move(name)) {
  pages_ = std::make_unique<Pages>(naming(
      name_, [&] { return decode(unpack(std::move(bytes), options.threads), options.encoding); }));
  text_ = pages_->view();
  while (text_.starts_with(utf8_mark)) text_.remove_prefix(utf8_mark.size());

  Lines lines(text_);
  if (!lines.next()) fail("the file is empty");
  if (lines.text().starts_with("```")) fail(lines.number(), "remove this Markdown code fence");
  if (lines.text().starts_with("version https://git-lfs")) {
    fail("this is a Git LFS pointer, not the data; run git lfs pull");
  }
}

Input::Input(Input&&) noexcept = default;
Input& Input::operator=(Input&&) noexcept = default;
Input::~Input() = default;

bool Input::is_mapped() const { return pages_->is_mapped(); }

std::string Input::to_utf8(std::string_view part, Notes& notes) const {
  if (is_utf8(part)) return std::string(part);
  const std::string note =
      name_ + " is not UTF-8, so names were read as Windows-1252; --encoding names another";
  if (std::ranges::find(notes, note) == notes.end()) notes.push_back(note);
  return as_utf8(part);
}

void Input::evict(std::string_view part) const {
  if (pages_->is_mapped()) pages_->release(part);
}

void Input::discard(std::string_view part) const { pages_->release(part); }

void Input::check_unchanged() const {
  if (pages_->has_changed()) throw InputError(fmt::format("{}: {}", name_, file_changed));
}

void Input::fail(std::size_t line, std::string_view cause) const {
  fail(fmt::format("line {}: {}", line, cause));
}

void Input::fail(std::string_view cause) const {
  check_unchanged();
  throw InputError(fmt::format("{}: {}", name_, cause));
}

}  // namespace arpdc::io
