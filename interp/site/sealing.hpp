// What we use of libsodium: random values, digests, sealed cookies and password hashes.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace scl {

// 256 random bits, in URL-safe base64.
std::string random_token();

// Any number from 0 to `most`, each as likely as the others.
std::uint64_t random_up_to(std::uint64_t most);

// These two give 32 bytes.
std::string sha256(std::string_view bytes);
std::string hmac_sha256(std::string_view key, std::string_view bytes);
std::string to_hex(std::string_view bytes);

// Its time tells nothing of where the two differ.
bool equal_in_secret(std::string_view left, std::string_view right);

// Format 1 is "v1." and then, in unpadded URL-safe base64: a 24-byte nonce, and the XChaCha20-Poly1305 encryption of
// the expiry (eight bytes, big-endian seconds since 1970) and the content. The key is the BLAKE2b-256 hash of the
// secret, and "v1." is the associated data. Visitors hold these, so every later release must go on reading it.
std::string seal(std::string_view content, std::int64_t expiry, std::string_view secret);

// Nothing if the token is forged, damaged, or expired at `now`.
std::optional<std::string> unseal(std::string_view token, std::int64_t now, std::string_view secret);

// Argon2id, in the PHC string format, which carries its own salt and costs.
std::string hash_password(std::string_view password);
bool check_password(std::string_view password, std::string_view hash);

}  // namespace scl
