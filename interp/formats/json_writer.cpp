// Values are written directly: a detour through nlohmann's tree would copy them outside the memory limit.
#include <cmath>

#include "interp/base/error.hpp"
#include "interp/formats/json.hpp"
#include "interp/markup/escaper.hpp"
#include "interp/markup/escapes.hpp"
#include "interp/vm/containers.hpp"

namespace scl {
namespace {

void write(Heap& heap, JsonText& json, const Value& value, std::size_t depth) {
  std::string& out = json.text;
  if (value.is_container()) {
    if (depth == kMaxDataDepth) {
      fail(fmt::format("the data is nested more than {} levels deep", kMaxDataDepth),
           "look for a list or map that contains itself");
    }
    heap.check_time();
  }
  heap.require(out.size() + value.size());
  switch (value.kind()) {
    case Kind::Unset:
    case Kind::Null: out += "null"; break;
    case Kind::Bool: out += value.as_bool() ? "true" : "false"; break;
    case Kind::Integer: out += std::to_string(value.as_integer()); break;
    case Kind::Real: out += std::isfinite(value.as_real()) ? shortest_text(value.as_real()) : "null"; break;
    case Kind::Text:
      json.has_outside = json.has_outside || value.has_outside();
      append_json_string(out, settle(heap, value).text());
      break;
    case Kind::List:
      out += '[';
      for (const Value& item : value.as_list().items) {
        if (&item != value.as_list().items.data()) out += ',';
        write(heap, json, item, depth + 1);
      }
      out += ']';
      break;
    case Kind::Map:
      out += '{';
      for (const Map::Entry& entry : value.as_map().entries()) {
        if (&entry != value.as_map().entries().data()) out += ',';
        const char* mark = entry.key.is_text() ? "" : "\"";
        out += mark;
        write(heap, json, entry.key, depth + 1);
        out.append(mark).append(":");
        write(heap, json, entry.value, depth + 1);
      }
      out += '}';
      break;
    default: fail(describe(value) + " cannot be written as JSON", "use text, numbers, lists and maps");
  }
}

}  // namespace

JsonText write_json(Heap& heap, const Value& value) {
  JsonText json;
  write(heap, json, value, 0);
  return json;
}

std::string shortest_text(double number) { return fmt::format("{}", number); }

}  // namespace scl
