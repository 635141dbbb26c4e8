#include "interp/library/decoding.hpp"

#include "interp/base/encoding.hpp"
#include "interp/formats/saved_text.hpp"
#include "interp/formats/web_encodings.hpp"
#include "interp/host/host.hpp"
#include "interp/library/support.hpp"

namespace scl {

std::string decode_named(Call& call, std::string_view bytes, std::string_view label) {
  std::optional<std::string> text = decode_as(bytes, label);
  if (!text) {
    fail("unknown encoding " + quote(label), "give a name such as windows-1251, iso-8859-2, shift_jis or utf-16le");
  }
  const std::size_t lost = text->find(kReplacementCharacter);
  if (lost != kNowhere && !has_byte_order_mark(bytes) && !has(bytes, kReplacementCharacter)) {
    call.host().journal().warn(call.location().place(),
                               fmt::format("line {} of the text has bytes that are not {}, and they were replaced",
                                           1 + std::ranges::count(text->substr(0, lost), '\n'), quote(label)),
                               "give the encoding that it was saved in");
  }
  return std::move(*text);
}

std::string_view decoded_argument(Call& call, const Options& options, std::string& copy) {
  const std::string_view bytes = text_of(call, 0);
  const bool is_plain = !has_byte_order_mark(bytes) && is_utf8(bytes);
  if (const Value* option = options.find("encoding")) {
    const Value label = call.to_text(*option);
    copy = decode_named(call, bytes, label.text());
    if (is_plain && !std::ranges::all_of(bytes, is_ascii) && web_encoding_name(label.text()) != "utf-8") {
      call.host().journal().warn(
          call.location().place(),
          fmt::format("this text seems to be UTF-8 already, so reading it as {} may garble it", quote(label.text())),
          "leave out the option 'encoding', or get the file with read_bytes(), as read() decodes it");
    }
    return copy;
  }
  if (is_plain) return bytes;
  SavedText saved = decode_saved_text(std::string(bytes), false);
  if (saved.is_doubtful) {
    call.host().journal().warn(
        call.location().place(), std::string(kDoubtfulEncoding),
        R"(save it as UTF-8, or name its encoding with the option ["encoding": "windows-1251"])");
  }
  return copy = std::move(saved.text);
}

void warn_of_doubts(Call& call, std::span<const Diagnostic> doubts) {
  for (const Diagnostic& doubt : doubts) call.host().journal().warn(call.location().place(), doubt.message, doubt.hint);
}

}  // namespace scl
