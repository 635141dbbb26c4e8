// Writing files so that no reader, crash or full disk ever meets half of a change.
// Each function makes missing folders where it says so, and on failure returns false with the reason in errno.
#pragma once

#include <sys/stat.h>

#include <string>
#include <string_view>

#include "interp/base/deadline.hpp"
#include "interp/base/system.hpp"

namespace scl {

enum class Written : std::uint8_t { Failed, Changed, Unchanged };

// Puts the content in place with one rename, making folders. A file that already holds it is left untouched.
// With `durable`, the content reaches the disk first. A symbolic link is followed.
Written replace_file(const std::string& path, std::string_view content, bool durable);

// The system gives a deleted file's inode to the next new file, so only its time of birth tells the two apart.
struct FileVersion {
  std::uint64_t inode = 0;
  std::int64_t born_ns = 0;  // 0 where the file system does not keep it
  std::int64_t changed_ns = 0;
  std::size_t size = 0;  // 0 for all but a regular file

  bool is_same_file(const FileVersion& other) const { return inode == other.inode && born_ns == other.born_ns; }
  bool operator==(const FileVersion&) const = default;
};

// A file held against other threads and processes that append to it or rewrite it.
class LockedFile {
 public:
  // Waits for the lock until the heap's deadline. With `create`, a missing file is made, but not its folder.
  LockedFile(const Deadline& deadline, const std::string& path, bool create);

  explicit operator bool() const { return static_cast<bool>(file_); }
  const struct stat& status() const { return status_; }
  std::optional<std::string> content() const;
  std::optional<std::string> read(std::size_t offset, std::size_t size) const;
  FileVersion version() const;  // as it is now

  // Adds all of the bytes or none.
  bool append(std::string_view bytes);

 private:
  Descriptor file_;
  struct stat status_{};
};

}  // namespace scl
