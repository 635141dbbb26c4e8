// The JSON of the protocol's messages: a view of what was received, and a builder of what is sent.
#pragma once

#include <concepts>
#include <stdexcept>
#include <string>
#include <vector>

namespace scl {
class Heap;
class Value;
}  // namespace scl

namespace scl::lsp {

// A message lacks a member, or has one of the wrong type.
struct BadParams : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// A part of a message, which may be absent. It borrows the parsed value, and the key that led to it.
class Received {
 public:
  explicit Received(const Value* value, std::string_view key = "message") : value_(value), key_(key) {}

  Received operator[](std::string_view key) const;

  bool exists() const { return value_ != nullptr; }  // null does
  bool is_null() const;                              // or is absent
  bool is_true() const;
  bool is_text() const;
  bool is_integer() const;
  bool is_list() const;
  bool is(std::string_view text) const { return is_text() && this->text() == text; }

  // These throw BadParams.
  std::string text() const;
  std::int64_t integer() const;
  std::size_t count() const;  // an integer that is not negative
  std::vector<Received> items() const;

 private:
  [[noreturn]] void refuse(std::string_view wanted) const;

  const Value* value_;
  std::string_view key_;
};

// Throws an Error unless it is JSON. An editor's buffer may hold bytes that are not UTF-8, or half a surrogate pair.
// Each becomes U+FFFD, which takes the same one place.
Value parse_message(Heap& heap, std::string_view body);

class Json {
 public:
  Json() = default;  // null
  Json(std::string_view text);
  Json(const std::string& text) : Json(std::string_view(text)) {}
  Json(const char* text) : Json(std::string_view(text)) {}
  Json(bool flag) : text_(flag ? "true" : "false") {}
  Json(std::integral auto number) : text_(std::to_string(number)) {}

  // A member that is null is left out, as the protocol's optional members may not be null.
  static Json object(std::initializer_list<std::pair<std::string_view, Json>> members);
  static Json list(const std::vector<Json>& items);

  // A null that is written even as a member.
  static Json null();

  std::string_view text() const { return text_.empty() ? std::string_view("null") : text_; }
  bool operator==(const Json&) const = default;

 private:
  std::string text_;
};

}  // namespace scl::lsp
