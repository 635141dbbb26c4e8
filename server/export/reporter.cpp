#include "server/export/reporter.hpp"

#include "interp/flags/arguments.hpp"

namespace scl::exporter {
namespace {

constexpr std::string_view kClearLine = "\r\x1b[K";

}  // namespace

void Reporter::say(Diagnostic diagnostic) {
  diagnostic.message = printable(diagnostic.message);
  diagnostic.place.file = printable(diagnostic.place.file);
  const std::lock_guard lock(mutex_);
  has_errors_ = has_errors_ || diagnostic.severity == Severity::Error;
  if (!said_.insert(to_string(diagnostic.place) + ' ' + diagnostic.message).second) return;
  if (std::exchange(showing_progress_, false)) write_all(STDERR_FILENO, kClearLine);
  report(diagnostic);
}

void Reporter::warn(std::string page, std::string message, std::string hint) {
  say({{std::move(page)}, std::move(message), std::move(hint), Severity::Warning});
}

void Reporter::error(std::string page, std::string message, std::string hint) {
  say({{std::move(page)}, std::move(message), std::move(hint), Severity::Error});
}

void Reporter::show_progress(std::size_t done, std::size_t known) {
  constexpr std::int64_t kRedrawMs = 100;
  if (!terminal_) return;
  const std::lock_guard lock(mutex_);
  if (coarse_ms() < next_progress_ms_) return;
  next_progress_ms_ = coarse_ms() + kRedrawMs;
  showing_progress_ = true;
  write_all(STDERR_FILENO, fmt::format("{}Exporting: {} of {}", kClearLine, done, known));
}

void Reporter::clear_progress() {
  const std::lock_guard lock(mutex_);
  if (std::exchange(showing_progress_, false)) write_all(STDERR_FILENO, kClearLine);
}

}  // namespace scl::exporter
