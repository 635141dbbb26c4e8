// What STePL needs at run time. Its types and indices were checked before, so nothing here checks them again.
#pragma once

#include "interp/vm/builtin.hpp"

namespace scl::stepl {

const Dialect& dialect();

extern const Builtin kNewArray;      // size, element
extern const Builtin kRegexMatch;    // text, patterns, the array for the results
extern const Builtin kStrReplace;    // text, searches, replacements
extern const Builtin kRegexReplace;  // text, patterns, replacements
extern const Builtin kGetLine;       // path, number
extern const Builtin kHasLine;       // path, number: a boolean
extern const Builtin kAppendFile;    // path, text

}  // namespace scl::stepl
