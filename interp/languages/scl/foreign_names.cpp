#include "interp/languages/scl/foreign_names.hpp"

#include <array>

#include "interp/languages/habits.hpp"

namespace scl {
namespace {

constexpr auto kForeignFunctions = std::to_array<ForeignNames>({
    {"count sizeof strlen mb_strlen len", "write length($value)"},
    {"json_encode JSON.stringify serialize", "write to_json($value)"},
    {"json_decode JSON.parse unserialize", "write from_json($text)"},
    {"array Array", R"(write a list as [1, 2], and a map as ["a": 1])"},
    {"list", "assign one at a time: $a = $pair[0]; $b = $pair[1];"},
    {"compact", R"(write a map: ["a": $a, "b": $b])"},
    {"isset defined", "write ($value ?? null) != null; for a default, write $value ?? \"default\""},
    {"empty", "write !($value ?? null)"},
    {"unset", "write remove($map, $key), or $name = null;"},
    {"is_null", "write $value == null"},
    {"is_array Array.isArray", R"(write type($value) == "list", or "map")"},
    {"is_string is_int is_integer is_float is_bool gettype",
     R"(write type($value), which gives "text", "number" and so on)"},
    {"is_numeric ctype_digit isNaN Number.isInteger Number.isNaN",
     "write number($text), which is null if it spells none"},
    {"intval floatval parseInt parseFloat Number", "write number($text, 0)"},
    {"strval String", R"(write "" . $value)"},
    {"define", "assign a variable: $NAME = value;"},

    {"substr mb_substr", "write substring($text, $from, $to), whose last argument is a position and not a length"},
    {"strpos mb_strpos stripos", "write find($text, $part), which gives -1 if it is not there"},
    {"str_contains strstr", "write contains($text, $part)"},
    {"str_starts_with", "write starts_with($text, $part)"},
    {"str_ends_with", "write ends_with($text, $part)"},
    {"str_replace strtr", "write replace($text, $old, $new), with the text first"},
    {"strtolower mb_strtolower", "write lower($text)"},
    {"strtoupper mb_strtoupper", "write upper($text)"},
    {"ucfirst", "write upper(substring($text, 0, 1)) . substring($text, 1)"},
    {"ltrim rtrim chop", R"(write strip($text) for both ends, or regex_replace($text, "\s+$", "") for one)"},
    {"strrev array_reverse", "write reverse($value)"},
    {"strcmp strcasecmp", "compare texts with ==, < and >"},
    {"implode", "write join($list, $separator), with the list first"},
    {"str_split mb_str_split", R"(write explode($text, ""))"},
    {"preg_split", "write explode($text, $separator), after regex_replace if the separators vary"},
    {"substr_count", "write length(explode($text, $part)) - 1"},
    {"str_repeat str_pad", "build the text in a loop: while length($text) < $width $text .= \" \";"},
    {"sprintf printf vsprintf", "join the parts with '.', and write numbers with format_number($n, 2)"},
    {"number_format", "write format_number($n, $places)"},
    {"preg_match preg_match_all RegExp",
     R"x(write matches($text, "^a+") or captures($text, "(a+)"), with no slashes round the pattern)x"},
    {"preg_replace", "write regex_replace($text, $pattern, $replacement), with no slashes round the pattern"},
    {"htmlspecialchars htmlentities strip_tags",
     "leave it out, as outside text is escaped for you; as_text($text) has your own escaped too"},
    {"nl2br", "show the text with CSS's white-space: pre-line, or write markdown($text)"},
    {"urlencode rawurlencode http_build_query encodeURIComponent encodeURI", "write url_encode($text) for each value"},
    {"base64_encode btoa", "write to_base64($text)"},
    {"base64_decode atob", "write from_base64($text)"},

    {"in_array", "write contains($list, $item), with the list first"},
    {"array_key_exists key_exists Object.hasOwn", "write contains($map, $key), with the map first"},
    {"array_keys Object.keys", "write keys($map)"},
    {"array_push", "write push($list, $item);"},
    {"array_pop", "read $list[length($list) - 1], and then write remove($list, length($list) - 1);"},
    {"array_shift", "read $list[0], and then write remove($list, 0);"},
    {"array_slice", "write slice($list, $from, $to), whose last argument is a position and not a length"},
    {"array_splice", "write remove($list, $position);"},
    {"array_map array_filter array_reduce array_sum array_merge array_column array_values array_unique array_search "
     "array_combine array_flip Object.values Object.entries Object.assign",
     "write a loop: foreach $key, $item in $items { push($result, $item); }"},
    {"usort uasort asort ksort rsort arsort",
     R"(write $list = sort($list), or sort($rows, "key"); reverse() turns it round)"},

    {"Math.floor Math.trunc", "write floor($n)"},
    {"intdiv", "write floor($a / $b)"},
    {"ceil Math.ceil", "write -floor(-$n)"},
    {"abs Math.abs", "write max($n, -$n)"},
    {"Math.round", "write round($n)"},
    {"Math.min Math.max", "write min($a, $b) or max($a, $b)"},
    {"rand mt_rand random_int Math.random", "write random($first, $last)"},
    {"time microtime Date.now", "write now()"},
    {"date gmdate strftime Date", R"(write format_date(now(), "%Y-%m-%d"))"},
    {"strtotime Date.parse", "write parse_date($text)"},

    {"console.log alert document.write var_dump print_r var_export puts println",
     "write echo($value); or, for the log, log($value);"},
    {"error_log console.error console.warn", "write log($text);"},
    {"die process.exit", R"(write fail("message"); or exit();)"},
    {"require require_once include_once", R"(write include("~/lib/name.scl");)"},
    {"exec shell_exec passthru", "write system($command)"},
    {"getenv", R"(write config("name"), which reads SCL_SITE_NAME or the [site] table of scl.toml)"},
    {"file_get_contents readfile fopen fread fgets file fs.readFileSync fs.readFile",
     "write read($file), or fetch($url)"},
    {"file_put_contents fwrite fputs fs.writeFileSync fs.writeFile",
     "write write($text, $file); or append($text, $file); with the text first"},
    {"file_exists is_file is_dir fs.existsSync", "write exists($file)"},
    {"unlink", "write delete($file);"},
    {"glob scandir", R"(write files("folder/*"))"},
    {"mkdir", "leave it out, as write() makes the folders that it needs"},
    {"basename pathinfo", "trim($file) gives the name without its folder and its extension"},
    {"fgetcsv str_getcsv", "write from_csv(read($file))"},
    {"fputcsv", "write to_csv($rows)"},

    {"filter_input filter_var", R"(write param("name"), and test it with number() or matches())"},
    {"http_response_code res.status", "write status(404);"},
    {"setcookie res.cookie", "write set_cookie($name, $value, $seconds);"},
    {"res.send res.end", "write print($text);"},
    {"res.json", R"(write set_header("Content-Type", "application/json"); print(to_json($value));)"},
    {"res.render view", R"(write print(render("name.html", ["key": $value]));)"},
    {"res.redirect", "write redirect($url);"},
    {"req.query req.body req.params", R"(write param("name"), or for a part of the path, route("GET", "/:name"))"},
    {"move_uploaded_file", R"(write write(upload("field")->content, $file);)"},
    {"session_start", R"(leave it out, and write session("name") and set_session("name", $value);)"},
    {"session_destroy", "write end_session();"},
    {"password_hash", "write hash_password($password)"},
    {"password_verify", "write check_password($password, $hash)"},
    {"hash md5 sha1", "write sha256($text)"},
    {"hash_hmac", "write hmac($key, $text)"},
    {"hash_equals", "write secure_equal($a, $b)"},
    {"uniqid random_bytes crypto.randomUUID", "write random_token()"},
    {"mail", R"(write send_mail(["to": $to, "subject": $subject, "text": $text]);)"},
    {"curl_init curl_exec", "write fetch($url)"},
    {"mysqli_query mysql_query pg_query mysqli_connect mysqli_real_escape_string addslashes",
     R"(write query("select * from t where id = ?", $id); the database is named in scl.toml)"},
});

constexpr auto kForeignMethods = std::to_array<ForeignNames>({
    {"length size", "write length($value)"},
    {"push", "write push($list, $item);"},
    {"pop shift splice", "write remove($list, $position);"},
    {"includes has hasOwnProperty", "write contains($collection, $item)"},
    {"indexOf", "write find($text, $part), or contains($list, $item)"},
    {"toUpperCase", "write upper($text)"},
    {"toLowerCase", "write lower($text)"},
    {"trim trimStart trimEnd", "write strip($text)"},
    {"split", "write explode($text, $separator)"},
    {"join", "write join($list, $separator)"},
    {"slice substring substr charAt", "write substring($text, $from, $to), or slice($list, $from, $to)"},
    {"replace replaceAll", "write replace($text, $old, $new)"},
    {"startsWith", "write starts_with($text, $part)"},
    {"endsWith", "write ends_with($text, $part)"},
    {"match test", "write matches($text, $pattern) or captures($text, $pattern)"},
    {"toFixed toLocaleString", "write format_number($n, $places)"},
    {"toString", R"(write "" . $value)"},
    {"sort", "write $list = sort($list);"},
    {"reverse", "write $list = reverse($list);"},
    {"forEach map filter reduce some every concat", "write a loop: foreach $item in $list { ... }"},
    {"prepare query execute fetch fetchAll",
     R"(write query("select * from t where id = ?", $id), or execute() for a change)"},
    {"getMessage", "write $error->message"},
});

constexpr auto kForeignStatements = std::to_array<ForeignNames>({
    {"for", "write foreach $i in range(0, $n - 1) { ... }, foreach $item in $list { ... }, or while $i < $n { ... }"},
    {"do", "write while true { ... if $done break; }"},
    {"switch case default", R"(write if $x == "a" { ... } else if $x == "b" { ... } else { ... })"},
    {"elseif elsif elif", "write else if"},
    {"endif endforeach endwhile endfor", "put braces round the statements: if $x { ... }"},
    {"var let const static", "a variable needs no declaration: write $name = value;"},
    {"class interface trait enum abstract final",
     R"(keep the data in a map, ["name": $name], and pass it to functions: function #show($thing) { ... })"},
    {"public private protected async export def fn func", "write function #name($a, $b) { ... }"},
    {"throw", R"(write fail("message");)"},
    {"finally", "put its statements after the catch block"},
    {"use import require require_once include_once", R"(write include("~/lib/name.scl");)"},
    {"namespace declare", "leave it out; a new file starts with strict;"},
    {"die", R"(write fail("message"); or exit();)"},
});

constexpr auto kForeignWords = std::to_array<ForeignNames>({
    {"NULL Null undefined None nil", "write null"},
    {"TRUE True", "write true"},
    {"FALSE False", "write false"},
    {"PHP_EOL", R"(write '\n', in single quotes)"},
    {"__DIR__", R"(a file name that starts with "~/" starts at the root of the site)"},
    {"and AND", "write &&"},
    {"or OR", "write ||"},
    {"not", "write !"},
    {"typeof instanceof", "write type($value)"},
    {"new", R"(there are no classes: write a list as [], a map as ["name": $name], and the time as now())"},
    {"await", "leave it out: every call waits for its result"},
    {"function fn", "a function is no value: define it as function #name($a) { ... }, and call it in a loop"},
});

}  // namespace

std::string_view hint_for_function(std::string_view name) { return form_for(name, kForeignFunctions); }

std::string_view hint_for_method(std::string_view name) { return form_for(name, kForeignMethods); }

std::string_view hint_for_statement(std::string_view word) { return form_for(word, kForeignStatements); }

std::string_view hint_for_word(std::string_view word) { return form_for(word, kForeignWords); }

}  // namespace scl
