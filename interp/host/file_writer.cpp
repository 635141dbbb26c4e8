#include "interp/host/file_writer.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include "interp/base/paths.hpp"
#include "interp/vm/heap.hpp"

namespace scl {
namespace {

// A hidden file beside its target, removed unless it has been renamed.
class Draft {
 public:
  Draft(const std::string& target, mode_t mode) {
    const std::string folder(folder_of(target));
    for (int attempt = 0; attempt < 3 && !file_; ++attempt) {
      path_ = join_path(folder, fmt::format(".scl-{:x}-{:x}.tmp", ::gettid(), precise_us()));
      file_ = Descriptor(::open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode));
      if (!file_ && errno != EEXIST && (errno != ENOENT || !make_folders(folder))) break;
    }
    if (!file_) path_.clear();
  }
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;
  ~Draft() {
    const int reason = errno;
    if (!path_.empty()) ::unlink(path_.c_str());
    errno = reason;
  }

  bool fill(std::string_view content, bool durable, const struct stat* like = nullptr) {
    if (!file_ || (like != nullptr && ::fchmod(file_.get(), like->st_mode & 0777) != 0)) return false;
    return write_all(file_.get(), content) && (!durable || ::fdatasync(file_.get()) == 0) &&
           ::close(file_.release()) == 0;
  }

  bool rename_to(const std::string& target) {
    if (::rename(path_.c_str(), target.c_str()) != 0) return false;
    path_.clear();
    return true;
  }

  bool link_to(const std::string& target) const { return ::link(path_.c_str(), target.c_str()) == 0; }

 private:
  std::string path_;
  Descriptor file_;
};

// A file that gets its name only once it is full takes half the work of a draft and a rename. Not every system can.
bool create_whole(const std::string& path, std::string_view content) {
  const std::string folder(folder_of(path));
  const Descriptor file(::open(folder.empty() ? "." : folder.c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666));
  return file && write_all(file.get(), content) &&
         (::linkat(file.get(), "", AT_FDCWD, path.c_str(), AT_EMPTY_PATH) == 0 ||
          ::linkat(AT_FDCWD, fmt::format("/proc/self/fd/{}", file.get()).c_str(), AT_FDCWD, path.c_str(),
                   AT_SYMLINK_FOLLOW) == 0);
}

}  // namespace

Written replace_file(const std::string& path, std::string_view content, bool durable) {
  struct stat old{};
  bool exists = ::lstat(path.c_str(), &old) == 0;
  if (exists && S_ISLNK(old.st_mode)) {
    exists = ::stat(path.c_str(), &old) == 0;
    const std::optional<std::string> target = exists && S_ISREG(old.st_mode) ? real_path(path) : std::nullopt;
    if (target) return replace_file(*target, content, durable);
  } else if (!exists && !durable && create_whole(path, content)) {
    return Written::Changed;
  }
  if (exists && !S_ISREG(old.st_mode)) {  // a device or a pipe cannot be replaced
    const Descriptor device(::open(path.c_str(), O_WRONLY | O_CLOEXEC));
    return device && write_all(device.get(), content) ? Written::Changed : Written::Failed;
  }
  if (exists && std::cmp_equal(old.st_size, content.size()) && read_file(path) == content) return Written::Unchanged;
  if (exists && ::access(path.c_str(), W_OK) != 0) return Written::Failed;
  Draft draft(path, 0666);
  return draft.fill(content, durable, exists ? &old : nullptr) && draft.rename_to(path) ? Written::Changed
                                                                                        : Written::Failed;
}

bool create_private_file(const std::string& path, std::string_view content) {
  Draft draft(path, 0600);
  return draft.fill(content, true) && (draft.link_to(path) || errno == EEXIST);
}

LockedFile::LockedFile(const Heap& heap, const std::string& path, bool create) {
  constexpr useconds_t kRetryUs = 200;
  for (;;) {
    Descriptor file(::open(path.c_str(), O_RDWR | O_APPEND | O_CLOEXEC | (create ? O_CREAT : 0), 0666));
    if (!file) return;
    while (::flock(file.get(), LOCK_EX | (heap.has_deadline() ? LOCK_NB : 0)) != 0) {
      if (errno != EWOULDBLOCK && errno != EINTR) return;
      heap.check_time();
      ::usleep(kRetryUs);
    }
    if (::fstat(file.get(), &status_) != 0) return;
    // The holder before us may have replaced the file, and a line added to the old one would be lost.
    struct stat named{};
    if (::stat(path.c_str(), &named) == 0 && named.st_ino == status_.st_ino) {
      file_ = std::move(file);
      return;
    }
    heap.check_time();
  }
}

std::optional<std::string> LockedFile::content() const {
  if (!S_ISREG(status_.st_mode)) return std::string();
  return ::lseek(file_.get(), 0, SEEK_SET) == 0 ? read_all(file_.get()) : std::nullopt;
}

std::optional<std::string> LockedFile::read(std::size_t offset, std::size_t size) const {
  std::string bytes(size, '\0');
  if (std::cmp_not_equal(::pread(file_.get(), bytes.data(), size, static_cast<off_t>(offset)), size))
    return std::nullopt;
  return bytes;
}

FileVersion LockedFile::version() const {
  struct statx now{};
  if (::statx(file_.get(), "", AT_EMPTY_PATH, STATX_BASIC_STATS | STATX_BTIME, &now) != 0) {
    return {status_.st_ino, 0, precise_us(),
            static_cast<std::size_t>(std::max<off_t>(::lseek(file_.get(), 0, SEEK_END), 0))};
  }
  const auto nanoseconds = [](statx_timestamp time) { return time.tv_sec * 1'000'000'000 + time.tv_nsec; };
  return {now.stx_ino, nanoseconds(now.stx_btime), nanoseconds(now.stx_ctime),
          S_ISREG(now.stx_mode) ? now.stx_size : 0};
}

bool LockedFile::append(std::string_view bytes) {
  if (write_all(file_.get(), bytes)) return true;
  const int reason = errno;
  if (::ftruncate(file_.get(), status_.st_size) == 0 || errno == EINVAL) errno = reason;
  return false;
}

}  // namespace scl
