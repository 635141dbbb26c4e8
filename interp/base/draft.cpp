#include "interp/base/draft.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/sendfile.h>
#include <unistd.h>

#include <charconv>
#include <csignal>
#include <ctime>
#include <memory>

#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

constexpr std::string_view kDraftPrefix = ".scl-";
constexpr std::string_view kDraftSuffix = ".tmp";
constexpr int kNamingTries = 3;

std::string new_draft_path(const std::string& folder) {
  return join_path(folder, fmt::format("{}{:x}-{:x}{}", kDraftPrefix, ::gettid(), precise_us(), kDraftSuffix));
}

std::string folder_for_drafts(const std::string& path) {
  const std::string_view folder = folder_of(path);
  return std::string(folder.empty() ? "." : folder);
}

// The thread that a draft's name tells of; nothing for any other name.
std::optional<pid_t> writer_of(std::string_view name) {
  if (!name.starts_with(kDraftPrefix) || !name.ends_with(kDraftSuffix)) return std::nullopt;
  name = name.substr(kDraftPrefix.size(), name.size() - kDraftPrefix.size() - kDraftSuffix.size());
  const std::string_view digits = take_until(name, '-');
  const auto is_hex = [](char c) { return hex_value(c) >= 0; };
  if (!consists_of(digits, is_hex) || !consists_of(name, is_hex)) return std::nullopt;
  pid_t thread = 0;
  std::from_chars(digits.data(), digits.data() + digits.size(), thread, 16);
  return thread;
}

// A living writer holds a lock, except in the moment after making the file. A thread's number may have been reused.
bool is_abandoned(const Descriptor& draft, pid_t writer) {
  constexpr std::time_t kOldSeconds = 60;
  struct stat status{};
  if (::fstat(draft.get(), &status) != 0 || !S_ISREG(status.st_mode)) return false;
  if (::flock(draft.get(), LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK) return false;
  return writer <= 0 || (::kill(writer, 0) != 0 && errno == ESRCH) ||
         std::time(nullptr) - status.st_mtime > kOldSeconds;
}

bool is_due_for_clearing(const std::string& folder) {
  constexpr std::int64_t kIntervalMs = 60000;
  constexpr std::size_t kMostRemembered = 256;
  thread_local StringMap<std::int64_t> due_ms;
  if (due_ms.size() == kMostRemembered) due_ms.clear();
  std::int64_t& due = due_ms[folder];
  if (coarse_ms() < due) return false;
  due = coarse_ms() + kIntervalMs;
  // Each CGI request is a first time, so a huge folder is listed only now and then.
  constexpr off_t kCheapListingBytes = 128 << 10;
  struct stat status{};
  return ::stat(folder.c_str(), &status) == 0 && precise_us() % (1 + status.st_size / kCheapListingBytes) == 0;
}

}  // namespace

Draft::Draft(const std::string& target, mode_t mode) : folder_(folder_for_drafts(target)), mode_(mode) {
  const auto open_unnamed = [this] {
    return Descriptor(::open(folder_.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, mode_));
  };
  file_ = open_unnamed();
  if (!file_ && errno == ENOENT) {
    if (!make_folders(folder_)) return;
    file_ = open_unnamed();
  }
  if (!file_) open_named();
}

Draft::~Draft() {
  const int reason = errno;
  if (!path_.empty()) ::unlink(path_.c_str());
  errno = reason;
}

bool Draft::open_named() {
  for (int tries = 0; tries < kNamingTries; ++tries) {
    std::string path = new_draft_path(folder_);
    file_ = Descriptor(::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode_));
    if (file_) {
      path_ = std::move(path);
      ::flock(file_.get(), LOCK_EX | LOCK_NB);
      return true;
    }
    if (errno != EEXIST) break;
  }
  return false;
}

bool Draft::fill(std::string_view content, bool durable, const struct stat* like) {
  if (!file_ || (like != nullptr && ::fchmod(file_.get(), like->st_mode & 0777) != 0)) return false;
  // A network file system, which has no unnamed files, reports a full disk only when a descriptor is closed.
  return write_all(file_.get(), content) && (!durable || ::fdatasync(file_.get()) == 0) &&
         (path_.empty() || ::close(::fcntl(file_.get(), F_DUPFD_CLOEXEC, 0)) == 0);
}

bool Draft::link_unnamed(const std::string& name) const {
  return ::linkat(file_.get(), "", AT_FDCWD, name.c_str(), AT_EMPTY_PATH) == 0 ||
         ::linkat(AT_FDCWD, fmt::format("/proc/self/fd/{}", file_.get()).c_str(), AT_FDCWD, name.c_str(),
                  AT_SYMLINK_FOLLOW) == 0;
}

bool Draft::take_hidden_name() {
  if (!path_.empty()) return true;
  ::flock(file_.get(), LOCK_EX | LOCK_NB);
  if (std::string path = new_draft_path(folder_); link_unnamed(path)) {
    path_ = std::move(path);
    return true;
  }
  // Without /proc or a privilege, an unnamed file cannot be linked, only copied.
  const Descriptor unnamed = std::move(file_);
  struct stat status{};
  if (::fstat(unnamed.get(), &status) != 0 || !open_named()) return false;
  for (off_t copied = 0; copied < status.st_size;) {
    if (::sendfile(file_.get(), unnamed.get(), &copied, status.st_size - copied) <= 0) return false;
  }
  return fill({}, true, &status);
}

bool Draft::link_to(const std::string& target) {
  if (path_.empty() && link_unnamed(target)) return true;
  return take_hidden_name() && ::link(path_.c_str(), target.c_str()) == 0;
}

bool Draft::rename_to(const std::string& target) {
  if (!take_hidden_name() || ::rename(path_.c_str(), target.c_str()) != 0) return false;
  path_.clear();
  return true;
}

void clear_abandoned_drafts(const std::string& path) {
  const std::string folder = folder_for_drafts(path);
  if (!is_due_for_clearing(folder)) return;
  const std::unique_ptr<DIR, int (*)(DIR*)> listing(::opendir(folder.c_str()), ::closedir);
  while (const dirent* entry = listing == nullptr ? nullptr : ::readdir(listing.get())) {
    const std::optional<pid_t> writer = writer_of(entry->d_name);
    if (!writer) continue;
    const int within = ::dirfd(listing.get());
    const Descriptor draft(::openat(within, entry->d_name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC));
    if (draft && is_abandoned(draft, *writer)) ::unlinkat(within, entry->d_name, 0);
  }
}

bool create_private_file(const std::string& path, std::string_view content) {
  Draft draft(path, 0600);
  return draft.fill(content, true) && (draft.link_to(path) || errno == EEXIST);
}

}  // namespace scl
