#include "interp/http/validators.hpp"

#include <array>

#include "interp/base/text.hpp"

namespace scl {
namespace {

// No program of ours sets a locale, so the names are English.
constexpr const char* kValidatorDate = "%a, %d %b %Y %H:%M:%S GMT";

std::optional<std::time_t> date_in(const std::optional<std::string>& header) {
  std::tm parts{};
  if (!header || ::strptime(header->c_str(), kValidatorDate, &parts) == nullptr) return std::nullopt;
  return ::timegm(&parts);
}

bool lists_tag(std::string_view tags, std::string_view tag, bool weakly) {
  const auto core = [weakly](std::string_view one) { return weakly && one.starts_with("W/") ? one.substr(2) : one; };
  return std::ranges::any_of(split(tags, ","),
                             [&](std::string_view one) { return strip(one) == "*" || core(strip(one)) == core(tag); });
}

}  // namespace

std::string validator_date(std::time_t time) {
  std::tm parts{};
  std::array<char, 64> text{};
  ::gmtime_r(&time, &parts);
  return {text.data(), std::strftime(text.data(), text.size(), kValidatorDate, &parts)};
}

int status_by_conditions(const Request& request, const Validators& file) {
  if (const auto tags = request.header("if-match")) {
    if (!lists_tag(*tags, file.tag, false)) return 412;
  } else if (file.modified > date_in(request.header("if-unmodified-since")).value_or(file.modified)) {
    return 412;
  }
  if (const auto tags = request.header("if-none-match")) return lists_tag(*tags, file.tag, true) ? 304 : 200;
  const std::optional<std::time_t> since = date_in(request.header("if-modified-since"));
  if (!since || !file.date_tells) return 200;
  return file.modified == *since || (file.modified < *since && !file.has_rivals) ? 304 : 200;
}

bool may_send_range(const Request& request, const Validators& file) {
  const std::optional<std::string> version = request.header("if-range");
  return !version || (*version == file.tag && !version->starts_with("W/")) ||
         (file.date_tells && date_in(version) == file.modified);
}

bool has_include_tags(const Response& response) {
  constexpr std::string_view kOpener = "<!--#";
  constexpr std::size_t kMostSearchedBytes = 4 * kMegabyte;
  constexpr std::size_t kPieceBytes = 65536;
  if (!starts_ignoring_case(response.content_type(), "text/html")) return false;
  if (!response.file) return has(response.body, kOpener);
  if (response.file.length > kMostSearchedBytes) return true;
  std::string piece;
  for (FilePart rest = response.file; rest.length > 0 && rest.take(piece, kPieceBytes);) {
    if (has(piece, kOpener)) return true;
    piece.erase(0, piece.size() - std::min(piece.size(), kOpener.size()));
  }
  return false;
}

void settle_validators(const Request& request, Response& response) {
  if (response.file || (!response.has_header("ETag") && !response.has_header("Last-Modified"))) return;
  if (has_include_tags(response)) {
    response.remove_header("ETag");
    return response.remove_header("Last-Modified");
  }
  const std::string* tag = response.find_header("ETag");
  if (tag == nullptr || response.status != 200 || request.method != "GET" || request.included ||
      !request.consulted.empty())
    return;
  // nginx marks the tag as weak on its way out, so the page's own comparison would never hold.
  if (const auto tags = request.header("if-none-match"); tags && lists_tag(*tags, *tag, true)) response.status = 304;
}

}  // namespace scl
