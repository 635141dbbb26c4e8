// Random values and signatures.
#include "interp/library/support.hpp"
#include "interp/site/base64.hpp"
#include "interp/site/sealing.hpp"

namespace scl {
namespace {

Value new_token(Call& call) { return make_text(call.heap(), random_token()); }

Value random_number(Call& call) {
  const std::int64_t first = call.integer(0);
  const std::int64_t last = call.integer(1);
  if (last < first) call.wrong_type(1, fmt::format("a number of at least {}", first));
  const auto start = static_cast<std::uint64_t>(first);
  return Value::integer(static_cast<std::int64_t>(start + random_up_to(static_cast<std::uint64_t>(last) - start)));
}

Value digest(Call& call) { return call.derived(to_hex(sha256(text_of(call, 0)))); }

Value hmac(Call& call) {
  // Anyone could sign with the text of null.
  if (call[0].is_null()) fail("hmac needs a key, not null", "check that the secret is set, and its name's spelling");
  const std::string_view form = call.size() > 2 ? text_of(call, 2) : "hex";
  if (!is_one_of(form, {"hex", "base64", "base64url"})) call.wrong_type(2, R"("hex", "base64" or "base64url")");
  const std::string signature = hmac_sha256(text_of(call, 0), text_of(call, 1));
  if (form == "hex") return call.derived(to_hex(signature));
  return call.derived(encode_base64(signature, form == "base64" ? Base64::Standard : Base64::Url));
}

Value secure_equal(Call& call) {
  return Value::boolean(!call[0].is_null() && !call[1].is_null() &&
                        equal_in_secret(text_of(call, 0), text_of(call, 1)));
}

constexpr auto kSecretBuiltins = std::to_array<Builtin>({
    {.name = "random_token",
     .parameters = "",
     .run = new_token,
     .summary = "256 random bits, as 43 letters, digits, `-` and `_`."},
    {.name = "random",
     .parameters = "first, last",
     .run = random_number,
     .summary = "A whole number from `first` to `last`, both included, that nobody can predict."},
    {.name = "sha256",
     .parameters = "text",
     .run = digest,
     .summary = "The SHA-256 digest, in hexadecimal.",
     .traits = kPassesText},
    {.name = "hmac",
     .parameters = "key, text, [form]",
     .run = hmac,
     .summary = "The HMAC-SHA-256 signature, as `hex`, `base64` or `base64url`. The default is `hex`, and a null key "
                "is an error.",
     .traits = kPassesText},
    {.name = "secure_equal",
     .parameters = "a, b",
     .run = secure_equal,
     .summary =
         "Whether two texts are the same, in a time that does not tell where they differ. False if either is null."},
});

}  // namespace

std::span<const Builtin> secret_builtins() { return kSecretBuiltins; }

}  // namespace scl
