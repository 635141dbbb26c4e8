#include "interp/escaping/position_rules.hpp"

#include <fmt/core.h>

#include "interp/base/text.hpp"
#include "interp/escaping/escapes.hpp"
#include "interp/escaping/style_rules.hpp"
#include "interp/escaping/url_rules.hpp"
#include "interp/escaping/xml_rules.hpp"

namespace scl {
namespace {

bool is_descriptor(std::string_view text) {
  if (text.ends_with('x') || text.ends_with('w')) text.remove_suffix(1);
  return parse_decimal(text).has_value();
}

// Spaces keep a number or a word apart from the author's code.
void append_script_value(Appender& out, std::string_view text, Form form) {
  if (form != Form::Json) return append_json_string(out, text, true);
  const std::string_view space = text.empty() || has("[{\"", text[0]) ? "" : " ";
  out.put(space);
  append_json_for_page(out, text);
  out.put(space);
}

// Replaces those of an encoded string's characters that are in `which` with \uXXXX.
void append_without(Appender& out, std::string_view encoded, std::string_view which) {
  for (const char c : encoded) has(which, c) ? out.put(fmt::format("\\u{:04x}", static_cast<int>(c))) : out.put(c);
}

bool is_code_url(std::string_view text) {
  UrlScanner url;
  for (const char c : text) url.feed(c);
  return url.part() == UrlPart::Code;
}

// Datastar replaces each `$signal` and `@action(`, cuts statements at semicolons by a pattern that slashes and escaped
// quotes mislead, and has a marker that starts with U+1F595. In encoded text all of these are inside strings.
void append_for_rewriting(Appender& out, std::string_view encoded) {
  constexpr std::string_view kMarker = "\U0001F595";
  while (!encoded.empty()) {
    std::size_t taken = 1;
    if (encoded.starts_with(kMarker)) {
      out.put("\\ud83d\\udd95");
      taken = kMarker.size();
    } else if (encoded.starts_with("\\\\") || encoded.starts_with("\\\"") || encoded.starts_with("\\/")) {
      append_without(out, encoded.substr(1, 1), "\\\"/");
      taken = 2;
    } else {
      append_without(out, encoded.substr(0, 1), "$@;/`");
    }
    encoded.remove_prefix(taken);
  }
}

std::optional<Objection> append_for_script(Appender& out, const PagePosition& position, std::string_view text,
                                           Form form) {
  const bool is_value = position.spot == PositionKind::ScriptValue;
  if (position.script_use == ScriptUse::Condition) {
    std::string bytes;
    Appender encoded(bytes);
    is_value ? append_json_string(encoded, text, true) : append_script_string(encoded, text, true);
    append_without(out, encoded.text(), "[](), ");
    return std::nullopt;
  }
  if (position.script_use == ScriptUse::Component && is_value && form == Form::Json && names_hook(text)) {
    return Objection{"x-data as an 'init' or a 'destroy', which Alpine runs", "rename that key"};
  }
  if (position.script_use == ScriptUse::Link && form != Form::Json && is_code_url(text)) text = kNoUrl;
  const auto encode = [&](Appender& to) {
    is_value ? append_script_value(to, text, form)
             : append_script_string(to, text, position.spot == PositionKind::ScriptTemplate);
  };
  if (position.is_rewritten) {
    std::string bytes;
    Appender encoded(bytes);
    encode(encoded);
    append_for_rewriting(out, encoded.text());
  } else {
    encode(out);
  }
  return std::nullopt;
}

// A text that would begin or continue a script marker gets an invisible character in front.
void append_question(Appender& out, std::string_view text, std::size_t written_bytes) {
  const auto continues = [&](std::string_view marker) {
    marker.remove_prefix(std::min(written_bytes, marker.size()));
    return !marker.empty() && (marker.starts_with(text) || text.starts_with(marker));
  };
  if (!text.empty() && std::ranges::any_of(kScriptMarkers, continues)) out.put("\u2060");
  out.put(text);
}

std::optional<Objection> append_between_elements(Appender& out, std::string_view text, Form form, MarkupUse use) {
  if (use == MarkupUse::Html) {
    form == Form::Markup ? out.put(text) : append_entities(out, text);
  } else if (form == Form::Xml) {
    if (use == MarkupUse::Xhtml && counts_on_being_plain(text)) {
      return Objection{"SVG or XHTML by way of a template that was rendered as plain XML",
                       "declare the namespace in that template's first tag, or use {% include %}"};
    }
    out.put(text);
  } else {
    use == MarkupUse::Xhtml&& form == Form::Markup ? append_as_xhtml(out, text) : append_entities(out, text, "\r");
  }
  return std::nullopt;
}

// A brace in a script's or a style's own syntax stays.
std::string_view disarmed_brace(const PagePosition& position) {
  if (position.in_attribute || position.spot <= PositionKind::EscapableText || position.spot == PositionKind::Comment) {
    return "&#123;";
  }
  if (position.spot == PositionKind::Url) return "%7B";
  return position.spot == PositionKind::ScriptString ? "\\u007b" : "{";
}

bool is_trigger(std::string_view text) {
  return std::ranges::all_of(text, [](char c) { return is_word(c) || has(" -:.,#", c); });
}

}  // namespace

bool names_hook(std::string_view json) { return has(json, R"("init":")") || has(json, R"("destroy":")"); }

std::optional<Objection> append_for_position(Appender& out, const PagePosition& position, std::string_view text,
                                             Form form) {
  switch (position.spot) {
    case PositionKind::Text: return append_between_elements(out, text, form, position.markup_use);
    case PositionKind::Cdata: append_in_cdata(out, text, form == Form::Markup); break;
    case PositionKind::EscapableText: append_entities(out, text); break;
    case PositionKind::Attribute: out.put(text); break;
    case PositionKind::Comment: append_entities(out, text, "-!#"); break;
    case PositionKind::Directive: append_url_part(out, text, form, UrlPart::Query); break;
    case PositionKind::StyleString: append_style_string(out, text); break;
    case PositionKind::ScriptString:
    case PositionKind::ScriptTemplate:
    case PositionKind::ScriptValue: return append_for_script(out, position, text, form);
    case PositionKind::Question: append_question(out, text, position.question_bytes); break;
    case PositionKind::Trigger:
      if (!is_trigger(text)) return Objection{"a trigger", quote(text) + " is not made of events, times and options"};
      out.put(text);
      break;
    case PositionKind::Descriptor:
      if (!is_descriptor(text)) return Objection{"a srcset descriptor", quote(text) + " is not a number"};
      out.put(text);
      break;
    case PositionKind::StyleValue:
      if (!(position.in_declaration ? is_style_value(text) : is_style_token(text))) {
        const char* wanted = position.in_declaration ? "made of words, numbers and colours" : "a single word or number";
        return Objection{"a style", fmt::format("{} is not {}; test it with matches() first", quote(text), wanted)};
      }
      out.put(text);
      break;
    default: return Objection{position.description};
  }
  return std::nullopt;
}

void append_own_json_in_element(Appender& out, BlockText json) {
  const std::string_view text = json.view();
  const bool could_end = has(text, "</") || has(text, "<!") || has(text, "->") || has(text, "-!>") ||
                         (has(text, '<') && has(lower(text), "<script"));
  could_end ? append_json_for_page(out, json) : out.put(json);
}

void append_own_json(Appender& out, const PagePosition& position, std::string_view json) {
  if (position.spot == PositionKind::Text || position.dubious_tag) return out.put(json);
  std::string bytes;
  Appender encoded(bytes);
  if (position.spot == PositionKind::ScriptString || position.spot == PositionKind::ScriptTemplate) {
    append_script_string(encoded, json, position.spot == PositionKind::ScriptTemplate);
  } else if (position.spot == PositionKind::Url && position.url_part >= UrlPart::Path &&
             position.url_part <= UrlPart::Query) {
    append_url_part(encoded, json, Form::Plain, position.url_part);
  } else {
    position.in_attribute ? encoded.put(json) : append_own_json_in_element(encoded, json);
  }
  position.in_attribute ? append_entities(out, encoded.text(), position.unquoted ? kEndsUnquoted : "")
                        : out.put(encoded.text());
}

void disarm_start(std::string& encoded, const PagePosition& position) {
  if (encoded.empty() || !(is_alphanumeric(encoded[0]) || has("!#-/", encoded[0]) || is_space(encoded[0]))) return;
  const auto code = static_cast<unsigned char>(encoded[0]);
  if (position.in_attribute || position.spot == PositionKind::EscapableText) {
    encoded.replace(0, 1, fmt::format("&#{};", code));
  } else if (position.spot == PositionKind::ScriptString || position.spot == PositionKind::ScriptTemplate) {
    encoded.replace(0, 1, fmt::format("\\u{:04x}", code));
  } else if (position.spot != PositionKind::ScriptValue) {
    encoded.replace(0, 1, fmt::format("\\{:06X}", code));
  }
}

void disarm_braces(std::string& encoded, const HtmlScanner& before) {
  if (!has(encoded, '{')) return;
  HtmlScanner scanner = before;  // markup and JSON have positions of their own inside them
  std::string safe;
  std::size_t done = 0;
  for (std::size_t at = encoded.find('{'); at != kNowhere; at = encoded.find('{', at + 1)) {
    if (at > 0 && at + 1 < encoded.size() && !has("{%", encoded[at + 1])) continue;
    scanner.feed(std::string_view(encoded).substr(done, at - done));
    safe.append(encoded, done, at - done).append(disarmed_brace(scanner.position()));
    scanner.feed("{");
    done = at + 1;
  }
  encoded = safe.append(encoded, done);
}

}  // namespace scl
