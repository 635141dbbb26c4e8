// What SteelBlue Eval needs at run time: its dialect, its own functions, and the helpers that its syntax lowers to.
#pragma once

#include "interp/vm/builtin.hpp"

namespace scl::eval {

const Dialect& dialect();

double number_of(const Value& value);
std::string number_text(double number);

// The functions that scripts call by name, and the methods of Draw. Their names match in any letter case.
std::span<const Builtin> functions();
std::span<const Builtin> draw_methods();

// A function of the shared library, or the form of it that can change any Eval array. Null if there is none.
const Builtin* library_function(std::string_view name);

// A class is a map of its own methods by lower-case name, to which every file that defines some adds them.
constexpr std::string_view kParent = "#parent";  // the key of its parent class
constexpr std::string_view kDrawMark = "#draw";  // a key among the built-in methods of Draw
constexpr std::string_view kDeconstructor = "~";

extern const Builtin kExtendClass;      // class or nothing, a map of entries for it: the class
extern const Builtin kNewObject;        // class name, class
extern const Builtin kMembers;          // object: its members, as a map
extern const Builtin kMembersToAssign;  // object, member name
extern const Builtin kMethod;           // object, method name: the function
extern const Builtin kDeconstructorOf;  // any value: the function that `delete` calls with it
extern const Builtin kMarkDeleted;      // any value
extern const Builtin kConstructDraw;    // object, width, height

// For <ACCUMULATE>: each takes the array first, and gives it back.
extern const Builtin kAppendValue;   // array, value, [separator]
extern const Builtin kAppendRange;   // array, "from,to", step
extern const Builtin kAppendArray;   // array, other array
extern const Builtin kAppendColumn;  // array, rows

// The members of an object that has not been deleted. Throws an Error for anything else.
Map& live_members(const Value& object);

}  // namespace scl::eval
