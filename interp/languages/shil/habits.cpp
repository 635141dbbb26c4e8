#include "interp/languages/shil/habits.hpp"

namespace scl::shil {
namespace {

constexpr std::string_view kComments = "a comment is /* ... */";
constexpr std::string_view kEachLoop = "write foreach key value in collection { ... }; an array's keys are 0, 1, 2...";
constexpr std::string_view kDefinition = "write function name(integer a, string b) -> integer { return a; }";

constexpr auto kForms = std::to_array<Habit>({
    {"^ for NAME in , ^ for ( NAME in , ^ for ( NAME NAME in , ^ for ( NAME NAME of , ^ for ( NAME NAME :",
     "SHIL has no 'for'", kEachLoop},
    {"^ for , ^ do {", "SHIL has no '{}'",
     "write integer i <- 0; while i < 10 { ... i <- i + 1; }, or foreach key value in collection { ... }"},
    {"foreach NAME in , foreach ( NAME in , foreach NAME : , foreach ( NAME : , ^ foreach ( NAME as , ^ foreach ( $",
     "'foreach' takes two names, for the key and the value", kEachLoop},
    {"^ foreach NAME COMMA , ^ foreach ( NAME COMMA", "no comma stands between the names of a 'foreach'", kEachLoop},
    {"^ elseif , ^ elsif , ^ elif", "SHIL has no '{}'", "write else if condition then ..."},
    {"^ switch , ^ case", "SHIL has no '{}'", "write if a = 1 then ... else if a = 2 then ..."},
    {"^ try { , ^ catch , ^ throw", "SHIL has no '{}'", "an error ends the program; raise one with fail(message)"},
    {"^ int NAME ( , ^ void NAME , ^ def NAME , ^ integer NAME ( , ^ string NAME ( , ^ boolean NAME ( , ^ real NAME (",
     "a function starts with the word 'function'", kDefinition},
    {"foreach ( integer , foreach ( string , foreach ( map , foreach integer , foreach string , foreach map",
     "the names of a 'foreach' have no types", kEachLoop},
    {"^ function NAME NAME ( , ) : NAME", "a function's result type follows ->", kDefinition},
    {"int NAME , int [ ] , long NAME , short NAME", "SHIL has no type '{}'", "write integer x <- 1;"},
    {"float NAME , float [ ] , double NAME , double [ ]", "SHIL has no type '{}'", "write real x <- 1.5;"},
    {"bool NAME , bool [ ]", "SHIL has no type '{}'", "write boolean b <- true;"},
    {"str NAME , char NAME , String NAME", "SHIL has no type '{}'", "write string s <- \"text\";"},
    {"list NAME , dict NAME", "SHIL has no type '{}'", R"(write array a <- array{1, 2}; or map m <- map{"a" -> 1};)"},
    {"var NAME , let NAME , const NAME , auto NAME", "SHIL has no '{}'",
     "write x <- 1; or, with a type, integer x <- 1;"},
    {"^ import , ^ include , ^ require", "SHIL has no '{}'", "write use \"file.sl\";"},
    {"^ echo , ^ console . , ^ System .", "SHIL has no '{}'", "write print(value);"},
    {"print ANY", "a call needs parentheses", "write print(value);"},
    {"^ class , ^ struct", "SHIL has no '{}'", R"(keep the fields in a map: map{"name" -> "Ada"})"},
    {"++ , +=", "SHIL has no '{}'", "write a <- a + 1;"},
    {"-- , -- ANY , -=", "SHIL has no '{}'", "write a <- a - 1;"},
    {"**", "SHIL has no '{}'", "multiply: a * a"},
    {"*= , /= , %= , .=", "SHIL has no '{}'", "name the variable on both sides: a <- a * 2;"},
    {":=", "SHIL has no '{}'", "assign with <-"},
    {"=== , ==", "SHIL has no '{}'", "compare with a single =; <- assigns"},
    {"!== , <>", "SHIL has no '{}'", "write !="},
    {"&& , and", "SHIL has no '{}'", "write a single &, which stops early as && does elsewhere"},
    {"|| , or", "SHIL has no '{}'", "write a single |, which stops early as || does elsewhere"},
    {"not NAME", "SHIL has no '{}'", "write !"},
    {"=>", "SHIL has no '{}'", R"(write map{"a" -> 1}, or for a function fun (integer a) -> integer { return a; })"},
    {"//", "{} does not start a comment here", kComments},
    {"#", "{} does not start a comment here", kComments},
    {"<- [ , ( [ , in [ , return [ , array (", "an array is written with its name", "write array{1, 2}"},
    {"<- { , ( { , return { , map (", "a map is written with its name", R"(write map{"a" -> 1})"},
    {". length , . size", "SHIL has no members", "write length(array) or stringLength(s)"},
    {". push , . append", "SHIL has no methods", "write push(array, item)"},
    {".", "SHIL has no '.'", R"(an entry of a map is m[["key"]], and + joins strings)"},
    {"?", "SHIL has no '{}'", "write if condition then a <- 1; else a <- 2;"},
    {"$", "a name has no $", "write x <- 1;"},
    {"`", "a string goes in double quotes", "write \"Hello \" + name"},
    {") else , NAME else , TEXT else", "the statement before 'else' needs its ';'",
     "write if a = 1 then print(1); else print(2);"},
    {"do ANY", "'while' takes no '{}'", "write while condition { ... }"},
});

constexpr auto kForeignFunctions = std::to_array<ForeignNames>({
    {"continue", "SHIL has no 'continue': put the rest of the loop's body in an if ... then { ... }"},
    {"null None undefined NULL nil",
     "SHIL has no null: test for a key with contains(map, key); the library's null is \"null\""},
    {"True False", "write true or false"},
    {"len count sizeof size strlen", "write length(array), length(map) or stringLength(s)"},
    {"println printf puts alert", "write print(value), or inprint(value) for no line end"},
    {"str strval String itoa sprintf", "write toString(value)"},
    {"int parseInt atoi intval float parseFloat atof Number",
     "write number(s), or floor(x) to make an integer of a real"},
    {"substr", "write substring(s, from, to)"},
    {"strpos indexOf", "write stringFind(s, part)"},
    {"str_replace", "write stringReplace(old, new, s)"},
    {"implode", "write join(array, \",\")"},
    {"array_push", "write push(array, item)"},
    {"in_array isset", "write contains(array, item) or contains(map, key)"},
    {"json_encode json_decode", "write to_json(value) or from_json(s)"},
    {"urljoin", "write absoluteURL(base, link)"},
    {"getElementsByTagName querySelectorAll", "write getElementsByTag(tag, node)"},
});

constexpr Habits kHabits = {.forms = kForms, .foreign_comments = "// #", .comment_hint = kComments};

}  // namespace

const Habits& habits() { return kHabits; }

std::span<const ForeignNames> foreign_functions() { return kForeignFunctions; }

}  // namespace scl::shil
