#include "interp/formats/front_matter.hpp"

#include "interp/base/encoding.hpp"
#include "interp/formats/json.hpp"
#include "interp/formats/toml.hpp"
#include "interp/formats/yaml.hpp"
#include "interp/vm/containers.hpp"
#include "interp/vm/strings.hpp"

namespace scl {
namespace {

struct Fence {
  std::string_view opener;
  FieldSyntax syntax;
};

constexpr auto kFences = std::to_array<Fence>({{"---", FieldSyntax::Yaml},
                                               {"+++", FieldSyntax::Toml},
                                               {"---yaml", FieldSyntax::Yaml},
                                               {"---toml", FieldSyntax::Toml},
                                               {"---json", FieldSyntax::Json},
                                               {";;;", FieldSyntax::Json}});

struct FieldLine {
  std::string_view key;  // empty if the line is not `key: value` or `key = value`
  std::string_view value;
};

// A key of several words needs a space after its colon, as in YAML.
FieldLine split_field(std::string_view line) {
  const std::size_t sign = skip_while(line, 0, [](char c) { return c != ':' && c != '='; });
  if (sign == line.size() || (!is_word(line[0]) && is_ascii(line[0]) && !has("\"'$", line[0]))) return {};
  const std::string_view key = strip(line.substr(0, sign));
  const std::string_view after = line.substr(sign + 1);
  if (after.starts_with("//") || (has(key, ' ') && (line[sign] == '=' || !(after.empty() || is_space(after[0])))))
    return {};
  return {key, strip(after)};
}

bool is_list_item(std::string_view line) { return line[0] == '-' && (line.size() == 1 || is_space(line[1])); }

struct LineCensus {
  std::size_t keys = 0;
  std::size_t usual_keys = 0;  // one word that starts with a small letter, as no sentence does
  std::size_t strays = 0;      // lines that belong to no field
  bool opens_with_blank = false;
};

LineCensus count_lines(const FrontMatter& matter) {
  LineCensus census;
  bool takes_items = false;
  for (std::string_view rest = matter.fields; !rest.empty();) {
    const bool is_first = rest.size() == matter.fields.size();
    const std::string_view line = take_line(rest);
    const std::string_view words = strip(line);
    if (words.empty() && is_first) census.opens_with_blank = true;
    if (words.empty() || words[0] == '#' || (census.keys > 0 && is_space(line[0]))) continue;
    if (const FieldLine field = split_field(words); !field.key.empty()) {
      ++census.keys;
      if (field.key[0] >= 'a' && field.key[0] <= 'z' && !has(field.key, ' ')) ++census.usual_keys;
      takes_items = field.value.empty() || has("#&", field.value[0]);
    } else if (matter.syntax == FieldSyntax::Toml ? words[0] != '[' : !(takes_items && is_list_item(words))) {
      ++census.strays;
    }
  }
  return census;
}

// A template's `{{`, `{%` or `{#` does not.
bool opens_json_object(std::string_view text) {
  return text.starts_with('{') && text.substr(skip_while(text, 1, is_space)).starts_with('"');
}

// Up to and with the brace that closes the first one; all of the text if none does.
std::size_t json_object_length(std::string_view text) {
  std::size_t depth = 0;
  bool in_string = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (in_string && text[at] == '\\') {
      ++at;
    } else if (text[at] == '"') {
      in_string = !in_string;
    } else if (!in_string && text[at] == '{') {
      ++depth;
    } else if (!in_string && text[at] == '}' && --depth == 0) {
      return at + 1;
    }
  }
  return text.size();
}

// Between fences the braces may be left out.
std::optional<Value> parse_json_fields(Heap& heap, const FrontMatter& matter, Diagnostic& problem, bool exact = false) {
  const bool has_braces = strip(matter.fields).starts_with('{');
  const std::string text = fmt::format("{}{}{}{}", std::string(matter.first_line - 1, '\n'), has_braces ? "" : "{",
                                       valid_utf8(matter.fields), has_braces ? "" : "}");
  try {
    return parse_json(heap, text, exact);
  } catch (Error& error) {
    if (is_limit(error.fault())) throw;
    problem = std::move(error.first());
    return std::nullopt;
  }
}

FrontMatter split_json_object(Heap& heap, std::string_view text, bool trusted) {
  FrontMatter matter{text.substr(0, json_object_length(text)), text, FieldSyntax::Json, 1};
  std::string_view rest = text.substr(matter.fields.size());
  if (!strip(take_line(rest)).empty()) return {{}, text};  // a sentence that starts with some JSON
  Diagnostic unused;
  if ((trusted || !strip(rest).empty()) && parse_json_fields(heap, matter, unused)) matter.body = rest;
  return matter;
}

// Most front matter shows by its lines alone. Only the rest need be parsed.
bool are_fields(Heap& heap, const FrontMatter& matter, bool trusted) {
  if (matter.syntax == FieldSyntax::Json)
    return opens_json_object(strip(matter.fields)) || strip(matter.fields).starts_with('"');
  const LineCensus census = count_lines(matter);
  if (census.keys == 0 && census.strays == 0) {
    return strip(matter.fields).empty() ? !strip(matter.body).empty()
                                        : matter.syntax == FieldSyntax::Toml || (trusted && !census.opens_with_blank);
  }
  if (census.opens_with_blank && census.usual_keys == 0 && matter.syntax != FieldSyntax::Toml) return false;
  if (census.strays == 0 || (census.usual_keys >= 2 && census.usual_keys > census.strays)) return true;
  try {
    Diagnostic unused;
    const std::optional<Value> fields = matter.syntax == FieldSyntax::Toml ? parse_toml(heap, matter.fields, unused)
                                                                           : parse_yaml(heap, matter.fields, unused);
    return fields && fields->is_map();
  } catch (const Error& error) {
    if (is_limit(error.fault())) throw;
    return census.keys > 0;
  }
}

// The field's lines, joined, without the quotes round them.
void set_as_text(Heap& heap, Map& map, FieldLine field, std::string_view more_lines) {
  std::string text(field.value);
  while (!field.value.empty() && !more_lines.empty()) {
    const std::string_view line = strip(take_line(more_lines));
    if (!line.empty() && line[0] != '#') text.append(" ").append(line);
  }
  const bool quoted = text.size() >= 2 && has("\"'", text.front()) && text.back() == text.front();
  map.set(make_outside(heap, field.key), make_outside(heap, quoted ? text.substr(1, text.size() - 2) : text));
}

// A line, with those below it that are indented, blank, comments or a list's items, or that close a bracket.
std::string_view take_entry(std::string_view& rest) {
  const std::string_view all = rest;
  take_line(rest);
  while (!rest.empty() && (is_space(rest[0]) || has("#]}", rest[0]) || is_list_item(rest))) take_line(rest);
  return all.substr(0, all.size() - rest.size());
}

// One field that is not YAML, most often a title with a colon, leaves the others as they should be.
Value read_yaml_by_entry(Heap& heap, const FrontMatter& matter, std::vector<Diagnostic>& doubts) {
  std::string_view fields = matter.fields;
  Value map = make_map(heap);
  std::size_t aliased_bytes = 0;
  for (std::size_t line = matter.first_line; !fields.empty(); heap.deadline().check()) {
    std::string_view entry = take_entry(fields);
    Diagnostic problem;
    const std::optional<Value> parsed = parse_yaml(heap, entry, problem, line, &aliased_bytes);
    if (parsed && !problem.message.empty() && doubts.empty()) doubts.push_back(problem);
    if (problem.message.empty()) {
      problem = {.message = fmt::format("YAML line {}: it is no field", line), .hint = "write key: value"};
    }
    line += static_cast<std::size_t>(std::ranges::count(entry, '\n'));
    if (parsed && parsed->is_null()) continue;
    if (parsed && parsed->is_map()) {
      for (const Map::Entry& one : parsed->as_map().entries()) map.as_map().set(one.key, one.value);
      continue;
    }
    const FieldLine field = split_field(strip(take_line(entry)));
    if (!field.key.empty()) set_as_text(heap, map.as_map(), field, entry);
    const bool meant_as_text = !field.value.empty() && !has("|>", field.value[0]) &&
                               (field.value[0] != '[' || (has(field.value, ']') && !field.value.ends_with(']')));
    if (!meant_as_text && doubts.empty()) doubts.push_back(std::move(problem));
  }
  return map;
}

Value read_toml_by_line(Heap& heap, std::string_view fields) {
  Value map = make_map(heap);
  for (; !fields.empty() && fields[0] != '['; heap.deadline().check()) {
    const FieldLine field = split_field(take_line(fields));
    if (!field.key.empty()) set_as_text(heap, map.as_map(), field, {});
  }
  return map;
}

}  // namespace

