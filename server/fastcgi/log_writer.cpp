#include "server/fastcgi/log_writer.hpp"

#include <poll.h>
#include <unistd.h>

#include <climits>

#include "interp/base/system.hpp"
#include "interp/base/text.hpp"

namespace scl::fastcgi {

LogWriter::LogWriter() {
  try {
    thread_ = std::thread([this] { run(); });
    has_thread_ = true;
  } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): the scheduler is refused too, and reports it
  }
}

void LogWriter::close() {
  if (!thread_.joinable()) return;
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_one();
  thread_.join();
}

void LogWriter::write(const LogEvent& event) {
  if (!has_thread_) return write_log_line_now(event, json_);
  const std::string line = format_log_line(event, json_);
  // Errors have room of their own, so that a page that logs without end cannot crowd them out.
  const std::size_t room = event.diagnostic.severity == Severity::Error ? 2 * kMegabyte : kMegabyte;
  const std::lock_guard lock(mutex_);
  if (pending_.size() > room) {
    ++dropped_;
    return;
  }
  if (pending_.empty()) changed_.notify_one();
  pending_ += line;
}

void LogWriter::run() {
  std::uint64_t reported = 0;
  std::unique_lock lock(mutex_);
  while (!stopping_ || !pending_.empty()) {
    changed_.wait(lock, [this] { return stopping_ || !pending_.empty(); });
    std::string lines = std::exchange(pending_, {});
    lock.unlock();
    if (const std::uint64_t lost = dropped_ - reported; lost > 0) {
      const Diagnostic notice{.message = fmt::format("{} dropped: the log was too slow", count_of(lost, "line")),
                              .severity = Severity::Warning};
      lines += format_log_line({notice}, json_);
      reported += lost;
    }
    send(lines);
    lock.lock();
  }
}

// A pipe that polls as writable takes PIPE_BUF bytes at once, without mixing them with another writer's.
void LogWriter::send(std::string_view lines) const {
  constexpr int kPatienceMs = 200;
  while (!lines.empty()) {
    pollfd wanted{STDERR_FILENO, POLLOUT, 0};
    if (::poll(&wanted, 1, kPatienceMs) == 0) {
      if (stopping_) return;
      continue;
    }
    std::string_view part = lines.substr(0, PIPE_BUF);
    if (has(part, '\n')) part = part.substr(0, part.rfind('\n') + 1);
    if (!write_all(STDERR_FILENO, part)) return;
    lines.remove_prefix(part.size());
  }
}

}  // namespace scl::fastcgi
