// What SCL has for the functions, methods and keywords of PHP and JavaScript. Each of these gives a hint, or an empty
// text for a name that it does not know.
#pragma once

#include <string_view>

namespace scl {

// `count`, or with its object, `JSON.parse`.
std::string_view hint_for_function(std::string_view name);

// A method or a property of a text or an array: `toUpperCase`, `length`.
std::string_view hint_for_method(std::string_view name);

// A word that starts a statement: `for`.
std::string_view hint_for_statement(std::string_view word);

// A word in an expression: `undefined`, `and`.
std::string_view hint_for_word(std::string_view word);

}  // namespace scl
