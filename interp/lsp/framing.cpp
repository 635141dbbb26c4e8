#include "interp/lsp/framing.hpp"

#include <fmt/core.h>

#include "interp/base/text.hpp"

namespace scl::lsp {
namespace {

constexpr std::size_t kMaxBodyBytes = 64 * kMegabyte;
constexpr std::size_t kMaxHeadBytes = 1024;
constexpr std::string_view kHeadEnd = "\r\n\r\n";

// The rest of the line after the last `name`, wherever in a line that stands: the body of a broken message runs
// straight into the head of the next.
std::string_view last_value_of(std::string_view head, std::string_view name) {
  const std::size_t at = head.rfind(name);
  if (at == kNowhere) return {};
  head.remove_prefix(at + name.size());
  return strip(take_line(head));
}

}  // namespace

void FrameReader::feed(std::string_view bytes) { pending_ += bytes; }

std::optional<Frame> FrameReader::next() {
  const std::size_t skipped = std::min(to_skip_, pending_.size());
  pending_.erase(0, skipped);
  to_skip_ -= skipped;

  const std::size_t end = std::min(pending_.find(kHeadEnd), pending_.size());
  const std::size_t excess = end - std::min(end, kMaxHeadBytes);
  if (end == pending_.size()) {
    pending_.erase(0, excess - std::min(excess, kHeadEnd.size()));
    return std::nullopt;
  }
  const std::string head = lower(std::string_view(pending_).substr(excess, end - excess));
  const std::size_t start = end + kHeadEnd.size();
  const auto refuse = [&](std::size_t body_bytes, std::string fault) {
    to_skip_ = start + body_bytes;
    return Frame{.body = "", .fault = std::move(fault)};
  };
  const std::int64_t length = parse_integer(last_value_of(head, "content-length:")).value_or(-1);
  if (length < 0) return refuse(0, "the message has no Content-Length");
  const auto size = static_cast<std::size_t>(length);
  if (size > kMaxBodyBytes) return refuse(size, fmt::format("a message may have {} MB", kMaxBodyBytes / kMegabyte));
  if (!is_one_of(last_value_of(head, "charset="), {"", "utf-8", "utf8", "\"utf-8\""}))
    return refuse(size, "a message must be in UTF-8");
  if (pending_.size() - start < size) return std::nullopt;
  to_skip_ = start + size;
  return Frame{pending_.substr(start, size)};
}

std::string framed(std::string_view body) { return fmt::format("Content-Length: {}{}{}", body.size(), kHeadEnd, body); }

}  // namespace scl::lsp
