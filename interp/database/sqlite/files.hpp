// The files of an SQLite database: the database itself, its log (-wal) and the log's index (-shm).
// SQLite finds the last two by name alone. So when the first is replaced while it is open, they must be removed, or the
// old file's changes would be laid over the new one.
#pragma once

#include <sqlite3.h>
#include <sys/types.h>

#include <string>

#include "interp/base/system.hpp"

namespace scl {

// Which file a path names. While a file is open, no other can have its identity.
struct SqliteFileId {
  dev_t device = 0;
  ino_t inode = 0;  // 0 if there is no file

  static SqliteFileId of(const std::string& path);
  bool operator==(const SqliteFileId&) const = default;
};

// What one stat() tells. Writing to a file, or renaming it, changes the time.
struct SqliteFileStamp {
  SqliteFileId identity{};
  off_t size = 0;
  std::int64_t changed_ns = 0;

  static SqliteFileStamp of(const std::string& path);
  bool operator==(const SqliteFileStamp&) const = default;
};

// How far the log has been moved into the database. SQLite writes to the database in no other way, and it changes this
// before it does.
struct CheckpointProgress {
  std::uint64_t generation = 0;  // of the log
  std::uint32_t frames = 0;

  // Nothing while a checkpoint is under way. The connection is in WAL mode, and no other thread is using it.
  static std::optional<CheckpointProgress> of(sqlite3* connection);
  bool operator==(const CheckpointProgress&) const = default;
};

// A hash of the size and the start of the connection's database file, as they are on disk.
std::size_t database_digest(sqlite3* connection);

struct SqliteLog {
  SqliteFileId log;
  SqliteFileId index;

  static SqliteLog beside(const std::string& database);
  bool operator==(const SqliteLog&) const = default;

  // Removes those of the two that are still beside this path.
  void remove_from(const std::string& database) const;
};

// Keeps other threads and processes from removing a log meanwhile, for as long as the result is open.
// Empty if the folder cannot be opened, or stays locked for `patience_ms`.
Descriptor lock_database_folder(const std::string& database, int patience_ms);

// Makes the database's file if there is none, and removes a log that another process still keeps for an earlier file.
// This process must not have either open: closing any descriptor of a file drops all of a process's locks on it.
void prepare_database_files(const std::string& database);

}  // namespace scl
