#include "interp/languages/stepl/habits.hpp"

namespace scl::stepl {
namespace {

constexpr std::string_view kComments = "a comment starts with #, on a line of its own";
constexpr std::string_view kBlocks = "write if a > 1 then ... else ... endif, or while a > 1 then ... endWhile";
constexpr std::string_view kFunctions =
    "write function name ... endFunction, and call it with callFunction name; it takes and gives values in variables";

constexpr auto kForms = std::to_array<Habit>({
    {"// , /*", "{} does not start a comment here", kComments},
    {"&&", "STePL has no '{}'", "write and: if a > 1 and b > 1 then"},
    {"|| , |", "STePL has no '{}'", "write or: if a > 1 or b > 1 then"},
    {"++ , +=", "STePL has no '{}'", "write n = n + 1, or s = s & t for strings"},
    {"-- , -=", "STePL has no '{}'", "write n = n - 1"},
    {".= , &= , .", "STePL has no '{}'", "join strings with &: s = s & t"},
    {"=== , !== , <>", "STePL has no '{}'", "compare ints with == and !=, and strings with eq and neq"},
    {"* , ^", "STePL has no '{}'", "it has only + and -, so multiply by adding in a while loop"},
    {"/ , %", "STePL has no '{}'", "it has only + and -, so divide by subtracting in a while loop"},
    {"! , not NAME", "STePL has no '{}'", "use the opposite comparison, such as != or neq, or the else part"},
    {"^ for , ^ foreach , ^ do", "STePL has no '{}'", "write while n < 10 then ... n = n + 1 endWhile"},
    {"elseif , elsif , elif", "STePL has no '{}'", "write else if ... then, and close each if with its own endif"},
    {"^ print , ^ echo , ^ puts , ^ printf , ^ println , ^ console", "STePL has no '{}'",
     R"(write appendFile "-" "text\n")"},
    {"^ return , ^ exit", "STePL has no '{}'", "a function runs to its end, and leaves its result in a variable"},
    {"^ break , ^ continue , ^ next", "STePL has no '{}'", "put a flag in the loop's condition, or the rest in an if"},
    {"end , fi , ^ done", "STePL has no '{}'", "close a block with endif, endWhile or endFunction"},
    {"^ def , ^ void , ^ sub , ^ func , ^ call NAME", "STePL has no '{}'", kFunctions},
    {"^ function NAME ( , ^ callFunction NAME ( , ^ int NAME ( , ^ NAME ( )", "a function has no parentheses",
     kFunctions},
    {"^ var , ^ let , ^ const , ^ float , ^ double , ^ bool , ^ boolean , ^ char , ^ integer , ^ str",
     "STePL has no '{}'", "outside functions, write int n, string s, intArray a 10 or stringArray a 10"},
    {"^ int NAME [ , ^ string NAME [ , ^ int [ , ^ string [ , ^ intArray NAME [ , ^ stringArray NAME [",
     "an array is declared without brackets", "write intArray a 10 or stringArray a 10"},
    {"true , false", "STePL has no '{}'", "a condition is an int: 0 is true, and all else is false"},
    {"getLine ( , hasLine ( , appendFile ( , regexMatch ( , strReplace ( , regexReplace (", "'{}' takes no parentheses",
     R"(its operands follow it, divided by spaces: s = getLine "a.txt" 1)"},
    {"( , )", "STePL has no parentheses", "write if a > 1 then; to group, store a part in a variable first"},
    {"{ , } , : , do", "a block is written with words", kBlocks},
    {";", "STePL has no ';'", "remove it: a statement needs no end"},
    {"COMMA", "STePL has no ','", "divide operands by spaces, and give each variable its own declaration"},
    {"$", "a name has no $", "declare it as int n or string s, and write n"},
    {"ne", "STePL has no '{}'", "write neq"},
    {"NAME & , TEXT &", "an operand is one constant or variable", "join the parts first: s = a & b, and then use s"},
    {"= [", "STePL has no array literal", "assign each element: a[0] = 1"},
});

constexpr Habits kHabits = {.forms = kForms, .foreign_comments = "// /*", .comment_hint = kComments};

}  // namespace

const Habits& habits() { return kHabits; }

}  // namespace scl::stepl
