#include "interp/languages/eval/habits.hpp"

namespace scl::eval {
namespace {

constexpr std::string_view kEachLoop =
    "walk an array with for ($k = nextKey($a, \"\"); $k ne \"\"; $k = nextKey($a, $k)) print($a{$k}); or a list with "
    "for ($i = 0; $i < $a{LENGTH}; $i = $i + 1) print($a{$i});";
constexpr std::string_view kComments = "a comment is // to the end of the line, or /* ... */";
constexpr std::string_view kNewArray =
    "an array is made by its first write: $a{key} = 1, or push($a, $item); explode(\"x,y\", \",\") makes a list too";

constexpr auto kForms = std::to_array<Habit>({
    {"<?", "Eval has no '{}'", "a .eval file is all code, and a .sb page has its code in <EVAL>...</EVAL>"},
    {"^ foreach , foreach ANY , as $", "Eval has no 'foreach'", kEachLoop},
    {"in $ , of $", "Eval has no '{}'", kEachLoop},
    {"for $ , for NAME", "the head of a 'for' goes in parentheses", "write for ($i = 0; $i < 10; $i = $i + 1) { ... }"},
    {"if $ , if NAME , if ! , while $ , while NAME , while !", "the condition of '{}' goes in parentheses",
     "write if ($a > 1) { ... }, or while ($a > 1) { ... }"},
    {"^ elseif , ^ elsif , ^ elif", "Eval has no '{}'", "write else if (...)"},
    {"^ switch , ^ case , ^ default :", "Eval has no '{}'", "write if ($a == 1) { ... } else if ($a == 2) { ... }"},
    {"^ unless , ^ until", "Eval has no '{}'", "write if (!$a) { ... }, or while (!$a) { ... }"},
    {"do {", "Eval has no '{}'", "write while (condition) { ... }"},
    {"try { , ^ catch , ^ throw , ^ raise", "Eval has no '{}'",
     "an error ends the program; raise one with fail(message)"},
    {"return ANY", "'return' is a function in Eval", "write return($a), or return() for no value"},
    {"break ANY , last ;", "Eval has no '{}'",
     "put a flag in the loop's condition, as in while (!$done && ($i < 10)), or leave a function with return()"},
    {"continue ANY , next ;", "Eval has no '{}'", "put the rest of the loop's body in an if (...) { ... }"},
    {"^ echo , echo $ , ^ console . , ^ System . , ^ puts", "Eval has no '{}'", R"(write print($a, "\n"))"},
    {"print ANY , include ANY , require ANY , ^ import , ^ use", "a call needs parentheses",
     R"(write print("text"), or include("file.eval"))"},
    {"my $", "'my' is a function in Eval", "write my($a); and then $a = 1;"},
    {"global ANY", "Eval has no '{}'", "every variable is global, unless it is a parameter or named in my($a)"},
    {"var ANY , let ANY , const ANY , int ANY , float ANY , string ANY , local ANY", "Eval has no '{}'",
     "assign a variable without declaring it: $a = 1; in a function, my($a) makes it local"},
    {"def NAME , sub NAME , fn NAME , func NAME , void NAME", "Eval has no '{}'",
     "write function name($a, $b) { ... }"},
    {"function (", "a function needs a name", "write function name($a, $b) { ... }"},
    {"class NAME { , class NAME : , class NAME extends , extends NAME , public ANY , private ANY , protected ANY",
     "a class is written as its constructor",
     "write class Child($a) : Parent($a) { $this.a = $a; }, and after it each function Child::method() { ... }"},
    {"new NAME ;", "'new' needs parentheses", "write new Name()"},
    {"++ , +=", "Eval has no '{}'", "write $a = $a + 1"},
    {"-- , -- ANY , -=", "Eval has no '{}'", "write $a = $a - 1"},
    {".=", "Eval has no '{}'", "write $a = $a . $b"},
    {"**", "Eval has no '{}'", "multiply: $a * $a"},
    {"*= , /= , %= , |= , &= , ||=", "Eval has no '{}'", "name the variable on both sides: $a = $a * 2"},
    {"=== , !== , <>", "Eval has no '{}'", "compare numbers with == and !=, and texts with eq and ne"},
    {"=>", "Eval has no '{}'", "give each key its value in a statement: $a{key} = 1;"},
    {"->", "Eval has no '{}'", "write $object.member, $object.method() or $array{key}"},
    {"=~", "Eval has no '{}'", "write matches($text, \"pattern\")"},
    {"$ NAME [ , . NAME [ , } [ , ) [", "Eval has no square brackets",
     "an element is $a{0} or $a{key}, and push($a, $item) adds one"},
    {"[ , ] , @", "Eval has no array literal", kNewArray},
    {"??", "Eval has no '{}'", R"(write $a = if ($b ne "") $b else "default";)"},
    {"?", "Eval has no '{}'", "'if' has a value: $a = if ($b > 1) \"many\" else \"one\";"},
    {"and", "Eval has no '{}'", "write ($a > 1) && ($b > 1)"},
    {"or", "Eval has no '{}'", "write ($a > 1) || ($b > 1)"},
    {"not ANY", "Eval has no '{}'", "write !($a > 1)"},
    {"true ANY , false ANY", "Eval has no '{}'", "write 1 for true and 0 for false"},
    {"null ANY , none ANY , undefined ANY , undef ANY , nil ANY", "Eval has no '{}'",
     R"(what is unset is "", so test with $a eq "")"},
    {"^ function NAME ( $ NAME =", "a parameter has no default", R"(a missing argument is "": if ($a eq "") $a = 1;)"},
    {"this . , self .", "a variable starts with $", "write $this.member"},
    {"NAME = , NAME . NAME", "a variable starts with $", "write $name"},
    {"#", "{} does not start a comment here", kComments},
    {"`", "a text goes in quotes", "write \"Hello \" . $name"},
    {") : , else :", "a block goes in braces", "write if ($a > 1) { ... } else { ... }"},
    {"TEXT : , { NAME :", "Eval has no array literal", kNewArray},
});

constexpr auto kForeignFunctions = std::to_array<ForeignNames>({
    {"strlen mb_strlen len count sizeof size scalar", "write length($text), or $list{LENGTH} for the items of a list"},
    {"echo puts println printf alert", R"(write print($a, "\n"))"},
    {"sprintf format number_format tofixed", "join texts with a dot, and write a number with format_number($n, 2)"},
    {"array list dict", kNewArray},
    {"array_push", "write push($list, $item)"},
    {"array_pop pop array_shift shift unset", "write remove($array, key); the position -1 is a list's last"},
    {"in_array array_key_exists str_contains includes", "write contains($list, $item), or $array{key} ne \"\""},
    {"isset defined empty is_null", R"(what is unset is "", so test with $a eq "")"},
    {"foreach each", kEachLoop},
    {"array_keys", "write keys($array)"},
    {"implode", "write join($list, \",\")"},
    {"str_split preg_split", "write explode($text, \",\")"},
    {"substr mb_substr", "write substring($text, from, to)"},
    {"strpos indexof index strstr", "write find($text, $part), which gives -1 for none"},
    {"str_replace", "write replace($text, $old, $new)"},
    {"preg_match", "write matches($text, \"pattern\"), or captures($text, \"pattern\")"},
    {"preg_replace", "write regex_replace($text, \"pattern\", $new)"},
    {"strtoupper toupper uc strtolower tolower lc", "write upper($text) or lower($text)"},
    {"strcmp", "compare texts with eq and ne"},
    {"int intval parseint atoi", "write floor($a); text becomes a number by itself, as in $a + 0"},
    {"float floatval parsefloat atof str strval tostring", "texts and numbers convert by themselves, as in $a + 0"},
    {"json_encode json_decode", "write to_json($value) or from_json($text)"},
    {"require require_once include_once import", "write include(\"file.eval\")"},
    {"file_get_contents file_put_contents fopen open", "write read($file) or write($text, $file)"},
    {"htmlspecialchars htmlentities escape",
     "a visitor's text is escaped by itself; as_text($a) does that for your own"},
    {"die", "write fail(message), or exit()"},
    {"date time strftime", "write now(), or dtStrFromNow(\"%Y-%m-%d\")"},
    {"rand mt_rand", "write random(first, last)"},
    {"sorted rsort usort", "write $list = sort($list)"},
    {"elseif elsif elif", "write else if (...)"},
});

constexpr Habits kHabits = {.forms = kForms, .foreign_comments = "#", .comment_hint = kComments};

}  // namespace

const Habits& habits() { return kHabits; }

std::span<const ForeignNames> foreign_functions() { return kForeignFunctions; }

}  // namespace scl::eval
