#include "interp/database/sqlite/registry.hpp"

namespace scl {
namespace {

enum class Fate : std::uint8_t {
  Current,
  Moved,       // or removed: the path names another file, or none
  Superseded,  // it has been copied over, or given another log, so its own log no longer fits it
};

void close_without_touching(SqliteRegistry::Connection connection, Fate fate) {
  if (connection == nullptr) return;
  // A file that was only moved aside gets its last commits, which are still in the log.
  if (fate == Fate::Moved) {
    sqlite3_wal_checkpoint_v2(connection->handle(), "main", SQLITE_CHECKPOINT_PASSIVE, nullptr, nullptr);
  }
  sqlite3_db_config(connection->handle(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
}

}  // namespace

struct SqliteRegistry::File {
  std::string path;
  SqliteFileId identity;
  SqliteLog log{};
  std::unordered_map<const Database*, Connection> parked{};  // null while it is in use
  int in_use = 0;
  Fate fate = Fate::Current;
  bool log_removed = false;

  // The file as it was last seen.
  std::optional<CheckpointProgress> progress{};
  SqliteFileStamp stamp{};
  std::size_t digest = 0;

  const SqliteConnection* any_parked() const {
    const auto found = std::ranges::find_if(parked, [](const auto& entry) { return entry.second != nullptr; });
    return found == parked.end() ? nullptr : found->second.get();
  }

  bool is_open() const { return in_use > 0 || any_parked() != nullptr; }

  void remember(const SqliteConnection& connection) {
    progress = CheckpointProgress::of(connection.handle());
    stamp = SqliteFileStamp::of(path);
    digest = database_digest(connection.handle());
  }

  // Content that has changed with no checkpoint was not written by SQLite. Progress is read before the content when
  // remembering and after it here, so no checkpoint can fall between the two unseen.
  bool is_current(const SqliteFileStamp& now, const SqliteConnection* connection) {
    if (fate == Fate::Current && now.identity != identity) fate = Fate::Moved;
    if (fate != Fate::Current || now == stamp || connection == nullptr || !connection->has_log()) {
      return fate == Fate::Current;
    }
    const bool overwritten = progress && database_digest(connection->handle()) != digest &&
                             CheckpointProgress::of(connection->handle()) == progress;
    if (overwritten || SqliteLog::beside(path) != log) fate = Fate::Superseded;
    if (fate == Fate::Current) remember(*connection);
    return fate == Fate::Current;
  }

  // The folder must be locked.
  void give_up() {
    if (!std::exchange(log_removed, true)) log.remove_from(path);
    for (auto& [owner, connection] : parked) close_without_touching(std::move(connection), fate);
  }
};

std::shared_ptr<SqliteRegistry> SqliteRegistry::shared() {
  static const auto registry = std::make_shared<SqliteRegistry>();
  return registry;
}

std::shared_ptr<SqliteRegistry::File> SqliteRegistry::enter(const std::string& path, int patience_ms) {
  const Descriptor folder = lock_database_folder(path, patience_ms);
  const std::lock_guard lock(mutex_);
  const SqliteFileStamp now = SqliteFileStamp::of(path);
  for (const auto& file : files_) {
    if (file->path == path && file->is_open() && !file->is_current(now, file->any_parked())) file->give_up();
  }
  std::erase_if(files_, [](const auto& file) { return !file->is_open(); });
  std::shared_ptr<File> entered;
  bool is_open = false;  // under any path
  for (const auto& file : files_) {
    if (file->identity != now.identity) continue;
    if (file->fate != Fate::Current) return nullptr;
    if (file->path == path) entered = file;
    is_open = true;
  }
  if (!is_open) prepare_database_files(path);
  if (entered == nullptr) entered = files_.emplace_back(std::make_shared<File>(File{path, SqliteFileId::of(path)}));
  ++entered->in_use;
  return entered;
}

bool SqliteRegistry::confirm(File& file, Connection& connection) {
  const std::lock_guard lock(mutex_);
  const SqliteLog log = SqliteLog::beside(file.path);
  if (!file.is_current(SqliteFileStamp::of(file.path), nullptr)) {
    close_without_touching(std::move(connection), Fate::Superseded);  // it may have the new file with the old log
    return false;
  }
  file.log = log;
  return true;
}

void SqliteRegistry::park(File& file, const Database* owner, Connection& connection) {
  const std::lock_guard lock(mutex_);
  if (file.fate != Fate::Current) return;
  if (connection->has_log() && CheckpointProgress::of(connection->handle()) != file.progress)
    file.remember(*connection);
  file.parked[owner] = std::move(connection);
  --file.in_use;
}

bool SqliteRegistry::resume(File& file, const Database* owner, Connection& connection) {
  const SqliteFileStamp now = SqliteFileStamp::of(file.path);
  const std::lock_guard lock(mutex_);
  connection = std::move(file.parked[owner]);
  ++file.in_use;
  return file.is_current(now, connection.get());
}

void SqliteRegistry::leave(File& file, const Database* owner, Connection connection, int patience_ms) noexcept {
  std::unique_lock lock(mutex_);
  file.parked.erase(owner);
  const bool current = file.is_current(SqliteFileStamp::of(file.path), connection.get());
  lock.unlock();
  const Descriptor folder = current ? Descriptor() : lock_database_folder(file.path, patience_ms);
  if (current) connection.reset();  // the last one runs a checkpoint, which must not hold other workers up
  lock.lock();
  if (!current) file.give_up();
  close_without_touching(std::move(connection), file.fate);
  --file.in_use;
}

}  // namespace scl
