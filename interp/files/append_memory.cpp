#include "interp/files/append_memory.hpp"

namespace scl {
namespace {

constexpr std::size_t kMaxRememberedFiles = 20000;
constexpr std::size_t kTailBytes = 512;
constexpr std::size_t kScanStepBytes = 65536;

std::size_t hash_before(const LockedFile& file, std::size_t end) {
  const std::size_t begin = end - std::min(end, kTailBytes);
  return StringHash()(file.read(begin, end - begin).value_or(""));
}

}  // namespace

std::optional<HtmlScanner> AppendMemory::state_at_end(const std::string& path, const LockedFile& file) const {
  const FileVersion now = file.version();
  HtmlScanner scanner = HtmlScanner::for_file(path);
  std::size_t scanned = 0;
  if (const auto found = ends_.find(path); found != ends_.end()) {
    const End& end = found->second;
    const bool has_grown = now.is_same_file(end.version) && now.size > end.version.size;
    if (now == end.version || (has_grown && hash_before(file, end.version.size) == end.tail_hash)) {
      scanned = end.version.size;
      if (end.state != nullptr) scanner = *end.state;
    }
  }
  for (; scanned < now.size; scanned += kScanStepBytes) {
    const std::optional<std::string> part = file.read(scanned, std::min(kScanStepBytes, now.size - scanned));
    if (!part) return std::nullopt;
    scanner.feed(*part);
  }
  return scanner;
}

void AppendMemory::remember(const std::string& path, const LockedFile& file, const HtmlScanner& state) {
  if (ends_.size() == kMaxRememberedFiles && !knows(path)) ends_.erase(ends_.begin());
  const FileVersion now = file.version();
  ends_[path] = {now, hash_before(file, now.size), state.at_rest() ? nullptr : std::make_unique<HtmlScanner>(state)};
}

}  // namespace scl
