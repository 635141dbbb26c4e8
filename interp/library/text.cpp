// Text and dates. Positions count characters, from 0.
#include <clocale>
#include <cwctype>

#include "interp/base/encoding.hpp"
#include "interp/base/paths.hpp"
#include "interp/formats/dates.hpp"
#include "interp/host/host.hpp"
#include "interp/library/support.hpp"

namespace scl {
namespace {

Value length(Call& call) {
  if (call[0].is_list()) return Value::count(call.list(0).items.size());
  if (call[0].is_map()) return Value::count(call.map(0).size());
  return Value::count(count_characters(text_of(call, 0)));
}

// The byte offset of a position that counts from the end if it is negative.
std::size_t offset_of(std::string_view text, std::int64_t position) {
  if (position < 0) position = std::max<std::int64_t>(0, position + static_cast<std::int64_t>(count_characters(text)));
  return character_offset(text, static_cast<std::size_t>(position));
}

Value substring(Call& call) {
  const std::string_view text = text_of(call, 0);
  const std::size_t begin = offset_of(text, call.integer(1));
  const std::size_t end = call.size() > 2 ? std::max(begin, offset_of(text, call.integer(2))) : text.size();
  return call.derived(text.substr(begin, end - begin));
}

Value find(Call& call) {
  const std::string_view text = text_of(call, 0);
  const std::size_t at = search(text, text_of(call, 1), call.size() > 2 ? offset_of(text, call.integer(2)) : 0);
  return at == kNowhere ? Value::integer(-1) : Value::count(count_characters(text.substr(0, at)));
}

Value replace(Call& call) {
  return call.derived(replace_all(call.heap(), text_of(call, 0), text_of(call, 1), text_of(call, 2)));
}

Value change_case(Call& call, char (*ascii)(char), wint_t (*other)(wint_t, locale_t)) {
  const std::string_view text = text_of(call, 0);
  std::string out;
  for (std::size_t at = 0; at < text.size();) {
    const char first = text[at];
    const char32_t character = next_character(text, at);
    if (character < 0x80 || character == kBadByte) {
      out += ascii(first);
      continue;
    }
    static const locale_t unicode = ::newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);  // NOLINT(misc-misplaced-const)
    append_character(out, unicode == nullptr ? character : other(character, unicode));
  }
  return call.derived(out);
}

Value upper_case(Call& call) { return change_case(call, to_upper, ::towupper_l); }

Value lower_case(Call& call) { return change_case(call, to_lower, ::towlower_l); }

Value strip_spaces(Call& call) { return call.derived(strip(text_of(call, 0))); }

Value trim(Call& call) {
  std::string_view path = text_of(call, 0);
  while (path.ends_with('/')) path.remove_suffix(1);
  const std::string_view name = base_name(path);
  const std::size_t dot = name.rfind('.');
  return call.derived(dot == 0 ? name : name.substr(0, dot));
}

Value explode(Call& call) {
  const std::string_view text = text_of(call, 0);
  const std::string_view separator = text_of(call, 1);
  Value pieces = make_list(call.heap());
  for (std::size_t at = 0; !text.empty() && at + (separator.empty() ? 1 : 0) <= text.size();) {
    std::size_t end = at;
    if (separator.empty()) {
      next_character(text, end);
    } else {
      end = std::min(search(text, separator, at), text.size());
    }
    push(pieces, call.derived(text.substr(at, end - at)));
    at = end + separator.size();
  }
  return pieces;
}

Value join(Call& call) {
  const List& list = call.list(0);
  const Value separator = call.size() > 1 ? call.marked(1) : empty_text();
  TextBuilder joined(call.heap());
  for (const Value& item : list.items) {
    if (&item != list.items.data()) joined.add(separator);
    joined.add(call.to_text(item));
  }
  call.replace(0, joined.finish());
  return call.derived(text_of(call, 0));
}

const Regex& pattern_argument(Call& call) { return call.host().regexes().get(text_of(call, 1), RegexUnit::Characters); }

Value matches(Call& call) { return Value::boolean(pattern_argument(call).matches(text_of(call, 0))); }

// `$1` and `\1` stand for a group; `$$` and `\\` for the character itself.
void append_replacement(std::string& out, std::string_view replacement, std::span<const std::string_view> groups) {
  for (std::size_t at = 0; at < replacement.size(); ++at) {
    const char c = replacement[at];
    const char next = at + 1 < replacement.size() && (c == '$' || c == '\\') ? replacement[at + 1] : '\0';
    if (is_digit(next) && std::cmp_less(next - '0', groups.size())) {
      out += groups[static_cast<std::size_t>(next - '0')];
      ++at;
    } else {
      out += c;
      if (next == c && c != '\0') ++at;
    }
  }
}

Value regex_replace(Call& call) {
  const std::string_view text = text_of(call, 0);
  const Value& replacement = settled(call, 2);
  const Regex& regex = pattern_argument(call);
  std::vector<std::string_view> groups(std::min<std::size_t>(regex.group_count() + 1, 10));
  std::string out;
  std::size_t done = 0;
  for (std::size_t from = 0; from <= text.size() && regex.find(text, from, groups);) {
    const auto begin = static_cast<std::size_t>(groups[0].data() - text.data());
    call.heap().check_time();
    call.heap().require(out.size() + replacement.size() * (1 + groups[0].size() / 2));
    if (!groups[0].empty() || begin > done || from == 0) {  // no empty match straight after another match
      out += text.substr(done, begin - done);
      if (replacement.has_outside()) {
        out += replacement.text();
      } else {
        append_replacement(out, replacement.text(), groups);
      }
      done = begin + groups[0].size();
    }
    from = begin +
           std::max<std::size_t>(groups[0].size(), groups[0].empty() ? character_offset(text.substr(begin), 1) : 0);
    from = std::max(from, begin + 1);
  }
  return call.derived(out += text.substr(done));
}

Value url_encode(Call& call) {
  const std::string encoded = percent_encode(text_of(call, 0));
  return call[0].has_outside() ? make_outside(call.heap(), encoded, Form::Encoded) : make_text(call.heap(), encoded);
}

Value now(Call& /*call*/) { return Value::integer(Host::now()); }

Value format_time(Call& call) {
  std::optional<std::int64_t> seconds = parse_integer(text_of(call, 0));
  if (!seconds) seconds = parse_iso_date(text_of(call, 0));
  if (!seconds) call.wrong_type(0, "seconds since 1970 or a date such as 2003-05-13 14:30");
  return call.derived(format_date(*seconds, call.size() > 1 ? text_of(call, 1) : "%Y-%m-%d"));
}

constexpr auto kTextBuiltins = std::to_array<Builtin>({
    {"length", "value", length, "The characters of a text, or the entries of a list or map."},
    passing_text(
        {"substring", "text, from, [to]", substring,
         "The characters from position `from` up to, not including, `to`. A negative position counts from the end."}),
    {"find", "text, part, [from]", find, "The position of the first `part`, or -1."},
    passing_text({"replace", "text, old, new", replace, "The text with every `old` replaced."}),
    passing_text({"upper", "text", upper_case, "The text in upper case."}),
    passing_text({"lower", "text", lower_case, "The text in lower case."}),
    passing_text({"strip", "text", strip_spaces, "The text without white space at either end."}),
    passing_text({"trim", "file", trim, "A file's name without its folder and its last extension."}),
    passing_text({"explode", "text, separator", explode,
                  "A list of the pieces between separators; of the characters, for an empty separator. An empty text "
                  "has none."}),
    passing_text({"join", "list, [separator]", join,
                  "The items as one text. If any has outside text, all of the result is outside text: build markup "
                  "with `.` or `makepage`."}),
    {"matches", "text, pattern", matches, "Whether the regular expression (RE2 syntax) matches anywhere in the text."},
    passing_text({"regex_replace", "text, pattern, replacement", regex_replace,
                  "The text with every match replaced. In a replacement of your own, `$1` or `\\1` is a group and `$$` "
                  "a dollar sign."}),
    passing_text({"url_encode", "text", url_encode, "The text percent-encoded. A link does not encode it again."}),
    {"now", "", now, "The time, in seconds since 1970."},
    {"format_date", "time, [format]", format_time,
     "Seconds since 1970 or an ISO date, written in UTC with `strftime` codes. The default is `%Y-%m-%d`."},
});

}  // namespace

std::span<const Builtin> text_builtins() { return kTextBuiltins; }

}  // namespace scl
