// The SQLite files that this process has open, and its connections to each. Connections wait here between runs, so
// that whichever worker first finds a file replaced can close them all, and remove its log.
#pragma once

#include <mutex>

#include "interp/database/sqlite/connection.hpp"
#include "interp/database/sqlite/files.hpp"

namespace scl {

// A worker's use of a file starts with enter(), goes on from run to run with park() and resume(), and ends with
// leave(). Any thread may call these.
class SqliteRegistry {
 public:
  using Connection = std::unique_ptr<SqliteConnection>;
  struct File;

  static std::shared_ptr<SqliteRegistry> shared();

  // The file that is now at the path, made if there is none. Null while runs still use it under an earlier log.
  std::shared_ptr<File> enter(const std::string& path, int patience_ms);

  // For a connection that was opened since enter(). False if the file was replaced meanwhile; it is then closed.
  bool confirm(File& file, Connection& connection);

  // Takes the connection, unless the file has been replaced.
  void park(File& file, const Database* owner, Connection& connection);

  // Gives the parked connection back, if it is still open. False if the file has been replaced. It costs one stat().
  bool resume(File& file, const Database* owner, Connection& connection);

  // The connection, which may be null, is closed.
  void leave(File& file, const Database* owner, Connection connection, int patience_ms) noexcept;

 private:
  std::mutex mutex_;  // guards every File too
  std::vector<std::shared_ptr<File>> files_;
};

}  // namespace scl
