#include "server/fastcgi/link_watcher.hpp"

#include <sys/inotify.h>
#include <unistd.h>

#include <array>
#include <climits>
#include <cstring>

#include "interp/base/paths.hpp"

namespace scl::fastcgi {

LinkWatcher::LinkWatcher() : queue_(::inotify_init1(IN_NONBLOCK | IN_CLOEXEC)) {}

void LinkWatcher::follow(const std::string& path, int depth) {
  constexpr int kMaxDepth = 8;
  for (std::size_t begin = 1; begin < path.size() && depth < kMaxDepth;) {
    const std::size_t end = std::min(path.find('/', begin), path.size());
    std::array<char, PATH_MAX> target;
    if (const ssize_t size = ::readlink(path.substr(0, end).c_str(), target.data(), target.size()); size > 0) {
      const std::string folder = path.substr(0, begin);
      links_.emplace(::inotify_add_watch(queue_.get(), folder.c_str(), IN_CREATE | IN_MOVED_TO),
                     path.substr(begin, end - begin));
      follow(join_path(folder, {target.data(), static_cast<std::size_t>(size)}), depth + 1);
    }
    begin = end + 1;
  }
}

bool LinkWatcher::has_switched() {
  bool switched = false;
  std::array<char, 4096> bytes;
  for (ssize_t count = 0; (count = ::read(queue_.get(), bytes.data(), bytes.size())) > 0;) {
    for (std::size_t at = 0; std::cmp_less(at, count);) {
      inotify_event event{};
      std::memcpy(&event, &bytes[at], sizeof event);
      at += sizeof event;
      switched =
          switched || (event.mask & IN_Q_OVERFLOW) != 0 || (event.len > 0 && links_.contains({event.wd, &bytes[at]}));
      at += event.len;
    }
  }
  return switched;
}

}  // namespace scl::fastcgi