FrontMatter split_front_matter(Heap& heap, std::string_view text, bool trusted) {
  if (text.starts_with("\xEF\xBB\xBF")) text.remove_prefix(3);
  std::string_view rest = text;
  if (opens_json_object(text)) return split_json_object(heap, text, trusted);
  const auto* kind = std::ranges::find(kFences, strip(take_line(rest)), &Fence::opener);
  if (kind == kFences.end()) return {{}, text};
  const std::string_view fence = kind->opener.substr(0, 3);
  // An indented fence may be a line of a long value, so it closes only if no other does.
  std::optional<FrontMatter> found;
  for (const std::string_view fields = rest; !rest.empty();) {
    const std::size_t length = fields.size() - rest.size();
    const std::string_view line = take_line(rest);
    if (strip(line) != fence && strip(line) != "...") continue;
    const FrontMatter matter{fields.substr(0, length), rest, kind->syntax};
    if (!is_space(line[0]) && are_fields(heap, matter, trusted)) return matter;
    if (!is_space(line[0])) break;
    if (!found) found = matter;
  }
  return found && are_fields(heap, *found, trusted) ? *found : FrontMatter{{}, text};
}

Value read_front_matter(Heap& heap, const FrontMatter& matter, std::vector<Diagnostic>& doubts, bool exact) {
  if (matter.fields.empty()) return make_map(heap);
  Diagnostic problem;
  if (matter.syntax != FieldSyntax::Yaml) {
    const bool is_toml = matter.syntax == FieldSyntax::Toml;
    std::optional<Value> fields = is_toml ? parse_toml(heap, matter.fields, problem, matter.first_line, exact)
                                          : parse_json_fields(heap, matter, problem, exact);
    if (fields) return std::move(*fields);
    doubts.push_back(std::move(problem));
    return is_toml ? read_toml_by_line(heap, matter.fields) : make_map(heap);
  }
  std::optional<Value> fields = parse_yaml(heap, matter.fields, problem, matter.first_line);
  if (!fields || !fields->is_map()) return read_yaml_by_entry(heap, matter, doubts);
  if (!problem.message.empty()) doubts.push_back(std::move(problem));
  return std::move(*fields);
}

}  // namespace scl
