// Text. Positions count characters, from 0.
#include "interp/base/encoding.hpp"
#include "interp/base/paths.hpp"
#include "interp/escaping/marked_text.hpp"
#include "interp/host/host.hpp"
#include "interp/library/support.hpp"
#include "interp/vm/text_notes.hpp"
#include "interp/warnings/run/run_warnings.hpp"

namespace scl {
namespace {

// In a strict file these functions work on the text as it is, and keep its marks.
const Value& subject(Call& call) { return call.dialect().strict ? call.marked(0) : escaped_argument(call, 0); }

Value part_of_subject(Call& call, std::size_t begin, std::size_t end) {
  const Value& text = call[0];
  if (!call.dialect().strict) return make_piece(call.heap(), text.blocks(begin, end), call.has_outside());
  if (!text.has_outside()) return make_piece(call.heap(), text.blocks(begin, end), false);
  if (begin == 0 && end == text.size()) return text;
  TextBuilder part(call.heap(), end - begin);
  part.add_part(text, begin, end);
  return part.finish();
}

Value length(Call& call) {
  if (call[0].is_list()) return Value::count(call.list(0).items.size());
  if (call[0].is_map()) return Value::count(call.map(0).size());
  const Value& text = subject(call);
  return Value::count(characters_before(call.heap(), text, text.size()));
}

bool length_directly(Value& result, const Value& value, const Value& /*the same*/) {
  std::size_t length = value.size();
  if (value.is_list()) {
    length = value.as_list().items.size();
  } else if (value.is_map()) {
    length = value.as_map().size();
  } else if (!value.is_text() || may_be_unsettled(value) || first_of(value.blocks().block_at(0)) < length) {
    return false;
  }
  result = Value::count(length);
  return true;
}

// The byte offset of a position that counts from the end if it is negative.
std::size_t offset_of(Heap& heap, const Value& text, std::int64_t position) {
  if (position < 0) position += static_cast<std::int64_t>(characters_before(heap, text, text.size()));
  return offset_of_character(heap, text, static_cast<std::size_t>(std::max<std::int64_t>(position, 0)));
}

Value substring(Call& call) {
  const Value& text = subject(call);
  const std::size_t begin = offset_of(call.heap(), text, call.integer(1));
  const std::size_t end =
      call.size() > 2 ? std::max(begin, offset_of(call.heap(), text, call.integer(2))) : text.size();
  return part_of_subject(call, begin, end);
}

Value find(Call& call) {
  const Value& text = subject(call);
  const std::size_t from = call.size() > 2 ? offset_of(call.heap(), text, call.integer(2)) : 0;
  const std::size_t at = search(text.text(), text_of(call, 1), from);
  return at == kNowhere ? Value::integer(-1) : Value::count(characters_before(call.heap(), text, at));
}

Value replace(Call& call) {
  if (!call.dialect().strict)
    return call.derived(replace_all(call.heap(), text_of(call, 0), text_of(call, 1), text_of(call, 2)));
  const Value& text = call.marked(0);
  const std::string_view old = call.marked(1).text();
  std::size_t at = old.empty() ? kNowhere : search(text.text(), old);
  if (at == kNowhere) return text;
  TextBuilder replaced(call.heap(), text.size());
  std::size_t done = 0;
  for (; at != kNowhere; at = search(text.text(), old, done = at + old.size())) {
    replaced.add_part(text, done, at);
    replaced.add(call.marked(2));
  }
  replaced.add_part(text, done, text.size());
  return replaced.finish();
}

Value strip_spaces(Call& call) {
  const Value& text = subject(call);
  const std::string_view kept = strip(text.text());
  if (call.dialect().strict && kept.size() == text.size()) return text;
  if (call.dialect().strict && is_all_outside(text) && !has_paged(text)) {  // markup and JSON are still whole
    return make_outside(call.heap(), kept, text.spans()[0].form);
  }
  const auto begin = static_cast<std::size_t>(kept.data() - text.text().data());
  return part_of_subject(call, begin, begin + kept.size());
}

Value trim(Call& call) {
  std::string_view path = text_of(call, 0);
  if (RunWarnings* warnings = call.host().warnings(); warnings != nullptr && strip(path) != path)
    warnings->warn(call.location(), std::string(kTrimWarning), std::string(kTrimHint));
  while (path.ends_with('/')) path.remove_suffix(1);
  const std::string_view name = base_name(path);
  const std::size_t dot = name.rfind('.');
  return call.derived(dot == 0 ? name : name.substr(0, dot));
}

Value explode(Call& call) {
  const BlockText text = escaped_argument(call, 0).blocks();
  const std::string_view separator = text_of(call, 1);
  const bool outside = call.has_outside();
  const bool has_tags = !outside && has(text.view(), '<');
  Heap& heap = call.heap();
  Value pieces = make_list(heap);
  const auto add = [&](std::size_t begin, std::size_t end) __attribute__((always_inline)) {
    push(pieces, make_piece(heap, text.part(begin, end), outside, has_tags));
  };
  std::size_t at = 0;
  if (separator.empty()) {
    for (std::size_t end = 0; end < text.size(); add(std::exchange(at, end), end)) next_character(text.view(), end);
    return pieces;
  }
  if (separator.size() == 1) {
    text.for_each([byte = static_cast<signed char>(separator[0])](ByteBlock block) { return block == byte; },
                  [&](std::size_t end) __attribute__((always_inline)) { add(std::exchange(at, end + 1), end); });
  }
  for (std::size_t end = 0; (end = search(text.view(), separator, at)) != kNowhere; at = end + separator.size())
    add(at, end);
  if (text.size() > 0) add(at, text.size());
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
  if (!call.has_outside() || call.dialect().strict) return call[0];
  return call.derived(text_of(call, 0));
}

const Regex& pattern_argument(Call& call) { return call.host().regexes().get(text_of(call, 1), RegexUnit::Characters); }

Value matches(Call& call) {
  const Regex& regex = pattern_argument(call);
  regex.rehearse(call.heap(), text_of(call, 0), 0);
  return Value::boolean(regex.matches(text_of(call, 0)));
}

// `$1` and `\1` stand for a group; `$$` and `\\` for the character itself.
void append_replacement(const Heap& heap, std::string& out, std::string_view replacement,
                        std::span<const std::string_view> groups) {
  for (std::size_t at = 0; at < replacement.size(); ++at) {
    const char c = replacement[at];
    const char next = at + 1 < replacement.size() && (c == '$' || c == '\\') ? replacement[at + 1] : '\0';
    if (is_digit(next) && std::cmp_less(next - '0', groups.size())) {
      const std::string_view group = groups[static_cast<std::size_t>(next - '0')];
      heap.require(out.size() + group.size());
      out += group;
      ++at;
    } else {
      out += c;
      if (next == c && c != '\0') ++at;
    }
  }
}

Value regex_replace(Call& call) {
  const std::string_view text = text_of(call, 0);
  const Value& replacement = escaped_argument(call, 2);
  const Regex& regex = pattern_argument(call);
  std::vector<std::string_view> groups(std::min<std::size_t>(regex.group_count() + 1, 10));
  regex.rehearse(call.heap(), text, groups.size());
  std::string out;
  std::size_t done = 0;
  for (std::size_t from = 0; from <= text.size() && regex.find(text, from, groups);) {
    const auto begin = static_cast<std::size_t>(groups[0].data() - text.data());
    call.heap().deadline().check();
    call.heap().require(out.size() + replacement.size());
    if (!groups[0].empty() || begin > done || from == 0) {  // no empty match straight after another match
      out += text.substr(done, begin - done);
      if (replacement.has_outside()) {
        out += replacement.text();
      } else {
        append_replacement(call.heap(), out, replacement.text(), groups);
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

constexpr auto kTextBuiltins = std::to_array<Builtin>({
    {.name = "length",
     .parameters = "value",
     .run = length,
     .summary = "The characters of a text, or the entries of a list or map.",
     .quick = true,
     .traits = kGivesContent,
     .direct = length_directly},
    {.name = "substring",
     .parameters = "text, from, [to]",
     .run = substring,
     .summary =
         "The characters from position `from` up to, not including, `to`. A negative position counts from the end.",
     .quick = true,
     .traits = kPassesText},
    {.name = "find",
     .parameters = "text, part, [from]",
     .run = find,
     .summary = "The position of the first `part`, or -1.",
     .quick = true},
    {.name = "replace",
     .parameters = "text, old, new",
     .run = replace,
     .summary = "The text with every `old` replaced.",
     .quick = true,
     .traits = kPassesText | kReplaces | kLeavesArgument},
    {.name = "strip",
     .parameters = "text",
     .run = strip_spaces,
     .summary = "The text without white space at either end.",
     .quick = true,
     .traits = kPassesText | kLeavesArgument},
    {.name = "trim",
     .parameters = "file",
     .run = trim,
     .summary = "A file's name without its folder and its last extension.",
     .quick = true,
     .traits = kPassesText},
    {.name = "explode",
     .parameters = "text, separator",
     .run = explode,
     .summary = "A list of the pieces between separators; of the characters, for an empty separator. An empty text "
                "has none.",
     .quick = true,
     .traits = kPassesText},
    {.name = "join",
     .parameters = "list, [separator]",
     .run = join,
     .summary = "The items as one text, with the separator between them.",
     .traits = kPassesText},
    {.name = "matches",
     .parameters = "text, pattern",
     .run = matches,
     .summary = "Whether the regular expression (RE2 syntax) matches anywhere in the text.",
     .traits = kTakesPattern},
    {.name = "regex_replace",
     .parameters = "text, pattern, replacement",
     .run = regex_replace,
     .summary = "The text with every match replaced. In a replacement of your own, `$1` or `\\1` is a group and `$$` "
                "a dollar sign.",
     .traits = kPassesText | kReplaces | kTakesPattern | kLeavesArgument},
    {.name = "url_encode",
     .parameters = "text",
     .run = url_encode,
     .summary = "The text percent-encoded. A link does not encode it again.",
     .quick = true,
     .traits = kPassesText},
});

}  // namespace

std::span<const Builtin> text_builtins() { return kTextBuiltins; }

}  // namespace scl
