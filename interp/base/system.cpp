#include "interp/base/system.hpp"

#include <fcntl.h>
#include <malloc.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <climits>
#include <csignal>
#include <cstdlib>
#include <ctime>
#include <system_error>

#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

mode_t type_of(const std::string& path) {
  struct stat status{};
  return ::stat(path.c_str(), &status) == 0 ? status.st_mode & S_IFMT : 0;
}

std::int64_t microseconds(clockid_t clock) {
  timespec now{};
  ::clock_gettime(clock, &now);
  return now.tv_sec * 1'000'000 + now.tv_nsec / 1000;
}

}  // namespace

Descriptor::~Descriptor() {
  if (number_ < 0) return;
  const int reason = errno;
  ::close(number_);
  errno = reason;
}

std::string system_message(int code) {
  std::string message = std::generic_category().message(code);
  message[0] = to_lower(message[0]);
  return message;
}

bool write_all(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
  }
  return true;
}

std::optional<std::string> read_all(int descriptor, std::size_t max_bytes) {
  std::string bytes;
  std::array<char, 32768> block;
  while (bytes.size() <= max_bytes) {
    const ssize_t count = ::read(descriptor, block.data(), block.size());
    if (count == 0) break;
    if (count < 0 && errno != EINTR) return std::nullopt;
    if (count > 0) bytes.append(block.data(), static_cast<std::size_t>(count));
  }
  return bytes;
}

std::optional<std::string> read_file(const std::string& path) {
  const Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  return file ? read_all(file.get()) : std::nullopt;
}

std::optional<std::string> real_path(const std::string& path) {
  std::array<char, PATH_MAX> resolved;
  if (::realpath(path.c_str(), resolved.data()) == nullptr) return std::nullopt;
  return std::string(resolved.data());
}

std::optional<std::string> resolve_path(const std::string& path) {
  if (path.size() >= PATH_MAX) {
    errno = ENAMETOOLONG;
    return std::nullopt;
  }
  if (auto real = real_path(path.empty() ? "." : path)) return real;
  if (errno != ENOENT || path.empty()) return std::nullopt;
  const auto folder = resolve_path(std::string(folder_of(path)));
  if (!folder) return std::nullopt;
  std::string whole = normalise_path(join_path(*folder, base_name(path)));
  // After a `..` the path may be back among files that exist, links included.
  if (auto real = real_path(whole)) return real;
  if (struct stat status{}; ::lstat(whole.c_str(), &status) != 0) return whole;
  errno = ENOENT;  // a link to nowhere
  return std::nullopt;
}

bool make_folders(const std::string& path) {
  if (path.empty() || ::mkdir(path.c_str(), 0777) == 0 || errno == EEXIST) return true;
  return errno == ENOENT && make_folders(std::string(folder_of(path))) &&
         (::mkdir(path.c_str(), 0777) == 0 || errno == EEXIST);
}

bool is_file(const std::string& path) { return type_of(path) == S_IFREG; }

bool is_folder(const std::string& path) { return type_of(path) == S_IFDIR; }

std::string_view environment(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

bool wants_colour(int descriptor) {
  return ::isatty(descriptor) != 0 && environment("NO_COLOR").empty() && environment("TERM") != "dumb";
}

void prepare_for_serving() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  for (int number = STDIN_FILENO; number <= STDERR_FILENO; ++number) {
    if (::fcntl(number, F_GETFD) < 0) ::open("/dev/null", O_RDWR);
  }
}

void keep_freed_memory(std::size_t bytes) {
  ::mallopt(M_MMAP_THRESHOLD, static_cast<int>(bytes / 2));
  ::mallopt(M_TRIM_THRESHOLD, static_cast<int>(bytes));
}

void merge_freed_memory() { ::mallopt(M_MXFAST, 0); }

void return_freed_memory() { ::malloc_trim(0); }

std::int64_t coarse_ms() { return microseconds(CLOCK_MONOTONIC_COARSE) / 1000; }

std::int64_t precise_us() { return microseconds(CLOCK_MONOTONIC); }

}  // namespace scl
