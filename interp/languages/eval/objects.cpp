// Eval's objects. An object's type is a list of its unique text and its class; the class is null once it is deleted.
#include "interp/host/host.hpp"
#include "interp/languages/eval/runtime.hpp"

namespace scl::eval {
namespace {

struct ObjectCount {
  explicit ObjectCount(Host& /*host*/) {}
  std::size_t made = 0;
};

Value& class_of(const Value& object) { return object.as_map().type.as_list().items[1]; }

// The entry of the object's class, or of the nearest ancestor that has one. `passed` gets the names on the way there.
const Value* inherited(const Value& object, std::string_view name, std::vector<std::string_view>* passed = nullptr) {
  std::size_t ancestors = 0;
  for (const Value* at = &class_of(object); at != nullptr && at->is_map(); at = at->as_map().find(kParent)) {
    if (const Value* found = at->as_map().find(name)) return found;
    if (++ancestors > kMaxCallDepth) fail("this object's class inherits from itself", "remove one of the parents");
    if (passed == nullptr) continue;
    for (const Map::Entry& entry : at->as_map().entries()) {
      if (!entry.key.text().starts_with('#')) passed->push_back(entry.key.text());
    }
  }
  return nullptr;
}

Value extend_class(Call& call) {
  if (!call[0].is_map()) return call[1];
  for (const Map::Entry& entry : call.map(1).entries()) call[0].as_map().set(entry.key, entry.value);
  return call[0];
}

Value new_object(Call& call) {
  Value type = make_list(call.heap());
  push(type, make_text(call.heap(), fmt::format("{}#{}", call[0].text(), ++call.host().state<ObjectCount>().made)));
  push(type, call[1]);
  return make_object(call.heap(), std::move(type));
}

Value members(Call& call) {
  Map& map = live_members(call[0]);
  ++map.references;
  return Value::adopt(Kind::Map, &map);
}

Value members_to_assign(Call& call) {
  Value map = members(call);
  if (call[1].text() == "commands" && inherited(call[0], kDrawMark) != nullptr) {
    fail("the member 'commands' of Draw is private", "add shapes with drawLine, drawRect and the other methods");
  }
  return map;
}

Value method(Call& call) {
  live_members(call[0]);
  const std::string wanted = lower(call[1].text());
  if (const Value* found = inherited(call[0], wanted)) return *found;
  std::vector<std::string_view> known;
  inherited(call[0], wanted, &known);
  std::string_view name = call[0].as_map().type.as_list().items[0].text();
  name = take_until(name, '#');
  fail(fmt::format("the class {} has no method {}", name, quote(call[1].text())),
       spelling_hint(call[1].text(), known,
                     fmt::format("define it: function {}::{}() {{ ... }}", name, call[1].text())));
}

Value nothing(Call& /*call*/) { return Value::null(); }

constexpr Builtin kNothing = {.name = "delete", .parameters = "object", .run = nothing};

Value deconstructor_of(Call& call) {
  if (!call[0].is_object()) return Value::builtin(&kNothing);
  live_members(call[0]);
  const Value* found = inherited(call[0], kDeconstructor);
  return found == nullptr ? Value::builtin(&kNothing) : *found;
}

Value mark_deleted(Call& call) {
  if (!call[0].is_object()) return Value::null();
  Value type = call[0].as_map().type;
  class_of(call[0]) = Value::null();
  call[0].as_map().clear();
  call[0].as_map().type = std::move(type);
  return Value::null();
}

}  // namespace

Map& live_members(const Value& object) {
  if (!object.is_object()) {
    fail((object.is_null() ? "an unset value" : describe(object)) + " is not an object",
         object.is_container()
             ? "an array has keys and no members or methods: write $a{key}, $a{LENGTH} or push($a, $item)"
             : "make one with 'new'; to join texts, put spaces round the dot; a text's length is length($text)");
  }
  if (class_of(object).is_null()) fail("this object has been deleted", "no reference to it may be used after delete()");
  return object.as_map();
}

const Builtin kExtendClass = {.name = "class", .parameters = "class, entries", .run = extend_class};
const Builtin kNewObject = {.name = "new", .parameters = "name, class", .run = new_object};
const Builtin kMembers = {.name = "members", .parameters = "object", .run = members};
const Builtin kMembersToAssign = {.name = "members", .parameters = "object, name", .run = members_to_assign};
const Builtin kMethod = {.name = "method", .parameters = "object, name", .run = method};
const Builtin kDeconstructorOf = {.name = "deconstructor", .parameters = "value", .run = deconstructor_of};
const Builtin kMarkDeleted = {.name = "delete", .parameters = "value", .run = mark_deleted};

}  // namespace scl::eval
