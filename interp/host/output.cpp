#include "interp/host/output.hpp"

#include <unistd.h>

#include "interp/base/system.hpp"
#include "interp/escaping/escaper.hpp"
#include "interp/escaping/event_stream.hpp"

namespace scl {
namespace {

char first_own_byte(const Value& text) {
  return text.size() == 0 || (text.has_outside() && text.spans()[0].begin == 0) ? '\0' : text.text()[0];
}

}  // namespace

void HeldOutput::add(const Value& text, SourceRef origin) {
  constexpr std::size_t kUsualPieces = 8;
  heap_.require(bytes_ += text.size());
  if (pieces_.empty()) pieces_.reserve(kUsualPieces);
  pieces_.push_back({text, origin});
}

void HeldOutput::clear() {
  pieces_.clear();
  bytes_ = 0;
}

void HeldOutput::render(std::string& body, BodyKind kind, Journal& journal) const {
  body.reserve(bytes_ + bytes_ / 4);
  const Piece* blamed = pieces_.data();  // the last that had outside text
  try {
    if (kind == BodyKind::Other) {
      for (const Piece& piece : pieces_) append_escaping_pages(heap_, body, (blamed = &piece)->text);
      return;
    }
    Escaper escaper(heap_, body,
                    kind == BodyKind::ActiveXml ? HtmlScanner::for_active_xml() : HtmlScanner(kind == BodyKind::Xml));
    const auto report_warnings = [&] {
      if (!escaper.has_warnings()) return;
      for (std::string& warning : escaper.take_warnings()) journal.warn(blamed->origin.place(), std::move(warning));
    };
    for (const Piece& piece : pieces_) {
      if (piece.text.has_outside()) blamed = &piece;
      escaper.write(piece.text, false, &piece == &pieces_.back() ? '\0' : first_own_byte((&piece + 1)->text));
      report_warnings();
    }
    escaper.finish();
    report_warnings();
  } catch (Error& error) {
    error.first().place = blamed->origin.place();
    throw;
  }
}

void HeldOutput::render_events(std::string& body, Journal& journal) const {
  TextBuilder joined(heap_, bytes_);
  for (const Piece& piece : pieces_) joined.add(piece.text);
  const Value stream = joined.finish(false);
  EventStreamWriter writer(heap_, stream);
  const auto place_of = [this](std::size_t offset) {
    const Piece* piece = pieces_.data();
    while (piece != &pieces_.back() && offset >= piece->text.size()) offset -= piece++->text.size();
    return piece->origin.place();
  };
  try {
    writer.write(body);
  } catch (Error& error) {
    error.first().place = place_of(writer.blamed_offset());
    throw;
  }
  for (const auto& [offset, message] : writer.warnings()) journal.warn(place_of(offset), message);
}

Value HeldOutput::as_page() const {
  TextBuilder page(heap_, bytes_);
  for (const Piece& piece : pieces_) page.add(piece.text);
  page.mark_paged();
  return page.finish();
}

Console::~Console() { write_all(STDOUT_FILENO, pending_); }

void Console::add(Heap& heap, const Value& text) {
  constexpr std::size_t kBufferBytes = 65536;
  if (!terminal_) terminal_ = ::isatty(STDOUT_FILENO) != 0;
  append_escaping_pages(heap, pending_, text);
  if (*terminal_ || pending_.size() >= kBufferBytes) flush();
}

void Console::flush() {
  const bool written = write_all(STDOUT_FILENO, pending_);
  pending_.clear();
  if (!written) fail("cannot write to standard output: " + system_message());
}

}  // namespace scl
