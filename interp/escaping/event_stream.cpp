#include "interp/escaping/event_stream.hpp"

#include "interp/base/error.hpp"
#include "interp/escaping/escaper.hpp"

namespace scl {
namespace {

bool is_whole_json(const OutsideSpan& span) { return span.form == Form::Json || span.form == Form::OwnJson; }

// Removes and returns one line, which CR, LF or both may end.
std::string_view take_event_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
  text.remove_prefix(line.size());
  text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<std::size_t>(1, text.size()));
  return line;
}

// A field such as `id` has one line, and no way to continue.
std::string on_one_line(std::string_view text) {
  std::string line;
  for (const char c : text) {
    if (c == '\n' || c == '\r') {
      line += c == '\n' ? "&#10;" : "&#13;";
    } else {
      line += c;
    }
  }
  return line;
}

}  // namespace

bool starts_with_event_field(const Value& text) {
  const std::string_view own = strip(text.text().substr(0, text.has_outside() ? text.spans().front().begin : kNowhere));
  return has(own, ':') && is_one_of(own.substr(0, own.find(':')), {"data", "event", "id", "retry", ""});
}

void EventStreamWriter::write(std::string& out) {
  std::vector<Line> lines;
  for (std::size_t at = 0; at < stream_.size();) {
    const Line& line = lines.emplace_back(read_line(at));
    at = line.next;
    if (line.begin < line.end && at < stream_.size()) continue;
    write_event(lines, out);
    lines.clear();
    heap_.require(out.size());
  }
}

EventStreamWriter::Line EventStreamWriter::read_line(std::size_t begin) {
  const std::string_view text = stream_.text();
  const std::span<const OutsideSpan> spans = stream_.spans();
  Line line{.begin = begin, .end = begin};
  for (;; ++next_span_) {
    const std::size_t own_end = next_span_ < spans.size() ? spans[next_span_].begin : text.size();
    line.end = std::min(own_end, text.substr(0, own_end).find_first_of("\r\n", line.end));
    if (line.end < own_end || next_span_ == spans.size()) break;
    if (spans[next_span_].end > begin) line.first_outside = std::min(line.first_outside, own_end);
    line.end = spans[next_span_].end;
  }
  line.next = line.end + (text.substr(line.end).starts_with("\r\n") ? 2 : line.end < text.size() ? 1 : 0);
  return line;
}

// Datastar sorts the lines of an event's data by their first word, and takes each kind for something else.
void EventStreamWriter::find_value(Line& line, bool has_keys) const {
  const std::string_view own = bytes(line.begin, std::min(line.end, line.first_outside));
  const std::size_t colon = own.find(':');
  if (colon == kNowhere && line.first_outside != kNowhere) {
    fail("outside text cannot name a field of an event stream",
         "print \"data: \" yourself, then the text or the rendered page, and then two line ends; use raw() only on a "
         "whole stream that you trust");
  }
  std::size_t value = std::min(colon, own.size() - 1) + 1;
  if (own.substr(value).starts_with(' ')) ++value;
  line.is_data = own.substr(0, colon) == "data";
  if (line.is_data) line.holds = Holds::Data;
  if (line.is_data && has_keys) {
    line.key = own.substr(value, own.substr(value).find(' ') + 1);
    if (line.key.empty() && line.first_outside != kNowhere)
      fail("outside text cannot begin the data of a Datastar event", "print a word such as \"elements \" first");
    if (!is_one_of(line.key, {"elements ", "fragments "})) line.holds = Holds::Word;
    if (is_one_of(line.key, {"signals ", "script "})) line.holds = Holds::Script;
  }
  line.value = line.begin + value + line.key.size();
}

void EventStreamWriter::write_event(std::vector<Line>& lines, std::string& out) {
  const std::size_t first_outside = std::ranges::min(lines, {}, &Line::first_outside).first_outside;
  if (first_outside == kNowhere) {
    out += bytes(lines.front().begin, lines.back().next);
    return;
  }
  blamed_offset_ = first_outside;
  const bool has_keys = std::ranges::any_of(lines, [this](const Line& line) {
    const std::string_view text = bytes(line.begin, line.end);
    return text.starts_with("event:") && strip(text.substr(6)).starts_with("datastar-");
  });
  for (Line& line : lines) find_value(line, has_keys);
  std::vector<std::string_view> written_keys;
  for (const Line& line : lines) {
    TextBuilder value(heap_);
    value.add_part(stream_, line.value, line.end);
    // A browser joins these lines, so a tag or a string may go on from one to the next.
    if (line.holds != Holds::Word) {
      if (std::ranges::count(written_keys, line.key) > 0) continue;
      written_keys.push_back(line.key);
      for (const Line& later : std::span(&line + 1, std::to_address(lines.cend()))) {
        if (later.holds != line.holds || later.key != line.key) continue;
        value.add("\n");
        value.add_part(stream_, later.value, later.end);
      }
    }
    write_value(line, value.finish(false), out);
  }
}

void EventStreamWriter::write_value(const Line& first, const Value& value, std::string& out) {
  const std::string text = first.holds == Holds::Word ? on_one_line(value.text()) : escaped_data(value, first.holds);
  const std::string_view start = bytes(first.begin, first.value);
  const std::string_view line_end = bytes(first.end, first.next);
  std::string_view rest = text;
  for (bool more = true; more;) {
    more = rest.find_first_of("\r\n") != kNowhere;
    const std::string_view line = take_event_line(rest);
    out += start;
    if (start == "data" && !line.empty()) out += ':';
    if (out.ends_with(':') && line.starts_with(' ')) out += ' ';  // a browser drops one
    out.append(line).append(more && line_end.empty() ? "\n" : line_end);
    heap_.require(out.size());
  }
}

std::string EventStreamWriter::escaped_data(const Value& data, Holds holds) {
  if (!data.has_outside()) return std::string(data.text());
  bool has_markup = false;
  each_part(
      data, [&has_markup](std::string_view own) { has_markup = has_markup || has(own, '<'); },
      [](std::string_view /*outside*/, const OutsideSpan& /*span*/) {});
  if (!has_markup && std::ranges::all_of(data.spans(), is_whole_json)) return std::string(data.text());
  const std::string_view start = strip(data.text().substr(0, data.spans().front().begin));
  HtmlScanner scanner;
  if (holds == Holds::Script || start.starts_with("{\"") || start.starts_with("[\"") || start.starts_with("[{") ||
      (start.starts_with('{') && has(start, "\":")))
    scanner.feed("<script>");
  std::string escaped;
  {
    Escaper escaper(heap_, escaped, std::move(scanner));
    escaper.write(data);
    escaper.finish();
    for (std::string& warning : escaper.take_warnings()) warnings_.push_back({blamed_offset_, std::move(warning)});
  }
  return escaped;
}

}  // namespace scl
