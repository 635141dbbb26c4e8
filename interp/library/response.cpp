// The response's status, headers and cookies.
#include "interp/base/host_names.hpp"
#include "interp/escaping/url_rules.hpp"
#include "interp/host/host.hpp"
#include "interp/library/support.hpp"

namespace scl {
namespace {

constexpr std::size_t kMaxCookieBytes = 4000;

void check_controls(std::string_view text, std::string_view what) {
  if (std::ranges::none_of(text, is_control)) return;
  fail(fmt::format("{} cannot hold control characters: {}", what, quote(text)), "encode the value with url_encode()");
}

void check_token(std::string_view name, std::string_view what) {
  if (!is_http_token(name))
    fail(fmt::format("{} is not a valid name for {}", quote(name), what), "use letters, digits, - and _");
}

// Outside text may choose a path on this site, or below an origin that the author wrote.
std::string checked_location(Call& call, const Value& target) {
  check_controls(target.text(), "a redirect");
  if (!target.has_outside()) return percent_encode(with_ascii_host(target.text()), kUrlPunctuation);
  const auto is_ours = [&](std::string_view url) {
    const std::string_view origin = origin_in(url);
    const std::size_t slashes = origin.find("://");
    return origin.size() <= target.spans().front().begin ||
           (slashes != kNowhere && is_one_of(lower(origin.substr(0, slashes)), {"http", "https"}) &&
            call.host().request().is_own_host(with_ascii_host(origin).substr(slashes + 3)));
  };
  const std::string url = assemble_url(target);
  if (!is_ours(url) || (target.spans().front().begin == 0 && !is_ours(target.text()))) {
    fail("outside text cannot redirect to another origin: " + quote(target.text()),
         "start the address with your own text, such as \"/\", or choose among your own addresses");
  }
  return percent_encode(with_ascii_host(url), kUrlPunctuation);
}

// For a header whose address htmx gives to the browser. That reads a header as Latin-1, and would run a javascript:
// URL.
std::string address_for_htmx(const Value& target) {
  const std::string_view text = target.text();
  UrlScanner url;
  for (const char c : text) url.feed(c);
  if (target.has_outside() && url.part() == UrlPart::Code)
    fail("outside text cannot redirect to a script: " + quote(text),
         "start the address with your own text, such as \"/\"");
  if (text.starts_with('{') || std::ranges::all_of(text, is_ascii)) return std::string(text);
  return percent_encode(with_ascii_host(text), kUrlPunctuation);
}

void warn_if_included(Call& call, std::string_view what) {
  if (!call.host().request().included) return;
  call.host().journal().warn(call.location().place(), fmt::format("{} in a server-side include is lost", what),
                             "do it in the page that the visitor asked for");
}

// Any origin may post to an API page, so a cookie from one could log a visitor in or out.
bool may_set_cookie(Call& call) {
  warn_if_included(call, "a cookie set");
  if (!call.host().request().without_cookies) return true;
  call.host().journal().warn(call.location().place(), "a page under api_paths sets no cookie and keeps no session",
                             "give the caller a token to send in a header, or move the page");
  return false;
}

int status_argument(Call& call, std::size_t index, int least, int most) {
  const std::int64_t code = call.integer(index);
  if (code < least || code > most) call.wrong_type(index, fmt::format("a number from {} to {}", least, most));
  return static_cast<int>(code);
}

Value status(Call& call) {
  call.host().response().status = status_argument(call, 0, 200, 599);
  return Value::null();
}

Value set_header(Call& call) {
  const std::string_view name = text_of(call, 0);
  const Value& value = escaped_argument(call, 1);
  const std::string kind = lower(name);
  if (call[0].has_outside()) fail("outside text cannot name a header", "write the name yourself");
  check_token(name, "a header");
  check_controls(value.text(), "a header");
  if (kind == "status") fail("the status is not a header", "call status(404)");
  if (is_one_of(kind, {"content-length", "transfer-encoding", "connection"})) return Value::null();  // these are ours
  Response& response = call.host().response();
  if (kind == "location") {
    response.set_header(name, checked_location(call, value));
    if (response.status == 200) response.status = 302;
    return Value::null();
  }
  if (is_one_of(kind, {"hx-redirect", "hx-location", "hx-push-url", "hx-replace-url"})) {
    response.set_header(name, address_for_htmx(value));
    return Value::null();
  }
  if (value.has_outside() && is_one_of(kind, {"refresh", "set-cookie"})) {
    fail(fmt::format("outside text cannot go in a {} header", name), "call redirect() or set_cookie()");
  }
  if (is_one_of(kind, {"x-accel-redirect", "x-sendfile"})) check_name(value, NameUse::Read);
  if (kind == "set-cookie" && !may_set_cookie(call)) return Value::null();
  // Without a charset a browser guesses, and some guesses turn text into markup.
  const bool bare_html = kind == "content-type" && equals_ignoring_case(strip(value.text()), "text/html");
  response.set_header(name, bare_html ? Response::kDefaultType : value.text());
  return Value::null();
}

Value set_cookie(Call& call) {
  const std::string_view name = text_of(call, 0);
  check_token(name, "a cookie");
  check_controls(text_of(call, 1), "a cookie");
  send_cookie(call, name, percent_encode(text_of(call, 1)),
              call.size() > 2 ? fmt::format("; Max-Age={}", std::max<std::int64_t>(call.integer(2), 0)) : "");
  return Value::null();
}

Value redirect(Call& call) {
  Host& host = call.host();
  warn_if_included(call, "a redirect");
  host.response().set_header("Location", checked_location(call, escaped_argument(call, 0)));
  const int usual = host.request().method == "GET" ? 302 : 303;
  host.response().status = call.size() > 1 ? status_argument(call, 1, 300, 399) : usual;
  throw PageEnd(0, true);
}

constexpr auto kResponseBuiltins = std::to_array<Builtin>({
    {.name = "status",
     .parameters = "code",
     .run = status,
     .summary = "Sets the status, from 200 to 599.",
     .procedure = true},
    {.name = "set_header",
     .parameters = "name, value",
     .run = set_header,
     .summary =
         "Sets a response header, before or after any output. `Content-Type` decides how outside text is escaped.",
     .procedure = true},
    {.name = "set_cookie",
     .parameters = "name, value, [seconds]",
     .run = set_cookie,
     .summary =
         "Sets a cookie for the whole site: HttpOnly, SameSite=Lax, and Secure under HTTPS. 0 seconds deletes it.",
     .procedure = true},
    {.name = "redirect",
     .parameters = "url, [status]",
     .run = redirect,
     .summary = "Ends the page and sends the visitor on: with 302 after a GET, else 303.",
     .procedure = true,
     .traits = kEndsPage},
});

}  // namespace

void send_cookie(Call& call, std::string_view name, std::string_view value, std::string_view attributes) {
  if (name.size() + value.size() > kMaxCookieBytes) {
    fail(fmt::format("the cookie {} would have {} bytes, and browsers keep only {}", quote(name), value.size(),
                     kMaxCookieBytes),
         "keep the data in the database, and only its key here");
  }
  if (!may_set_cookie(call)) return;
  const Request& request = call.host().request();
  // A browser refuses a cookie that does not keep what the start of its name promises.
  const bool whole_host = starts_ignoring_case(name, "__Host-");
  const bool secure =
      request.secure || whole_host || starts_ignoring_case(name, "__Secure-") || starts_ignoring_case(name, "__Http-");
  const std::string path = request.base_path.empty() || whole_host ? "/" : percent_encode(request.base_path, "/+@");
  call.host().response().set_header("Set-Cookie", fmt::format("{}={}{}; Path={}; HttpOnly; SameSite=Lax{}", name, value,
                                                              attributes, path, secure ? "; Secure" : ""));
}

std::span<const Builtin> response_builtins() { return kResponseBuiltins; }

}  // namespace scl
