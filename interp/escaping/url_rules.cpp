#include "interp/escaping/url_rules.hpp"

#include "interp/base/error.hpp"
#include "interp/base/text.hpp"
#include "interp/base/url.hpp"
#include "interp/escaping/parts.hpp"

namespace scl {

UrlLead lead_at(UrlPart part) {
  switch (part) {
    case UrlPart::Start: return UrlLead::Start;
    case UrlPart::Word: return UrlLead::Word;
    case UrlPart::Slash: return UrlLead::Slash;
    default: return UrlLead::None;
  }
}

std::optional<Objection> append_to_url(Appender& out, std::string_view text, Form form, const UrlPlace& place) {
  UrlPart part = place.part;
  if (place.loads_code && is_open_to_code(part)) {
    return Objection{"the start of a URL that loads code", "begin the URL with your own text, such as /scripts/"};
  }
  const bool ends_host = part == UrlPart::Host && (text.empty() || text.starts_with('/'));
  const bool led_here = place.lead == UrlLead::Start || place.lead == UrlLead::Slash;
  if (ends_host && place.lead != UrlLead::Slash) {
    part = UrlPart::Start;  // it is all the rest of the URL, so it keeps its query
  } else if (led_here && part >= UrlPart::BeforeHost && part != UrlPart::Query) {
    part = UrlPart::Path;  // earlier outside text must not be able to fail the page
  } else if (part == UrlPart::BeforeHost || part == UrlPart::Host) {
    return Objection{"the host of a URL",
                     "write the host and the slash after it yourself, or take the whole URL from outside"};
  } else if (part == UrlPart::Code || part == UrlPart::MediaType || part == UrlPart::Drawing) {
    return Objection{"a javascript: or data: URL that could run it"};
  }
  append_url_part(out, text, form, part, place.delimiters);
  return std::nullopt;
}

void append_url_part(Appender& out, BlockText text, Form form, UrlPart part, std::string_view delimiters) {
  if (form == Form::Encoded) return out.put(text);
  if (form == Form::PartlyEncoded && part != UrlPart::Start) {
    const std::vector<std::string_view> pieces = split(text.view(), "%");
    for (const std::string_view& piece : pieces) {
      if (&piece != pieces.data()) out.put('%');
      append_url_part(out, piece, Form::Plain, part);
      if (part == UrlPart::Slash) part = UrlPart::Path;
    }
    return;
  }
  if (part == UrlPart::Query) return append_percent_encoded(out, text);
  if (part == UrlPart::Data) return append_percent_encoded(out, text, "+/=");
  if (part == UrlPart::Slash && text.view().starts_with('/')) {
    out.put("%2F");
    text = text.after(1);
  }
  if (part != UrlPart::Start) return append_percent_encoded(out, text, "/");
  if (delimiters.empty()) return append_percent_encoded(out, text, kUrlPunctuation);
  std::string kept(kUrlPunctuation);
  std::erase_if(kept, [delimiters](char c) { return has(delimiters, c); });
  append_percent_encoded(out, text, kept);
}

bool is_plainly_harmless(BlockText url) {
  const std::string_view text = url.view();
  return text.starts_with('/') || text.starts_with("https:") || text.starts_with("http:") ||
         url.find(0, [](ByteBlock block) { return block == ':'; }) == text.size();
}

// Of the characters that a URL keeps, only the ampersand needs an entity.
void append_whole_url(Appender& out, BlockText url) {
  for (;;) {
    const std::size_t at = url.find(0, [](ByteBlock block) { return block == '&'; });
    append_percent_encoded(out, url.part(0, at), kUrlPunctuation);
    if (at == url.size()) return;
    out.put("&amp;");
    url = url.after(at + 1);
  }
}

std::string assemble_url(const Value& url) {
  std::string out;
  UrlScanner scanner;
  UrlLead lead = UrlLead::None;
  const auto append = [&](std::string_view part) {
    for (const char c : part) scanner.feed(c);
    out += part;
  };
  each_part(url, append, [&](std::string_view text, const OutsideSpan& span) {
    std::string bytes;
    Appender encoded(bytes);
    if (const std::optional<Objection> objection = append_to_url(encoded, text, span.form, {scanner.part(), lead})) {
      fail(fmt::format("outside text cannot go in {}", objection->place),
           "write the host and the slash after it yourself");
    }
    if (lead == UrlLead::None && !text.empty()) lead = lead_at(scanner.part());
    append(encoded.text());
  });
  return out;
}

std::string_view origin_in(std::string_view url) {
  UrlScanner scanner;
  std::size_t length = 0;
  for (; length < url.size(); ++length) {
    scanner.feed(url[length]);
    if (scanner.part() >= UrlPart::Path) break;
  }
  return scanner.has_origin() ? url.substr(0, length) : std::string_view();
}

// Encoding would not help, as servers take %2E for a dot.
// Outside text that starts the URL, or its path, has nothing to climb out of. In a script, which does not encode it,
// outside text that ends the URL is a link such as a crawler follows.
void check_no_climbing(const Value& url, bool encoded) {
  std::string steps;  // the URL with `.` for %2E
  std::vector<bool> theirs;
  const auto add = [&](std::string_view part, bool suspect, bool literal) {
    for (; !part.empty(); theirs.push_back(suspect)) {
      const bool dot = !literal && starts_ignoring_case(part, "%2e");
      const char c = literal && has("?#", part[0]) ? '_' : part[0];
      steps += dot ? '.' : c;
      part.remove_prefix(dot ? 3 : 1);
    }
  };
  each_part(
      url, [&](std::string_view own) { add(own, false, false); },
      [&](std::string_view part, const OutsideSpan& span) {
        const bool rooted = steps.empty() || (part.starts_with('/') && std::ranges::count(steps, '/') == 2);
        const bool free = rooted || (!encoded && span.end == url.size());
        add(part, !free, encoded && !rooted && span.form != Form::Encoded);
      });
  steps.resize(std::min(steps.find_first_of("?#"), steps.size()));
  steps += '/';
  theirs.resize(steps.size() - 1);
  for (std::size_t at = steps.find("/../"); at != kNowhere; at = steps.find("/../", at + 1)) {
    for (std::size_t byte = at; byte < std::min(at + 4, theirs.size()); ++byte) {
      if (!theirs[byte]) continue;
      fail("outside text cannot put a '..' step in the path of a URL",
           "test the text with matches() first, or send it in the query or in \"params\"");
    }
  }
}

}  // namespace scl
