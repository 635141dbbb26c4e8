#include "interp/lsp/json.hpp"

#include "interp/base/encoding.hpp"
#include "interp/base/error.hpp"
#include "interp/base/text.hpp"
#include "interp/escaping/escapes.hpp"
#include "interp/formats/json.hpp"
#include "interp/vm/containers.hpp"

namespace scl::lsp {
namespace {

// Whether the escape \uDx.. is at this place, where x is one of `digits`.
bool has_surrogate(std::string_view json, std::size_t at, std::string_view digits) {
  return at + 6 <= json.size() && json.substr(at, 2) == "\\u" && to_lower(json[at + 2]) == 'd' &&
         has(digits, to_lower(json[at + 3]));
}

}  // namespace

Value parse_message(Heap& heap, std::string_view body) {
  std::string json = valid_utf8(body);
  for (std::size_t at = 0; (at = json.find('\\', at)) != kNowhere; at += 2) {
    if (has_surrogate(json, at, "89ab") && has_surrogate(json, at + 6, "cdef")) {
      at += 6;
    } else if (has_surrogate(json, at, "89abcdef")) {
      json.replace(at + 2, 4, "FFFD");
    }
  }
  return parse_json(heap, json);
}

Received Received::operator[](std::string_view key) const {
  return Received(exists() && value_->is_map() ? value_->as_map().find(key) : nullptr, key);
}

bool Received::is_null() const { return !exists() || value_->is_null(); }
bool Received::is_true() const { return exists() && value_->is_bool() && value_->as_bool(); }
bool Received::is_text() const { return exists() && value_->is_text(); }
bool Received::is_integer() const { return exists() && value_->is_integer(); }
bool Received::is_list() const { return exists() && value_->is_list(); }

std::string Received::text() const {
  if (!is_text()) refuse("a string");
  return std::string(value_->text());
}

std::int64_t Received::integer() const {
  if (!is_integer()) refuse("an integer");
  return value_->as_integer();
}

std::size_t Received::count() const {
  if (integer() < 0) refuse("0 or more");
  return static_cast<std::size_t>(integer());
}

std::vector<Received> Received::items() const {
  if (!is_list()) refuse("an array");
  std::vector<Received> items;
  for (const Value& item : value_->as_list().items) items.emplace_back(&item, key_);
  return items;
}

void Received::refuse(std::string_view wanted) const { throw BadParams(fmt::format("'{}' must be {}", key_, wanted)); }

Json::Json(std::string_view text) { append_json_string(text_, text); }

Json Json::object(std::initializer_list<std::pair<std::string_view, Json>> members) {
  Json json;
  json.text_ = "{";
  for (const auto& [key, value] : members) {
    if (value.text_.empty()) continue;
    if (json.text_.size() > 1) json.text_ += ',';
    append_json_string(json.text_, key);
    json.text_.append(":").append(value.text_);
  }
  json.text_ += '}';
  return json;
}

Json Json::list(const std::vector<Json>& items) {
  Json json;
  json.text_ = "[";
  for (const Json& item : items) json.text_.append(json.text_.size() > 1 ? "," : "").append(item.text());
  json.text_ += ']';
  return json;
}

Json Json::null() {
  Json json;
  json.text_ = "null";
  return json;
}

}  // namespace scl::lsp
