#include "interp/markup/escaper.hpp"

#include <algorithm>

#include "interp/base/encoding.hpp"
#include "interp/base/error.hpp"
#include "interp/base/text.hpp"
#include "interp/base/url.hpp"
#include "interp/markup/escapes.hpp"

namespace scl {
namespace {

constexpr std::string_view kEndsUnquoted = " \t\n\r\f=`";
constexpr std::size_t kLongestEscape = 6;  // bytes written for one byte

// A word, a number with its unit, or a colour.
bool is_style_token(std::string_view text) {
  if (text.starts_with('#')) {
    return text.size() > 3 && text.size() < 10 && consists_of(text.substr(1), [](char c) { return hex_value(c) >= 0; });
  }
  if (const std::size_t number = decimal_prefix(text); number > 0) {
    const std::string_view unit = text.substr(number);
    return unit.empty() || unit == "%" || consists_of(unit, is_letter);
  }
  return consists_of(text, [](char c) { return is_word(c) || c == '-'; }) && !text.starts_with("--") && text != "-" &&
         !is_one_of(lower(text), {"url", "expression"});
}

bool is_descriptor(std::string_view text) {
  if (text.ends_with('x') || text.ends_with('w')) text.remove_suffix(1);
  return parse_decimal(text).has_value();
}

std::string encode_url_part(std::string_view text, Form form, UrlPart part, std::string_view delimiters) {
  if (form == Form::Encoded) return std::string(text);
  if (part == UrlPart::Query) return percent_encode(text);
  if (part == UrlPart::Slash && text.starts_with('/')) return "%2F" + percent_encode(text.substr(1), "/");
  if (part != UrlPart::Start) return percent_encode(text, "/");
  std::string kept(kUrlPunctuation);
  std::erase_if(kept, [delimiters](char c) { return has(delimiters, c); });
  return percent_encode(text, kept);
}

// XML has no way to write most control characters.
std::string without_controls(std::string_view text) {
  std::string out(text);
  std::ranges::replace_if(out, [](char c) { return is_control(c) && !has("\t\n\r\x7f", c); }, '\0');
  return out;
}

// Writes the first character of an encoded text in a form that cannot continue the author's `<`, `</` or `&`.
void disarm_start(std::string& encoded, const Position& position) {
  if (encoded.empty() || !(is_alphanumeric(encoded[0]) || has("!#-/", encoded[0]) || is_space(encoded[0]))) return;
  const auto code = static_cast<unsigned char>(encoded[0]);
  if (position.in_attribute || position.spot == Spot::EscapableText) {
    encoded.replace(0, 1, fmt::format("&#{};", code));
  } else if (position.spot == Spot::ScriptString || position.spot == Spot::ScriptTemplate) {
    encoded.replace(0, 1, fmt::format("\\u{:04x}", code));
  } else if (position.spot != Spot::ScriptValue) {
    encoded.replace(0, 1, fmt::format("\\{:06X}", code));
  }
}

}  // namespace

Escaper::Escaper(const Heap& heap, std::string& out, HtmlScanner start)
    : heap_(heap), out_(out), scanned_(out.size()), scanner_(std::move(start)) {}

void Escaper::write(const Value& text, bool only_paged) {
  heap_.require(out_.size() + text.size());
  if (text.has_outside()) catch_up();
  const auto reserve_for = [this](std::string_view part) {
    if (out_.size() + part.size() * kLongestEscape > heap_.available()) {
      heap_.require(out_.size() + part.size() +
                    (kLongestEscape - 1) * static_cast<std::size_t>(std::ranges::count_if(
                                               part, [](char c) { return !is_alphanumeric(c) && c != ' '; })));
    }
  };
  if (text.is_neutral() && !only_paged && scanned_ == out_.size() && scanner_.at_rest()) {
    each_part(
        text, [this](std::string_view own) { out_ += own; },
        [&](std::string_view part, const Span& span) {
          reserve_for(part);
          if (span.form == Form::Markup) {
            out_ += part;
          } else {
            append_entities(out_, part);
          }
        });
    scanned_ = out_.size();
    return;
  }
  std::string joined;  // neighbouring pieces of outside text are one value
  each_part(
      text, [this](std::string_view own) { write_own(own); },
      [&](std::string_view part, const Span& span) {
        if (only_paged && !span.paged) return write_own(part);
        const Span* next = &span == &text.spans().back() ? nullptr : &span + 1;
        const bool joins = next != nullptr && next->begin == span.end && next->paged == span.paged &&
                           span.form == Form::Plain && next->form == Form::Plain;
        if (joins || !joined.empty()) part = joined += part;
        if (joins) return;
        reserve_for(part);
        write_outside(part, span.form);
        joined.clear();
      });
}

void Escaper::finish() {
  if (watch_.empty_value) out_ += "\"\"";
  if (watch_.url && scanner_.url() != nullptr) end_url(*scanner_.url());
  watch_ = {};
}

const HtmlScanner& Escaper::scanner() {
  catch_up();
  return scanner_;
}

void Escaper::catch_up() {
  scanner_.feed(std::string_view(out_).substr(scanned_));
  scanned_ = out_.size();
}

void Escaper::write_own(std::string_view text) {
  for (; !text.empty() && watch_.any(); text.remove_prefix(1)) write_watched(text.front());
  out_ += text;
}

void Escaper::write_watched(char c) {
  const UrlScanner url = watch_.url ? *scanner_.url() : UrlScanner();
  if (std::exchange(watch_.empty_value, false)) {
    if (is_space(c) || c == '>') out_ += "\"\"";
    if (c == '"' || c == '\'') refuse("front of a quoted attribute value", "move it inside the quotes");
  }
  scanner_.feed({&c, 1});
  if (watch_.url && (scanner_.url() == nullptr || (scanner_.url_bytes() == 0 && url.part() != UrlPart::Start))) {
    end_url(url);
  }
  if (watch_.whole_handler && !scanner_.in_value()) {
    refuse("the whole of an event handler", "write the code yourself and pass the text to it: onclick=\"show(...)\"");
  }
  if (watch_.meta_content && scanner_.is_refresh())
    refuse("a refresh, before its 'url='", "put http-equiv before content");
  watch_.whole_handler = watch_.whole_handler && is_space(c);
  watch_.meta_content = watch_.meta_content && scanner_.in_tag();
  out_ += c;
  scanned_ = out_.size();
}

void Escaper::end_url(const UrlScanner& url) {
  const std::size_t start = watch_.url_start;
  if (watch_.url_is_rooted && url.has_origin()) {
    out_.insert(start, "/.");  // an empty value between two slashes would have made the next step a host
  } else if (!url.is_harmless()) {
    warnings_.push_back(fmt::format("the link {} from outside text became about:invalid", quote(out_.substr(start))));
    out_.replace(start, kNowhere, "about:invalid");
  }
  scanned_ = out_.size();
  watch_.url = watch_.url_is_theirs = watch_.url_is_rooted = false;
}

void Escaper::write_outside(std::string_view text, Form form) {
  catch_up();
  const Position position = scanner_.position();
  std::string encoded =
      scanner_.is_xml() ? encode(position, without_controls(text), form) : encode(position, text, form);
  if (position.in_attribute) {
    std::string escaped;
    append_entities(escaped, encoded, position.unquoted ? kEndsUnquoted : "");
    encoded = std::move(escaped);
  }
  if (position.delicate) disarm_start(encoded, position);
  if (position.before_value) scanner_.begin_unquoted_value();
  watch_.empty_value = encoded.empty() && (position.before_value || watch_.empty_value);
  watch_.whole_handler = watch_.whole_handler || position.empty_handler;
  watch_.meta_content = watch_.meta_content || (position.decides_role && position.spot == Spot::Attribute);
  out_ += encoded;
  catch_up();
}

std::string Escaper::encode(const Position& position, std::string_view text, Form form) {
  std::string out;
  switch (position.spot) {
    case Spot::Text: return form == Form::Markup ? std::string(text) : entities(text);
    case Spot::EscapableText: return entities(text);
    case Spot::Attribute: return std::string(text);
    case Spot::Comment: append_entities(out, text, "-!#"); break;
    case Spot::Directive: return form == Form::Encoded ? std::string(text) : percent_encode(text);
    case Spot::Url: return encode_url(position, text, form);
    case Spot::ScriptString: append_script_string(out, text); break;
    case Spot::ScriptTemplate: append_script_string(out, text, "${}"); break;
    case Spot::StyleString: append_style_string(out, text); break;
    case Spot::ScriptValue:
      if (form != Form::Json) {
        append_json_string(out, text, true);
        break;
      }
      append_json_for_page(out, text);
      return out.empty() || has("[{\"", out[0]) ? out : ' ' + out + ' ';
    case Spot::Descriptor:
      if (!is_descriptor(text)) refuse("a srcset descriptor", quote(text) + " is not a number");
      return std::string(text);
    case Spot::StyleValue:
      if (!is_style_token(text))
        refuse("a style", quote(text) + " is not a single word, number or colour; test it with matches() first");
      return std::string(text);
    case Spot::Forbidden: refuse(position.description);
  }
  return out;
}

std::string Escaper::encode_url(const Position& position, std::string_view text, Form form) {
  UrlPart part = position.url_part;
  if (watch_.url && (watch_.url_is_theirs || watch_.url_is_rooted) && part >= UrlPart::BeforeHost &&
      part != UrlPart::Query) {
    part = UrlPart::Path;  // earlier outside text led here, and must not be able to fail the page
  }
  if (part == UrlPart::Code) refuse("a javascript: or data: URL");
  if (part == UrlPart::BeforeHost || part == UrlPart::Host) {
    refuse("the host of a URL", "write the host and the slash after it yourself, or take the whole URL from outside");
  }
  if (part == UrlPart::Start && position.loads_code) {
    refuse("the start of a URL that loads code", "begin the URL with your own text, such as /scripts/");
  }
  if (part <= UrlPart::Slash && !std::exchange(watch_.url, true)) {
    watch_.url_start = out_.size() - std::min(out_.size(), scanner_.url_bytes());
    watch_.url_is_theirs = part == UrlPart::Start;
    watch_.url_is_rooted = part == UrlPart::Slash;
  }
  return encode_url_part(text, form, part, position.url_delimiters);
}

void Escaper::refuse(std::string_view place, std::string_view way_out) const {
  constexpr std::size_t kShownBytes = 40;
  const std::string_view page = out_;
  fail(fmt::format("outside text cannot go in {} (line {} of the page, after {})", place,
                   std::ranges::count(page, '\n') + 1,
                   quote(page.substr(page.size() - std::min(page.size(), kShownBytes)))),
       way_out.empty() ? "move it into element text, a quoted attribute or a script value, or choose among your own "
                         "texts with 'if'; use raw() only on text that you have checked"
                       : std::string(way_out));
}

void add_with_references(TextBuilder& out, const Value& text, std::string_view which) {
  each_part(
      text,
      [&](std::string_view own) {
        std::string escaped;
        append_references(escaped, own, which);
        out.add(escaped);
      },
      [&](std::string_view part, const Span& span) {
        out.add_outside(part, span.form == Form::Markup ? Form::Plain : span.form);
      });
}

bool has_paged(const Value& text) { return text.has_outside() && std::ranges::any_of(text.spans(), &Span::paged); }

void append_settled(const Heap& heap, std::string& out, const Value& text) {
  if (!has_paged(text)) {
    out += text.text();
    return;
  }
  std::string page;  // apart from `out`, so that a message counts the page's own lines
  Escaper escaper(heap, page);
  escaper.write(text, !std::ranges::all_of(text.spans(), &Span::paged));
  escaper.finish();
  heap.require(out.size() + page.size());
  out += page;
}

Value settle(Heap& heap, const Value& text) {
  if (!has_paged(text)) return text;
  std::string escaped;
  append_settled(heap, escaped, text);
  return make_outside(heap, escaped);
}

std::string assemble_url(const Value& url) {
  std::string out;
  UrlScanner scanner;
  const auto append = [&](std::string_view part) {
    for (const char c : part) scanner.feed(c);
    out += part;
  };
  each_part(url, append, [&](std::string_view text, const Span& span) {
    const UrlPart part = scanner.part();
    if (part == UrlPart::Host && (text.empty() || text.starts_with('/')))
      return append(percent_encode(text, kUrlPunctuation));
    if (part == UrlPart::BeforeHost || part == UrlPart::Host || part == UrlPart::Code) {
      fail("outside text cannot go in the host of a URL", "write the host and the slash after it yourself");
    }
    append(encode_url_part(text, span.form, part, {}));
  });
  return out;
}

}  // namespace scl
