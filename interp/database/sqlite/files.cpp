#include "interp/database/sqlite/files.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <memory>

#include "interp/base/paths.hpp"
#include "interp/base/waiting.hpp"

namespace scl {
namespace {

// From SQLite's file formats: every open connection holds a read lock on these bytes of the database, and on this
// byte of the index.
constexpr off_t kSharedLockStart = 0x40000002;
constexpr off_t kSharedLockBytes = 510;
constexpr off_t kIndexInUseByte = 128;

struct flock write_lock(off_t start, off_t bytes) {
  struct flock lock{};
  lock.l_type = F_WRLCK;
  lock.l_whence = SEEK_SET;
  lock.l_start = start;
  lock.l_len = bytes;
  return lock;
}

// Reading goes through SQLite's own descriptor, as closing another would drop its locks.
sqlite3_file* main_file(sqlite3* connection) {
  sqlite3_file* file = nullptr;
  sqlite3_file_control(connection, "main", SQLITE_FCNTL_FILE_POINTER, static_cast<void*>(&file));
  return file;
}

// A process that has the index open, if there is one.
std::optional<pid_t> user_of(const Descriptor& index) {
  struct flock lock = write_lock(kIndexInUseByte, 1);
  if (::fcntl(index.get(), F_GETLK, &lock) != 0 || lock.l_type == F_UNLCK) return std::nullopt;
  return lock.l_pid;
}

// A program that copies a database which it has open loses its lock on it, but not its descriptor.
bool is_seen_to_hold(pid_t process, SqliteFileId file) {
  const std::string folder = "/proc/" + std::to_string(process) + "/fd/";
  const std::unique_ptr<DIR, int (*)(DIR*)> listing(::opendir(folder.c_str()), ::closedir);
  while (const dirent* entry = listing == nullptr ? nullptr : ::readdir(listing.get())) {
    if (SqliteFileId::of(folder + entry->d_name) == file) return true;
  }
  return false;
}

}  // namespace

SqliteFileId SqliteFileId::of(const std::string& path) { return SqliteFileStamp::of(path).identity; }

SqliteFileStamp SqliteFileStamp::of(const std::string& path) {
  struct stat status{};
  if (::stat(path.c_str(), &status) != 0) return {};
  return {{status.st_dev, status.st_ino}, status.st_size, status.st_ctim.tv_sec * 1000000000 + status.st_ctim.tv_nsec};
}

std::optional<CheckpointProgress> CheckpointProgress::of(sqlite3* connection) {
  // The places of 32-bit words at the start of the index, whose header is written twice.
  constexpr int kIndexRegionBytes = 32768;
  constexpr std::size_t kHeaderWords = 12;
  constexpr std::size_t kFramesInLog = 4;
  constexpr std::size_t kSalt = 8;
  constexpr std::size_t kFramesMoved = 24;
  constexpr std::size_t kFramesAttempted = 32;
  sqlite3_file* file = main_file(connection);
  volatile void* mapped = nullptr;
  if (file->pMethods->xShmMap(file, 0, kIndexRegionBytes, 0, &mapped) != SQLITE_OK || mapped == nullptr) return {};
  std::array<std::uint32_t, kFramesAttempted + 1> words{};
  for (std::size_t at = 0; at < words.size(); ++at) {
    words[at] = __atomic_load_n(static_cast<volatile std::uint32_t*>(mapped) + at, __ATOMIC_ACQUIRE);
  }
  const bool whole = std::equal(words.begin(), words.begin() + kHeaderWords, words.begin() + kHeaderWords);
  if (!whole || words[kFramesMoved] != words[kFramesAttempted] || words[kFramesMoved] > words[kFramesInLog]) return {};
  return CheckpointProgress{std::uint64_t{words[kSalt]} << 32 | words[kSalt + 1], words[kFramesMoved]};
}

std::size_t database_digest(sqlite3* connection) {
  sqlite3_file* file = main_file(connection);
  sqlite3_int64 size = 0;
  std::array<char, 16384> start{};
  file->pMethods->xFileSize(file, &size);
  file->pMethods->xRead(file, start.data(), start.size(), 0);
  return std::hash<std::string_view>()({start.data(), start.size()}) ^ static_cast<std::size_t>(size);
}

SqliteLog SqliteLog::beside(const std::string& database) {
  return {SqliteFileId::of(database + "-wal"), SqliteFileId::of(database + "-shm")};
}

void SqliteLog::remove_from(const std::string& database) const {
  const SqliteLog there = beside(database);
  if (log.inode != 0 && there.log == log) ::unlink((database + "-wal").c_str());
  if (index.inode != 0 && there.index == index) ::unlink((database + "-shm").c_str());
}

Descriptor lock_database_folder(const std::string& database, int patience_ms) {
  const std::string name(folder_of(database));
  Descriptor folder(::open(name.empty() ? "." : name.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  return lock_exclusively(Deadline().within(patience_ms), folder) ? std::move(folder) : Descriptor();
}

void prepare_database_files(const std::string& database) {
  const Descriptor file(::open(database.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0644));
  const SqliteLog log = SqliteLog::beside(database);
  if (!file || log.index.inode == 0) return;
  // A log that nobody has open was left by a crash, and holds commits. One that is open while the database is not
  // belongs to another file. Holding the database's lock keeps anyone from opening it between the two questions.
  const Descriptor index(::open((database + "-shm").c_str(), O_RDONLY | O_CLOEXEC));
  const struct flock exclusive = write_lock(kSharedLockStart, kSharedLockBytes);
  if (!user_of(index) || ::fcntl(file.get(), F_SETLK, &exclusive) != 0) return;
  const std::optional<pid_t> user = user_of(index);
  if (user && !is_seen_to_hold(*user, SqliteFileId::of(database))) log.remove_from(database);
}

}  // namespace scl
