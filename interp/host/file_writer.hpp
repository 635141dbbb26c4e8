// Writing files so that no reader, crash or full disk ever meets half of a change.
// Each function makes missing folders where it says so, and on failure returns false with the reason in errno.
#pragma once

#include <sys/stat.h>

#include <string>
#include <string_view>

#include "interp/base/system.hpp"

namespace scl {

class Heap;

enum class Written : std::uint8_t { Failed, Changed, Unchanged };

// Puts the content in place with one rename, making folders. A file that already holds it is left untouched.
// With `durable`, the content reaches the disk first. A symbolic link is followed.
Written replace_file(const std::string& path, std::string_view content, bool durable);

// Makes a file that only its owner can read, and its folders. True also if another process made it first.
bool create_private_file(const std::string& path, std::string_view content);

// A file held against other threads and processes that append to it or rewrite it.
class LockedFile {
 public:
  // Waits for the lock until the heap's deadline. With `create`, a missing file is made, but not its folder.
  LockedFile(const Heap& heap, const std::string& path, bool create);

  explicit operator bool() const { return static_cast<bool>(file_); }
  const struct stat& status() const { return status_; }
  std::optional<std::string> content() const;

  // Adds all of the bytes or none.
  bool append(std::string_view bytes);

 private:
  Descriptor file_;
  struct stat status_{};
};

}  // namespace scl
