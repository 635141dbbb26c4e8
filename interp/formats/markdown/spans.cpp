#include "interp/formats/markdown/spans.hpp"

#include "interp/formats/markdown/bare_links.hpp"
#include "interp/formats/markdown/scanners.hpp"

namespace scl::md {
namespace {

constexpr std::array<bool, 256> kStartsSpan = [] {
  std::array<bool, 256> table{};
  for (const char c : std::string_view("\n\\`*_~<[]:w@")) table[static_cast<unsigned char>(c)] = true;
  return table;
}();

}  // namespace

void SpanReader::start(std::string_view text) {
  text_ = text;
  at_ = covered_ = last_link_ = last_bracket_ = 0;
  has_seen_all_ticks_ = may_have_bare_links_ = false;
  unclosed_ = {};
  last_ticks_.clear();
  brackets_.clear();
  emphasis_.start(text);
}

std::span<const Span> SpanReader::next() {
  spans_.clear();
  targets_.clear();
  for (std::size_t lot = 256;; document_.tick()) {
    at_ = skip_while(text_, at_, [](char c) { return !kStartsSpan[static_cast<unsigned char>(c)]; });
    if (at_ == text_.size()) break;
    at_ = read(at_);
    if (spans_.size() < lot || !brackets_.empty()) continue;
    emphasis_.pair(0);
    if (emphasis_.unpaired() == 0) break;
    lot = spans_.size() + emphasis_.unpaired();  // each try costs as much as there are runs
  }
  if (emphasis_.unpaired() > 0) emphasis_.pair(0);
  emphasis_.drop(0);
  return spans_;
}

std::size_t SpanReader::read(std::size_t at) {
  switch (text_[at]) {
    case '\n': return line_end(at);
    case '`': return code(at);
    case '<': return angle(at);
    case '[': return open_bracket(at);
    case ']': return close_bracket(at);
    case 'w': return char_at(text_, at + 3) == '.' ? bare_link(at) : at + 1;
    case ':': return char_at(text_, at + 1) == '/' ? bare_link(at) : at + 1;
    case '@': may_have_bare_links_ = true; return at + 1;
    case '\\':
      if (char_at(text_, at + 1) == '\n') return add(at, at + 2, SpanKind::Break);
      return is_punctuation(char_at(text_, at + 1)) ? add(at, at + 2, SpanKind::Escape) : at + 1;
    default: {
      const std::size_t end = at + run_length(text_.substr(at));
      return emphasis_.add(at, end) ? add(at, end, SpanKind::Marks) : end;
    }
  }
}

std::size_t SpanReader::add(std::size_t begin, std::size_t end, SpanKind kind) {
  spans_.push_back({static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(end), kind});
  return covered_ = end;
}

std::size_t SpanReader::line_end(std::size_t at) {
  std::size_t begin = at;
  while (begin > covered_ && is_gap(text_[begin - 1])) --begin;
  if (begin == at) return at + 1;
  return add(begin, at + 1, text_.substr(begin, at - begin).ends_with("  ") ? SpanKind::Break : SpanKind::LineEnd);
}

std::size_t SpanReader::code(std::size_t at) {
  const std::size_t length = run_length(text_.substr(at));
  if (has_seen_all_ticks_ && last_ticks_[length] <= at) return at + length;
  for (std::size_t run = text_.find('`', at + length); run != kNowhere; document_.tick()) {
    const std::size_t found = run_length(text_.substr(run));
    if (found == length) return add(at, run + length, SpanKind::Code);
    if (!has_seen_all_ticks_) last_ticks_[found] = run;
    run = text_.find('`', run + found);
  }
  has_seen_all_ticks_ = true;
  return at + length;
}

std::size_t SpanReader::angle(std::size_t at) {
  if (const std::size_t length = autolink_length(text_.substr(at))) return add(at, at + length, SpanKind::Autolink);
  const std::size_t length = allow_html_ ? html_length(at) : 0;
  return length == 0 ? at + 1 : add(at, at + length, SpanKind::Html);
}

std::size_t SpanReader::html_length(std::size_t at) {
  using Ends = std::pair<std::string_view, std::string_view>;
  constexpr auto kSorts = std::to_array<Ends>({{"<!--", "-->"}, {"<?", "?>"}, {"<![CDATA[", "]]>"}, {"<!", ">"}});
  const std::string_view rest = text_.substr(at);
  for (std::size_t sort = 0; sort < kSorts.size(); ++sort) {
    const auto [opener, closer] = kSorts[sort];
    if (!rest.starts_with(opener) || (opener == "<!" && !is_letter(char_at(rest, 2)))) continue;
    const std::size_t close = unclosed_[sort] ? kNowhere : rest.find(closer, 2);
    unclosed_[sort] = close == kNowhere;
    return close == kNowhere ? 0 : close + closer.size();
  }
  return tag_length(rest);
}

// A URL is taken at once, as it may hold the marks of emphasis. In brackets it must wait: they may turn out a link.
std::size_t SpanReader::bare_link(std::size_t at) {
  if (!brackets_.empty()) {
    may_have_bare_links_ = true;
    return at + 1;
  }
  const std::optional<BareLink> link = bare_link_at(text_, covered_, at);
  return link ? add(link->begin, link->end, SpanKind::BareLink) : at + 1;
}

std::size_t SpanReader::open_bracket(std::size_t at) {
  last_bracket_ = at;
  const std::size_t note = document_.notes.empty() ? 0 : note_label_length(text_.substr(at));
  if (note != 0 && document_.notes.contains(folded_label(text_.substr(at + 2, note - 3)))) {
    return add(at, at + note, SpanKind::Note);
  }
  brackets_.push_back({static_cast<std::uint32_t>(spans_.size()), static_cast<std::uint32_t>(emphasis_.unpaired())});
  return add(at > covered_ && text_[at - 1] == '!' ? at - 1 : at, at + 1, SpanKind::Text);
}

std::size_t SpanReader::close_bracket(std::size_t at) {
  if (brackets_.empty()) return at + 1;
  const Bracket bracket = brackets_.back();
  brackets_.pop_back();
  Span& opener = spans_[bracket.span];
  const bool image = text_[opener.begin] == '!';
  if (!image && opener.begin < last_link_) return at + 1;
  Target target;
  const std::size_t length = scan_inline_target(text_.substr(at + 1), target);
  const std::size_t end = length != 0 ? at + 1 + length : reference_end(opener.end - 1, at, target);
  if (end == 0) return at + 1;
  if (!image) last_link_ = opener.begin;
  const auto number = static_cast<std::uint32_t>(targets_.size());
  targets_.push_back(target);
  opener.kind = image ? SpanKind::Image : SpanKind::Link;
  opener.target = number;
  if (emphasis_.unpaired() > bracket.runs) emphasis_.pair(bracket.runs);
  emphasis_.drop(bracket.runs);
  add(at, end, image ? SpanKind::EndImage : SpanKind::EndLink);
  spans_.back().target = number;
  return end;
}

// The end of `[text][label]`, `[label][]` or `[label]`, if that label is defined; or else 0. A long URL that is used
// again and again would make the HTML quadratic, so references stop working once they have multiplied the text.
std::size_t SpanReader::reference_end(std::size_t open, std::size_t close, Target& target) {
  constexpr std::size_t kMostGrowth = 16;
  if (document_.links.empty() || referred_bytes_ > kMostGrowth * document_.text.size() + kMegabyte) return 0;
  const std::size_t length = label_length(text_.substr(close + 1));
  if (length <= 2 && (last_bracket_ != open || close - open > kMaxLabelBytes + 1)) return 0;
  const std::string_view label =
      length > 2 ? text_.substr(close + 2, length - 2) : text_.substr(open + 1, close - open - 1);
  const auto found = document_.links.find(folded_label(label));
  if (found == document_.links.end()) return 0;
  target = {found->second.first, found->second.second};
  referred_bytes_ += target.url.size() + target.title.size();
  return close + 1 + length;
}

}  // namespace scl::md
