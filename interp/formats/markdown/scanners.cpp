#include "interp/formats/markdown/scanners.hpp"

#include "interp/formats/unicode.hpp"

namespace scl::md {
namespace {

constexpr std::string_view kRawTextEnd = "</";  // stands for the closing tag of any element whose content is raw
constexpr std::string_view kRawTextTags = " pre script style textarea ";
constexpr std::string_view kBlockTags =
    " address article aside base basefont blockquote body caption center col colgroup dd details dialog dir div dl dt "
    "fieldset figcaption figure footer form frame frameset h1 h2 h3 h4 h5 h6 head header hr html iframe legend li link "
    "main menu menuitem nav noframes ol optgroup option p param search section summary table tbody td tfoot th thead "
    "title tr track ul ";

bool is_tag_of(std::string_view tags, std::string_view name) { return has(tags, " " + lower(name) + " "); }

bool is_escape(std::string_view text, std::size_t at) {
  return text[at] == '\\' && is_punctuation(char_at(text, at + 1));
}

// The position of the first of `stops` that no backslash escapes, or the end.
std::size_t find_unescaped(std::string_view text, std::size_t at, std::string_view stops) {
  while (at < text.size() && !has(stops, text[at])) at += is_escape(text, at) ? 2 : 1;
  return at;
}

// Moves `at` past a link's URL. The limit on parentheses keeps a text of unclosed links linear.
bool take_url(std::string_view text, std::size_t& at, std::string_view& url) {
  constexpr int kMaxParentheses = 32;
  const std::size_t begin = at;
  if (char_at(text, at) == '<') {
    at = find_unescaped(text, at + 1, "<>\n");
    url = text.substr(begin + 1, at - begin - 1);
    return char_at(text, at++) == '>';
  }
  int depth = 0;
  for (; at < text.size() && text[at] != ' ' && !is_control(text[at]); at += is_escape(text, at) ? 2 : 1) {
    if (text[at] == '(' && ++depth > kMaxParentheses) return false;
    if (text[at] == ')' && depth-- == 0) break;
  }
  url = text.substr(begin, at - begin);
  return depth <= 0;
}

// Moves `at` past white space and a title, if both are there.
void take_title(std::string_view text, std::size_t& at, std::string_view& title) {
  const std::size_t open = skip_while(text, at, is_space);
  if (open == at || !has("\"'(", char_at(text, open))) return;
  const std::string_view stops = text[open] == '(' ? ")(" : text.substr(open, 1);
  const std::size_t close = find_unescaped(text, open + 1, stops);
  if (char_at(text, close) != stops[0]) return;
  title = text.substr(open + 1, close - open - 1);
  at = close + 1;
}

// The position after the line's end, if only spaces come before that; or else 0.
std::size_t after_line_end(std::string_view text, std::size_t at) {
  at = skip_while(text, at, is_gap);
  return char_at(text, at) == '\n' ? at + 1 : 0;
}

bool is_mail_host(std::string_view host) {
  return std::ranges::all_of(split(host, "."), [](std::string_view part) {
    return !part.empty() && part.size() < 64 && part.front() != '-' && part.back() != '-';
  });
}

// The position after an attribute's `= value`; `at` if it has none; 0 if it is malformed.
std::size_t after_attribute_value(std::string_view text, std::size_t at) {
  const std::size_t sign = skip_while(text, at, is_space);
  if (char_at(text, sign) != '=') return at;
  const std::size_t value = skip_while(text, sign + 1, is_space);
  if (has("\"'", char_at(text, value))) return text.find(text[value], value + 1) + 1;
  const std::size_t end = skip_while(text, value, [](char c) { return !is_space(c) && !has("\"'=<>`", c); });
  return end == value ? 0 : end;
}

}  // namespace

std::size_t label_length(std::string_view text) {
  if (!text.starts_with('[')) return 0;
  text = text.substr(0, kMaxLabelBytes + 2);
  const std::size_t close = find_unescaped(text, 1, "[]");
  return char_at(text, close) == ']' ? close + 1 : 0;
}

std::size_t note_label_length(std::string_view text) {
  const std::size_t length = text.starts_with("[^") ? label_length(text) : 0;
  return length > 3 && std::ranges::none_of(text.substr(0, length), is_space) ? length : 0;
}

std::pmr::string folded_label(std::string_view label) {
  std::pmr::string folded;
  for (const char c : fold_case(strip(label))) {
    if (!is_space(c) || !folded.ends_with(' ')) folded += is_space(c) ? ' ' : c;
  }
  return folded;
}

std::size_t scan_inline_target(std::string_view text, Target& target) {
  if (!text.starts_with('(')) return 0;
  std::size_t at = skip_while(text, 1, is_space);
  if (!take_url(text, at, target.url)) return 0;
  take_title(text, at, target.title);
  at = skip_while(text, at, is_space);
  return char_at(text, at) == ')' ? at + 1 : 0;
}

std::size_t scan_definition(std::string_view text, std::string_view& label, Target& target) {
  const std::size_t colon = label_length(text);
  if (colon == 0 || char_at(text, colon) != ':') return 0;
  label = text.substr(1, colon - 2);
  const std::size_t url = skip_while(text, colon + 1, is_space);
  std::size_t at = url;
  if (strip(label).empty() || !take_url(text, at, target.url) || at == url) return 0;
  const std::size_t without_title = after_line_end(text, at);
  take_title(text, at, target.title);
  if (const std::size_t end = after_line_end(text, at); end != 0) return end;
  target.title = {};
  return without_title;
}

std::size_t autolink_length(std::string_view text) {
  constexpr std::size_t kMaxSchemeBytes = 32;
  std::size_t at = skip_while(text, 1, [](char c) { return is_alphanumeric(c) || has("+.-", c); });
  if (char_at(text, at) == ':' && is_letter(text[1]) && at > 2 && at <= kMaxSchemeBytes + 1) {
    at = skip_while(text, at, [](char c) { return !is_control(c) && !has(" <>", c); });
    return char_at(text, at) == '>' ? at + 1 : 0;
  }
  at = skip_while(text, at, [](char c) { return is_word(c) || has(".!#$%&'*+/=?^`{|}~-", c); });
  if (at == 1 || char_at(text, at) != '@') return 0;
  constexpr std::size_t kMaxHostBytes = 255;
  text = text.substr(0, at + kMaxHostBytes + 2);
  const std::size_t end = skip_while(text, at + 1, [](char c) { return is_alphanumeric(c) || has(".-", c); });
  return char_at(text, end) == '>' && is_mail_host(text.substr(at + 1, end - at - 1)) ? end + 1 : 0;
}

std::size_t tag_length(std::string_view text) {
  const bool closing = text.starts_with("</");
  std::size_t at = closing ? 2 : 1;
  if (!is_letter(char_at(text, at))) return 0;
  at = skip_while(text, at, [](char c) { return is_alphanumeric(c) || c == '-'; });
  while (at != 0) {
    const std::size_t name = skip_while(text, at, is_space);
    const char first = char_at(text, name);
    if (first == '>') return name + 1;
    if (!closing && text.substr(name, 2) == "/>") return name + 2;
    if (closing || name == at || !(is_letter(first) || has("_:", first))) return 0;
    at = after_attribute_value(text, skip_while(text, name, [](char c) { return is_word(c) || has(".:-", c); }));
  }
  return 0;
}

std::optional<std::string_view> html_block_end(std::string_view line, bool in_paragraph) {
  if (line.starts_with("<!--")) return "-->";
  if (line.starts_with("<?")) return "?>";
  if (line.starts_with("<![CDATA[")) return "]]>";
  if (line.starts_with("<!") && is_letter(char_at(line, 2))) return ">";
  const std::size_t begin = line.starts_with("</") ? 2 : 1;
  const std::size_t end = skip_while(line, begin, is_alphanumeric);
  const std::string_view name = line.substr(begin, end - begin);
  const bool whole = end == line.size() || is_gap(line[end]) || line[end] == '>';
  if (whole && begin == 1 && is_tag_of(kRawTextTags, name)) return kRawTextEnd;
  if ((whole || line.substr(end, 2) == "/>") && is_tag_of(kBlockTags, name)) return "";
  const std::size_t length = in_paragraph ? 0 : tag_length(line);
  if (length != 0 && skip_while(line, length, is_gap) == line.size()) return "";
  return std::nullopt;
}

bool ends_html_block(std::string_view line, std::string_view end) {
  if (end != kRawTextEnd) return !end.empty() && has(line, end);
  for (std::size_t at = line.find(end); at != kNowhere; at = line.find(end, at + 1)) {
    const std::size_t close = skip_while(line, at + 2, is_letter);
    if (char_at(line, close) == '>' && is_tag_of(kRawTextTags, line.substr(at + 2, close - at - 2))) return true;
  }
  return false;
}

Cells::Cells(std::string_view row) : rest_(strip(row)) {
  if (rest_.starts_with('|')) rest_.remove_prefix(1);
}

std::optional<std::string_view> Cells::next() {
  if (rest_.empty()) return std::nullopt;
  std::size_t bar = rest_.find('|');
  while (bar != kNowhere && bar > 0 && rest_[bar - 1] == '\\') bar = rest_.find('|', bar + 1);
  const std::string_view cell = rest_.substr(0, bar);
  rest_.remove_prefix(std::min(cell.size() + 1, rest_.size()));
  return strip(cell);
}

bool starts_table(std::string_view header, std::string_view rule) {
  Cells names(header);
  Cells rules(rule);
  bool any = false;
  while (std::optional<std::string_view> cell = rules.next()) {
    if (cell->starts_with(':')) cell->remove_prefix(1);
    if (cell->ends_with(':')) cell->remove_suffix(1);
    if (!consists_of(*cell, [](char c) { return c == '-'; }) || !names.next()) return false;
    any = true;
  }
  return any && !names.next() && (has(rule, '|') || has(header, '|'));
}

}  // namespace scl::md
