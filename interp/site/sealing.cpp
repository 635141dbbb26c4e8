#include "interp/site/sealing.hpp"

#include <sodium.h>

#include <array>
#include <bit>
#include <charconv>

#include "interp/base/error.hpp"
#include "interp/base/text.hpp"
#include "interp/site/base64.hpp"

namespace scl {
namespace {

constexpr std::string_view kVersion = "v1.";
constexpr std::size_t kNonceBytes = crypto_aead_xchacha20poly1305_ietf_NPUBBYTES;
constexpr std::size_t kTagBytes = crypto_aead_xchacha20poly1305_ietf_ABYTES;
constexpr std::size_t kExpiryBytes = 8;
constexpr int kBase64 = sodium_base64_VARIANT_URLSAFE_NO_PADDING;

void start_sodium() {
  if (sodium_init() < 0) fail("libsodium could not start");
}

unsigned char* bytes_of(std::string& text) { return reinterpret_cast<unsigned char*>(text.data()); }
const unsigned char* bytes_in(std::string_view text) { return reinterpret_cast<const unsigned char*>(text.data()); }

std::string random_bytes(std::size_t count) {
  start_sodium();
  std::string bytes(count, '\0');
  randombytes_buf(bytes.data(), count);
  return bytes;
}

auto key_from(std::string_view secret) {
  start_sodium();
  std::array<unsigned char, crypto_aead_xchacha20poly1305_ietf_KEYBYTES> key{};
  crypto_generichash(key.data(), key.size(), bytes_in(secret), secret.size(), nullptr, 0);
  return key;
}

// One cost of a PHC string, such as the 65536 of "m=65536".
std::size_t cost_in(std::string_view hash, std::string_view name) {
  std::size_t cost = 0;
  if (const std::size_t at = hash.find(name); at != kNowhere) {
    std::from_chars(hash.data() + at + name.size(), hash.data() + hash.size(), cost);
  }
  return cost;
}

}  // namespace

std::string random_token() { return encode_base64(random_bytes(32), Base64::Url); }

std::uint64_t random_up_to(std::uint64_t most) {
  start_sodium();
  const std::uint64_t mask = most == 0 ? 0 : ~std::uint64_t{0} >> std::countl_zero(most);
  for (std::uint64_t number = 0;;) {
    randombytes_buf(&number, sizeof number);
    if ((number & mask) <= most) return number & mask;
  }
}

std::string sha256(std::string_view bytes) {
  std::string digest(crypto_hash_sha256_BYTES, '\0');
  crypto_hash_sha256(bytes_of(digest), bytes_in(bytes), bytes.size());
  return digest;
}

std::string hmac_sha256(std::string_view key, std::string_view bytes) {
  std::string digest(crypto_auth_hmacsha256_BYTES, '\0');
  crypto_auth_hmacsha256_state state;
  crypto_auth_hmacsha256_init(&state, bytes_in(key), key.size());
  crypto_auth_hmacsha256_update(&state, bytes_in(bytes), bytes.size());
  crypto_auth_hmacsha256_final(&state, bytes_of(digest));
  return digest;
}

std::string to_hex(std::string_view bytes) {
  std::string text(2 * bytes.size() + 1, '\0');
  sodium_bin2hex(text.data(), text.size(), bytes_in(bytes), bytes.size());
  text.pop_back();
  return text;
}

// Digests have one length, whatever the lengths of the texts.
bool equal_in_secret(std::string_view left, std::string_view right) {
  return sodium_memcmp(sha256(left).data(), sha256(right).data(), crypto_hash_sha256_BYTES) == 0;
}

std::string seal(std::string_view content, std::int64_t expiry, std::string_view secret) {
  std::string plain;
  for (int shift = 56; shift >= 0; shift -= 8) plain += static_cast<char>(expiry >> shift);
  plain += content;
  std::string box = random_bytes(kNonceBytes);
  box.resize(kNonceBytes + plain.size() + kTagBytes);
  crypto_aead_xchacha20poly1305_ietf_encrypt(bytes_of(box) + kNonceBytes, nullptr, bytes_in(plain), plain.size(),
                                             bytes_in(kVersion), kVersion.size(), nullptr, bytes_in(box),
                                             key_from(secret).data());
  return std::string(kVersion) + encode_base64(box, Base64::Url);
}

std::optional<std::string> unseal(std::string_view token, std::int64_t now, std::string_view secret) {
  if (!token.starts_with(kVersion)) return std::nullopt;
  token.remove_prefix(kVersion.size());
  std::string box(token.size(), '\0');
  std::size_t size = 0;
  if (sodium_base642bin(bytes_of(box), box.size(), token.data(), token.size(), nullptr, &size, nullptr, kBase64) != 0 ||
      size < kNonceBytes + kExpiryBytes + kTagBytes) {
    return std::nullopt;
  }
  std::string plain(size - kNonceBytes - kTagBytes, '\0');
  if (crypto_aead_xchacha20poly1305_ietf_decrypt(bytes_of(plain), nullptr, nullptr, bytes_in(box) + kNonceBytes,
                                                 size - kNonceBytes, bytes_in(kVersion), kVersion.size(), bytes_in(box),
                                                 key_from(secret).data()) != 0) {
    return std::nullopt;
  }
  std::uint64_t expiry = 0;
  for (std::size_t at = 0; at < kExpiryBytes; ++at) expiry = expiry << 8 | bytes_in(plain)[at];
  if (static_cast<std::int64_t>(expiry) <= now) return std::nullopt;
  return plain.substr(kExpiryBytes);
}

std::string hash_password(std::string_view password) {
  start_sodium();
  std::array<char, crypto_pwhash_STRBYTES> hash{};
  if (crypto_pwhash_str_alg(hash.data(), password.data(), password.size(), crypto_pwhash_OPSLIMIT_INTERACTIVE,
                            crypto_pwhash_MEMLIMIT_INTERACTIVE, crypto_pwhash_ALG_ARGON2ID13) != 0) {
    fail("the machine has no memory left to hash a password");
  }
  return hash.data();
}

bool check_password(std::string_view password, std::string_view hash) {
  // The hash sets the cost of checking it, and no deadline can interrupt that.
  constexpr std::size_t kMaxKilobytes = std::size_t{256} * 1024;
  constexpr std::size_t kMaxPasses = 16;
  if (cost_in(hash, "m=") > kMaxKilobytes || cost_in(hash, "t=") > kMaxPasses) {
    fail("this password hash is too costly to check", "use hashes of at most 256 MB and 16 passes");
  }
  start_sodium();
  return crypto_pwhash_str_verify(std::string(hash).c_str(), password.data(), password.size()) == 0;
}

}  // namespace scl
