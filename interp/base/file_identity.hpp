// Tells one version of a file from another, even if its modification time was copied.
#pragma once

#include <sys/stat.h>

#include <cstdint>

namespace scl {

struct FileIdentity {
  dev_t device = 0;
  ino_t inode = 0;
  off_t size = 0;
  std::int64_t changed_ns = 0;

  static FileIdentity of(const struct stat& status) {
    return {status.st_dev, status.st_ino, status.st_size,
            status.st_ctim.tv_sec * 1'000'000'000 + status.st_ctim.tv_nsec};
  }
  bool operator==(const FileIdentity&) const = default;
};

}  // namespace scl
