#include "interp/files/file_writer.hpp"

#include <fcntl.h>
#include <unistd.h>

#include "interp/base/draft.hpp"
#include "interp/base/paths.hpp"
#include "interp/base/waiting.hpp"

namespace scl {

Written replace_file(const std::string& path, std::string_view content, bool durable) {
  struct stat old{};
  bool exists = ::lstat(path.c_str(), &old) == 0;
  if (exists && S_ISLNK(old.st_mode)) {
    exists = ::stat(path.c_str(), &old) == 0;
    const std::optional<std::string> target = exists && S_ISREG(old.st_mode) ? real_path(path) : std::nullopt;
    if (target) return replace_file(*target, content, durable);
  }
  if (exists && !S_ISREG(old.st_mode)) {  // a device or a pipe cannot be replaced
    const Descriptor device(::open(path.c_str(), O_WRONLY | O_CLOEXEC));
    return device && write_all(device.get(), content) ? Written::Changed : Written::Failed;
  }
  if (exists && std::cmp_equal(old.st_size, content.size()) && read_file(path) == content) return Written::Unchanged;
  if (exists && ::access(path.c_str(), W_OK) != 0) return Written::Failed;
  if (exists || durable) clear_abandoned_drafts(path);
  Draft draft(path, 0666);
  if (!draft.fill(content, durable, exists ? &old : nullptr)) return Written::Failed;
  return (!exists && draft.link_to(path)) || draft.rename_to(path) ? Written::Changed : Written::Failed;
}

LockedFile::LockedFile(const Deadline& deadline, const std::string& path, bool create) {
  for (;;) {
    Descriptor file(::open(path.c_str(), O_RDWR | O_APPEND | O_CLOEXEC | (create ? O_CREAT : 0), 0666));
    if (!file) return;
    if (!lock_exclusively(deadline, file)) {
      deadline.check();
      return;
    }
    if (::fstat(file.get(), &status_) != 0) return;
    // The holder before us may have replaced the file, and a line added to the old one would be lost.
    struct stat named{};
    if (::stat(path.c_str(), &named) == 0 && named.st_ino == status_.st_ino) {
      file_ = std::move(file);
      return;
    }
    deadline.check();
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
