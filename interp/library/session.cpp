#include "interp/library/session.hpp"

#include "interp/formats/json.hpp"
#include "interp/http/origins.hpp"
#include "interp/library/support.hpp"
#include "interp/site/sealing.hpp"

namespace scl {
namespace {

constexpr std::string_view kSessionCookie = "scl_session";
constexpr std::string_view kPendingCookie = "scl_pending";
constexpr std::size_t kMostMergedBytes = 2900;  // of JSON, which still fits in a cookie when it is sealed

std::string secret_for(Host& host, std::string_view cookie) {
  return host.site().secret() + (cookie == kPendingCookie ? " pending" : "");
}

// Sites that share a host each have a cookie of this name, and only our own opens.
std::optional<Value> open_first(Host& host, std::string_view cookie, std::span<const std::string> tokens) {
  for (const std::string& token : tokens) {
    if (const auto json = unseal(token, Host::now(), secret_for(host, cookie))) return parse_json(host.heap(), *json);
  }
  return std::nullopt;
}

void send_sealed(Call& call, std::string_view cookie, const Value& map) {
  Host& host = call.host();
  const std::int64_t seconds = host.site().settings().session_hours * 3600;
  send_cookie(call, cookie, seal(write_json(call.heap(), map).text, Host::now() + seconds, secret_for(host, cookie)),
              fmt::format("; Max-Age={}", seconds));
}

void delete_cookie(Call& call, std::string_view cookie) { send_cookie(call, cookie, "", "; Max-Age=0"); }

}  // namespace

Session::Session(Host& host) : entries_(make_map(host.heap())), unseen_changes_(Value::null()) {
  // What depends on the visitor must not be kept by a shared cache.
  if (!host.response().has_header("Cache-Control")) host.response().set_header("Cache-Control", "private");
  const Request& request = host.request();
  request.note_consulted("Cookie");
  const std::vector<std::string> tokens = request.cookies(kSessionCookie);
  if (auto opened = open_first(host, kSessionCookie, tokens)) entries_ = std::move(*opened);
  if (!request.base_path.empty() && !tokens.empty())
    owns_root_cookie_ = open_first(host, kSessionCookie, std::span(tokens).last(1)).has_value();
  if (const auto pending = open_first(host, kPendingCookie, request.cookies(kPendingCookie))) {
    has_pending_ = true;
    for (const auto& [name, value] : pending->as_map().entries()) apply(name, value);
  }
  if (tokens.empty() && !has_pending_ && may_lack_cookies(request)) unseen_changes_ = make_map(host.heap());
}

Value Session::get(Call& call, std::string_view name) {
  // Merged at once, as the next request from the other site would replace the pending changes.
  if (has_pending_ && !call.host().request().included &&
      write_json(call.heap(), entries_).text.size() <= kMostMergedBytes)
    save(call);
  const Value* found = entries_.as_map().find(name);
  return found == nullptr ? Value::null() : *found;
}

void Session::set(Call& call, const Value& name, const Value& value) {
  // Through JSON, so that this request sees just what the next one will.
  const Value kept = parse_json(call.heap(), write_json(call.heap(), value).text);
  apply(name, kept);
  if (!call.host().has_response()) return;
  if (unseen_changes_.is_null()) return save(call);
  unseen_changes_.as_map().set(name, kept);
  send_sealed(call, kPendingCookie, unseen_changes_);
}

void Session::end(Call& call) {
  entries_ = make_map(call.heap());
  delete_cookie(call, kSessionCookie);
  if (has_pending_ || !unseen_changes_.is_null()) delete_cookie(call, kPendingCookie);
  has_pending_ = false;
  unseen_changes_ = Value::null();
  // The session may date from when the site's cookies were for the whole host. It would then come back.
  if (owns_root_cookie_)
    call.host().response().set_header("Set-Cookie", fmt::format("{}=; Max-Age=0; Path=/", kSessionCookie));
}

void Session::apply(const Value& name, const Value& value) {
  entries_.as_map().set(name, value);
  if (value.is_null()) entries_.as_map().erase(entries_.as_map().position(name));
}

void Session::save(Call& call) {
  send_sealed(call, kSessionCookie, entries_);
  if (std::exchange(has_pending_, false)) delete_cookie(call, kPendingCookie);
}

}  // namespace scl
