#include "interp/languages/wcl/habits.hpp"

namespace scl::wcl {
namespace {

constexpr std::string_view kComments = "a comment is // to the end of the line, or /* ... */";
constexpr std::string_view kOutput =
    R"(WCL's only output is a page: WebPage page; Paragraph p; p.add("text"); page.add(p); page.save("-");)";
constexpr std::string_view kFunction =
    "write declare function int name(int a); above the code, and function int name(int a) { return a; } below it";
constexpr std::string_view kLoop = "write int i = 0; while (i < 10) { ... i = i + 1; }";
constexpr std::string_view kLength = "WCL cannot measure an array or a string: keep an array's size in an int";

constexpr auto kForms = std::to_array<Habit>({
    {"^ for , ^ foreach , ^ do , for ( , do {", "WCL has no '{}' loop", kLoop},
    {"^ if NAME , ^ if ! , ^ while NAME , ^ while !", "the condition of '{}' goes in parentheses",
     "write if (a > 1) { ... }, or while (a > 1) { ... }"},
    {"^ elseif , ^ elsif , ^ elif", "WCL has no '{}'", "write else if (...)"},
    {"^ switch , ^ case , ^ default :", "WCL has no '{}'", "write if (a == 1) { ... } else if (a == 2) { ... }"},
    {"^ try , ^ catch , ^ throw", "WCL has no '{}'", "test for the trouble with 'if' before it happens"},
    {"^ echo , ^ print , ^ console . , ^ System . , ^ document . , ^ cout", "WCL has no '{}'", kOutput},
    {"^ import , ^ package , ^ include , ^ require", "WCL has no '{}'", "a program is one file"},
    {"^ class , ^ struct , ^ public , ^ private , ^ static", "WCL has no '{}'",
     "write the statements at the top level, and each function as function int name(int a) { ... }"},
    {"void NAME", "WCL has no 'void'", "every function gives a value: declare it as int, and end it with return 0;"},
    {"^ def NAME , ^ function NAME ( , ^ declare function NAME (", "a function is written with its types", kFunction},
    {"^ declare NAME NAME ( , ^ NAME NAME (", "a function starts with the word 'function'", kFunction},
    {"new NAME ;", "'new' needs parentheses", "a declaration makes the object by itself: WebPage page;"},
    {"return ;", "'return' needs a value", "every function gives one: write return 0;"},
    {"int [ , float [ , bool [ , string [ , Paragraph [ , Link [ , Image [ , Table [ , WebPage [",
     "an array's brackets follow its name", "write int a[10]; or, for a parameter, int a[]"},
    {"++ , +=", "WCL has no '{}'", "write a = a + 1;"},
    {"-- , -=", "WCL has no '{}'", "write a = a - 1;"},
    {".=", "WCL has no '{}'", "write s = s + t;"},
    {"**", "WCL has no '{}'", "multiply: a * a"},
    {"*= , /= , %=", "WCL has no '{}'", "name the variable on both sides: a = a * 2;"},
    {"=== , !== , <>", "WCL has no '{}'", "compare with == and !="},
    {"-> , ::", "WCL has no '{}'", "call a method with a dot: page.add(p);"},
    {"= { , = [", "WCL has no array literal", "write int a[2]; and then a[0] = 1; a[1] = 2;"},
    {". length , . size", "WCL has no length", kLength},
    {". equals", "WCL has no 'equals'", "== compares strings by their content"},
    {"( int ) , ( float ) , ( string )", "WCL has no casts", "write int(value), float(value) or string(value)"},
    {"Integer . , Float . , Double .", "WCL has no '{}'", "write int(value) or float(value)"},
    {"?", "WCL has no '{}'", "write if (condition) a = 1; else a = 2;"},
    {"and", "WCL has no '{}'", "write &&"},
    {"or", "WCL has no '{}'", "write ||"},
    {"not NAME", "WCL has no '{}'", "write !"},
    {"$", "a name has no $", "declare it with its type, as in int a = 1; and then write a"},
    {"#", "{} does not start a comment here", kComments},
    {"`", "a string goes in double quotes", "write \"Hello \" + name"},
    {") : , else :", "a block goes in braces", "write if (a > 1) { ... } else { ... }"},
    {". NAME =", "an object has no fields", R"(write object.setProperty("color", "red");)"},
});

constexpr auto kForeignFunctions = std::to_array<ForeignNames>({
    {"print println printf echo puts write alert log", kOutput},
    {"len length strlen count sizeof size", kLength},
    {"parseInt toInt atoi intval number Number Integer floor round", "write int(value), which drops any fraction"},
    {"parseFloat toFloat atof floatval double", "write float(value)"},
    {"str toString String strval itoa", "write string(value), or \"\" + value"},
    {"null None undefined NULL nil",
     R"(every variable has a value from the start: 0, 0.0, false, "" or an empty object)"},
    {"True False TRUE FALSE", "write true or false"},
});

constexpr Habits kHabits = {.forms = kForms, .foreign_comments = "#", .comment_hint = kComments};

constexpr auto kForeignTypes = std::to_array<ForeignNames>({
    {"boolean Boolean Bool", "bool"},
    {"long short byte integer Integer Int unsigned", "int"},
    {"double real Double Float number", "float"},
    {"String str char text", "string"},
    {"Page Webpage webpage Document", "WebPage"},
});

}  // namespace

const Habits& habits() { return kHabits; }

std::span<const ForeignNames> foreign_functions() { return kForeignFunctions; }

std::span<const ForeignNames> foreign_types() { return kForeignTypes; }

}  // namespace scl::wcl
