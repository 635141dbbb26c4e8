// Sessions and passwords.
#include "interp/host/host.hpp"
#include "interp/library/session.hpp"
#include "interp/library/support.hpp"
#include "interp/site/hashing_turn.hpp"
#include "interp/site/sealing.hpp"

namespace scl {
namespace {

Value session(Call& call) { return session_value(call, text_of(call, 0)); }

Value set_session(Call& call) {
  call.host().state<Session>().set(call, escaped_argument(call, 0), call[1]);
  return Value::null();
}

Value end_session(Call& call) {
  call.host().state<Session>().end(call);
  return Value::null();
}

HashingTurn wait_for_turn(Call& call) {
  call.host().note_password_hash();
  return HashingTurn(call.heap().deadline());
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
     .traits = kFromRequest | kGivesContent},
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

Value session_value(Call& call, std::string_view name) { return call.host().state<Session>().get(call, name); }

std::span<const Builtin> login_builtins() { return kLoginBuiltins; }

}  // namespace scl
