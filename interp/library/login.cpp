// Sessions and passwords. A session is a JSON object, sealed in a cookie.
#include "interp/formats/json.hpp"
#include "interp/host/host.hpp"
#include "interp/library/support.hpp"
#include "interp/site/hashing_turn.hpp"
#include "interp/site/sealing.hpp"

namespace scl {
namespace {

constexpr std::string_view kCookieName = "scl_session";

struct Session {
  explicit Session(Host& host) : entries(make_map(host.heap())) {
    // What depends on the visitor must not be kept by a shared cache.
    if (!host.response().has_header("Cache-Control")) host.response().set_header("Cache-Control", "private");
    const std::optional<std::string> token = host.request().cookie(kCookieName);
    if (!token) return;
    if (const auto json = unseal(*token, Host::now(), host.site().secret())) entries = parse_json(host.heap(), *json);
  }

  Value entries;
};

Value session(Call& call) { return session_value(call, text_of(call, 0)); }

Value set_session(Call& call) {
  Host& host = call.host();
  const Value& entries = host.state<Session>().entries;
  // Through JSON, so that this request sees just what the next one will.
  entries.as_map().set(escaped_argument(call, 0), parse_json(call.heap(), write_json(call.heap(), call[1]).text));
  if (call[1].is_null()) entries.as_map().erase(entries.as_map().position(call[0]));
  if (!host.site().is_confined()) return Value::null();
  const std::int64_t seconds = host.site().settings().session_hours * 3600;
  send_cookie(call, kCookieName,
              seal(write_json(call.heap(), entries).text, Host::now() + seconds, host.site().secret()),
              fmt::format("; Max-Age={}", seconds));
  return Value::null();
}

Value end_session(Call& call) {
  call.host().state<Session>().entries = make_map(call.heap());
  send_cookie(call, kCookieName, "", "; Max-Age=0");
  return Value::null();
}

HashingTurn wait_for_turn(Call& call) {
  call.host().journal().hashing_password();
  return HashingTurn(call.heap());
}

Value hash(Call& call) {
  const HashingTurn turn = wait_for_turn(call);
  return call.derived(hash_password(text_of(call, 0)));
}

Value check(Call& call) {
  const HashingTurn turn = wait_for_turn(call);
  return Value::boolean(check_password(text_of(call, 0), text_of(call, 1)));
}

constexpr auto kLoginBuiltins = std::to_array<Builtin>({
    {.name = "session",
     .parameters = "name",
     .run = session,
     .summary = "What the visitor's session holds under the name, as outside text.",
     .from_request = true},
    {.name = "set_session",
     .parameters = "name, value",
     .run = set_session,
     .summary =
         "Keeps a text, number, list or map in the session, which holds about 2,900 bytes in all. Null removes it.",
     .procedure = true},
    {.name = "end_session",
     .parameters = "",
     .run = end_session,
     .summary = "Empties the session and deletes its cookie.",
     .procedure = true},
    {.name = "hash_password",
     .parameters = "password",
     .run = hash,
     .summary = "A salted Argon2id hash, to store in place of the password."},
    {.name = "check_password",
     .parameters = "password, hash",
     .run = check,
     .summary = "Whether the password is the one that was hashed."},
});

}  // namespace

Value session_value(Call& call, std::string_view name) {
  const Value* found = call.host().state<Session>().entries.as_map().find(name);
  return found == nullptr ? Value::null() : *found;
}

std::span<const Builtin> login_builtins() { return kLoginBuiltins; }

}  // namespace scl
