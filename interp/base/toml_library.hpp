// toml++, configured alike wherever it is used, as all those uses share one copy of its code.
#pragma once

// Some of its assertions fail on malformed text that the code after them reports properly, such as a table's name that
// starts with a dot. So they are neither checked nor, as they would be under NDEBUG, assumed.
#define TOML_ASSERT(condition) static_assert(true)
#define TOML_ENABLE_FORMATTERS 0
#pragma push_macro("NDEBUG")
#undef NDEBUG
#include <toml++/toml.h>
#pragma pop_macro("NDEBUG")
