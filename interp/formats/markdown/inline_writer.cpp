#include "interp/formats/markdown/inline_writer.hpp"

#include "interp/escaping/url_scanner.hpp"
#include "interp/formats/markdown/bare_links.hpp"
#include "interp/formats/markdown/scanners.hpp"

namespace scl::md {

void InlineWriter::write(std::string_view text, std::string* words) {
  words_ = words;
  is_plain_ = BlockText(text).find(0, needs_reference) == text.size();
  reader_.start(text);
  std::size_t done = 0;
  for (std::span<const Span> spans = reader_.next(); !spans.empty(); spans = reader_.next()) {
    for (const Span& span : spans) {
      if (span.kind == SpanKind::Marks && reader_.may_have_bare_links() && is_unpaired(span)) continue;
      if (span.begin > done) write_between(text.substr(done, span.begin - done));
      write_span(span, text.substr(span.begin, span.end - span.begin));
      done = span.end;
      html_.check();
      document_.tick();
    }
  }
  write_between(text.substr(done));
}

// Such marks are plain text, and may be a part of an address.
bool InlineWriter::is_unpaired(const Span& marks) const {
  return reader_.role(marks.begin) == Role::Text && reader_.role(marks.end - 1) == Role::Text;
}

void InlineWriter::write_span(const Span& span, std::string_view source) {
  switch (span.kind) {
    case SpanKind::Text: return write_words(source);
    case SpanKind::Escape: return write_words(source.substr(1));
    case SpanKind::Break: write_tag("<br>"); [[fallthrough]];
    case SpanKind::LineEnd: return write_words("\n");
    case SpanKind::Marks: return write_marks(span, source[0]);
    case SpanKind::Code: return write_code(source);
    case SpanKind::Html: return images_ == 0 ? html_.markup(source) : html_.text(source);
    case SpanKind::Autolink:
      return write_address(has(source, ':') ? "" : "mailto:", source.substr(1, source.size() - 2));
    case SpanKind::BareLink: return write_address(source[0] == 'w' ? "http://" : "", source);
    case SpanKind::Note: return write_citation(source.substr(2, source.size() - 3));
    case SpanKind::Link:
      if (images_ > 0) return;
      in_link_ = true;
      html_.markup("<a href=\"");
      write_url(entities_.resolve(reader_.target(span).url));
      return end_opening_tag(reader_.target(span));
    case SpanKind::EndLink: in_link_ = in_link_ && images_ > 0; return write_tag("</a>");
    case SpanKind::Image:
      if (images_++ > 0) return;
      html_.markup("<img src=\"");
      write_url(entities_.resolve(reader_.target(span).url));
      return html_.markup("\" alt=\"");
    case SpanKind::EndImage:
      if (--images_ == 0) end_opening_tag(reader_.target(span));
  }
}

void InlineWriter::write_between(std::string_view source) {
  std::size_t done = 0;
  if (reader_.may_have_bare_links() && !in_link_) {
    for (std::size_t at = 0; (at = source.find_first_of("w:@", at)) != kNowhere; document_.tick()) {
      const std::optional<BareLink> link = bare_link_at(source, done, at++);
      if (!link) continue;
      write_with_entities(source.substr(done, link->begin - done));
      write_address(link->prefix, source.substr(link->begin, link->end - link->begin));
      html_.check();
      at = done = link->end;
    }
  }
  write_with_entities(source.substr(done));
}

void InlineWriter::write_with_entities(std::string_view source) {
  for (std::size_t at = 0; !is_plain_ && (at = source.find('&')) != kNowhere; document_.tick()) {
    std::string characters;
    const std::size_t length = entities_.take(source.substr(at), characters);
    write_words(source.substr(0, at));
    write_words(length == 0 ? "&" : characters);
    html_.check();
    source.remove_prefix(at + std::max<std::size_t>(length, 1));
  }
  write_words(source);
}

void InlineWriter::write_words(std::string_view words) {
  if (words_ != nullptr && images_ == 0) *words_ += words;
  is_plain_ ? html_.markup(words) : html_.text(words);
}

void InlineWriter::write_tag(std::string_view tag) {
  if (images_ == 0) html_.markup(tag);
}

void InlineWriter::write_marks(const Span& span, char mark) {
  static constexpr auto kTags =
      std::to_array<std::string_view>({"", "", "<em>", "</em>", "<strong>", "</strong>", "<del>", "</del>"});
  html_.check(std::size_t{span.end - span.begin});
  for (std::size_t at = span.begin; at < span.end; ++at) {
    const Role role = reader_.role(at);
    role == Role::Text ? write_words({&mark, 1}) : write_tag(kTags[static_cast<std::size_t>(role)]);
  }
}

void InlineWriter::write_code(std::string_view source) {
  const std::size_t ticks = run_length(source);
  source = source.substr(ticks, source.size() - 2 * ticks);
  if (has(" \n", source.front()) && has(" \n", source.back()) && source.find_first_not_of(" \n") != kNowhere) {
    source = source.substr(1, source.size() - 2);
  }
  write_tag("<code>");
  while (has(source, '\n')) {
    write_words(take_until(source, '\n'));
    write_words(" ");
  }
  write_words(source);
  write_tag("</code>");
}

void InlineWriter::write_address(std::string_view prefix, std::string_view address) {
  if (in_link_ || images_ > 0) return write_words(address);
  html_.markup("<a href=\"");
  write_url(std::string(prefix).append(address));
  html_.markup("\">");
  write_words(address);
  html_.markup("</a>");
}

// The URL is judged as it is written, which is what a browser will read.
void InlineWriter::write_url(std::string_view url) {
  const std::size_t begin = html_.written().size();
  html_.url(url);
  if (trusted_) return;
  UrlScanner scanner;
  for (const char c : html_.written().substr(begin)) scanner.feed(c);
  if (scanner.is_harmless()) return;
  html_.cut_to(begin);
  html_.markup("about:invalid");
}

void InlineWriter::end_opening_tag(const Target& target) {
  if (!target.title.empty()) {
    html_.markup("\" title=\"");
    html_.text(entities_.resolve(target.title));
  }
  html_.markup("\">");
}

void InlineWriter::write_citation(std::string_view label) {
  if (images_ > 0) return;
  const auto& [folded, place] = *document_.notes.find(folded_label(label));
  const auto [entry, is_new] = numbers_.try_emplace(place, cited_.size() + 1);
  if (is_new) cited_.push_back({folded, place});
  CitedNote& note = cited_[entry->second - 1];
  html_.markup("<sup class=\"footnote-ref\"");
  if (!in_link_) {
    html_.markup("><a href=\"#fn-");
    html_.url(note.label);
    html_.markup("\"");
  }
  html_.markup(" id=\"");
  write_citation_id(note, ++note.citations);
  html_.markup("\" data-footnote-ref>");
  html_.number(entry->second);
  html_.markup(in_link_ ? "</sup>" : "</a></sup>");
}

void InlineWriter::write_citation_id(const CitedNote& note, std::size_t citation) {
  html_.markup("fnref-");
  html_.url(note.label);
  if (citation == 1) return;
  html_.markup("-");
  html_.number(citation);
}

}  // namespace scl::md
