// What WCL needs at run time. Its types were checked before, so nothing here checks them again.
#pragma once

#include "interp/languages/wcl/types.hpp"
#include "interp/vm/builtin.hpp"

namespace scl::wcl {

const Dialect& dialect();

struct Method {
  Base owner;
  std::string_view name;
  std::array<Type, 2> parameters;  // an Unknown one is absent
  Builtin builtin;                 // takes the object first
};

// One row for each accepted list of argument types.
std::span<const Method> methods();

extern const Builtin kNewValue;       // a Base, then the size of each dimension
extern const Builtin kAsString;       // a result of the shared library
extern const Builtin kToInt;          // a number or a string, then what to give for a string that spells no int
extern const Builtin kToFloat;        // the same
extern const Builtin kWarnIfUnsaved;  // for the end of a program

// An object's type is its Base, and its members are these.
constexpr std::string_view kProperties = "properties";  // a map
constexpr std::string_view kContent = "content";        // a list of texts, of objects, or of rows of texts
constexpr std::string_view kImage = "image";            // of a Link: an Image

inline Base base_of(const Value& object) { return static_cast<Base>(object.as_map().type.as_integer()); }
inline const Value& member(const Value& object, std::string_view name) { return *object.as_map().find(name); }

// The object's HTML as it is now. A page's lines each end in a line feed; any other object has none.
Value render(Heap& heap, const Value& object);

// Only the lines between a page's <body> and </body>.
Value render_body_content(Heap& heap, const Value& page);

}  // namespace scl::wcl
