// Reading under $ReadPath and writing under $WritePath.
#include "interp/escaping/escaper.hpp"
#include "interp/host/host.hpp"
#include "interp/library/decoding.hpp"
#include "interp/library/support.hpp"
#include "interp/warnings/run/run_warnings.hpp"

namespace scl {
namespace {

Value to_read(Call& call) { return with_path_prefix(call, kReadPath, call.marked(0)); }

Value read(Call& call) {
  if (call.size() == 1 || call[1].is_null()) return call.host().disk().read(to_read(call));
  const Value bytes = call.host().disk().read_bytes(to_read(call));
  const std::string text = decode_named(call, bytes.text(), text_of(call, 1));
  return make_text(call.heap(), text, bytes.has_outside() || call[1].has_outside());
}

Value read_bytes(Call& call) { return call.host().disk().read_bytes(to_read(call)); }

Value exists(Call& call) { return Value::boolean(call.host().disk().exists(to_read(call))); }

Value files(Call& call) {
  return call.host().disk().glob(with_path_prefix(call, kReadPath, empty_text()), call.marked(0));
}

Value write(Call& call) {
  write_page(call, call.marked(1), call.marked(0));
  return Value::null();
}

Value erase(Call& call) {
  write_page(call, call.marked(0), empty_text());
  return Value::null();
}

Value delete_file(Call& call) {
  return Value::boolean(call.host().disk().remove(with_path_prefix(call, kWritePath, call.marked(0))));
}

Value append(Call& call) {
  if (RunWarnings* warnings = call.host().warnings()) warnings->see_output(call.marked(0).text());
  call.host().disk().append(with_path_prefix(call, kWritePath, call.marked(1)), call.marked(0), call.location());
  return Value::null();
}

Value link(Call& call) {
  TextBuilder line(call.heap());
  line.add("<a href=\"");
  line.add(call.marked(0));
  line.add("\">");
  line.add(call.marked(1));
  line.add("</a>\n");
  call.host().disk().append(with_path_prefix(call, kWritePath, call.marked(2)), line.finish(), call.location(), true);
  return Value::null();
}

Value format_index(Call& call) {
  const Value path = with_path_prefix(call, kWritePath, call.marked(0));
  const auto add_delimiters = [&call](const Value& before) {
    TextBuilder after(call.heap(), before.size());
    for (std::string_view rest = before.text(); !rest.empty();) {
      after.add(take_line(rest));
      after.add(call.marked(1));
      after.add("\n");
    }
    return after.finish();
  };
  call.host().disk().rewrite(path, add_delimiters, call.location());
  if (Value* last = call.machine().setting(kLastPageLink)) *last = with_path_prefix(call, kLinkPath, path);
  return Value::null();
}

// The key in the author's text comes before one that a visitor wrote, who could otherwise choose the place.
std::size_t find_split_key(const Value& text, std::string_view key) {
  std::size_t at = kNowhere;
  each_part(
      text,
      [&](std::string_view own) {
        const std::size_t found = at == kNowhere ? search(own, key) : kNowhere;
        if (found != kNowhere) at = static_cast<std::size_t>(own.data() - text.text().data()) + found;
      },
      [](std::string_view /*outside*/, const OutsideSpan& /*span*/) {});
  return at == kNowhere || key.empty() ? search(text.text(), key) : at;
}

// The two files will be joined again, so each part is escaped from the state that the one before it left.
Value split_file(Call& call) {
  const Value& text = call.marked(0);
  const std::string_view key = text_of(call, 1);
  const std::size_t at = find_split_key(text, key);
  if (at == kNowhere)
    fail(fmt::format("split found no {} in the text", quote(key)), "the key must occur, in the same letter case");
  HtmlScanner state;
  const auto escaped = [&](std::size_t begin, std::size_t end) {
    TextBuilder part(call.heap(), end - begin);
    part.add_part(text, begin, end);
    if (!text.has_outside()) return part.finish();
    std::string bytes;
    Escaper escaper(call.heap(), bytes, state);
    escaper.keep_from_templates();
    escaper.write(part.finish());
    escaper.finish();
    for (std::string& warning : escaper.take_warnings()) {
      call.host().journal().warn(call.location().place(), std::move(warning));
    }
    state = escaper.scanner();
    return make_text(call.heap(), bytes);
  };
  const Value top = escaped(0, at);
  const auto holds_key = [&](const OutsideSpan& span) { return span.begin < at + key.size() && span.end > at; };
  if (std::ranges::none_of(text.spans(), holds_key)) state.feed(key);
  const Value bottom = escaped(at + key.size(), text.size());
  write_page(call, concatenate(call.heap(), call.marked(2), make_text(call.heap(), ".top")), top);
  write_page(call, concatenate(call.heap(), call.marked(2), make_text(call.heap(), ".bot")), bottom);
  return Value::null();
}

constexpr auto kFilesBuiltins = std::to_array<Builtin>({
    {.name = "read",
     .parameters = "file, [encoding]",
     .run = read,
     .summary = "The file's text, [decoded](formats.md#encodings) to UTF-8.",
     .first = Use::FileToRead,
     .traits = kGivesContent | kGivesProse},
    {.name = "read_bytes",
     .parameters = "file",
     .run = read_bytes,
     .summary = "The file's bytes, as they are.",
     .first = Use::FileToRead},
    {.name = "exists",
     .parameters = "file",
     .run = exists,
     .summary = "Whether the file or folder exists and may be read.",
     .first = Use::MayBeMissing},
    {.name = "files",
     .parameters = "glob",
     .run = files,
     .summary = "A sorted list of the names that match. `*`, `?` and `[a-z]` match within a name, `**` any folders."},
    {.name = "write",
     .parameters = "text, file",
     .run = write,
     .summary = "Replaces the file in one step, making its folders. A file that already holds the text is left alone.",
     .procedure = true,
     .last = Use::FileToWrite,
     .traits = kShows},
    {.name = "append",
     .parameters = "text, file",
     .run = append,
     .summary = "Adds the text to the end of the file, whole, even beside other writers.",
     .procedure = true,
     .last = Use::FileToWrite,
     .traits = kShows},
    {.name = "erase",
     .parameters = "file",
     .run = erase,
     .summary = "Empties the file, or makes an empty one.",
     .procedure = true,
     .last = Use::FileToWrite},
    {.name = "delete",
     .parameters = "file",
     .run = delete_file,
     .summary =
         "Removes the file, and gives whether it was there. In Eval, `delete` is the language's own, for objects.",
     .first = Use::MayBeMissing},
    {.name = "link",
     .parameters = "url, label, file",
     .run = link,
     .summary = "Appends the line `<a href=\"url\">label</a>`.",
     .procedure = true,
     .last = Use::FileToWrite},
    {.name = "format_index",
     .parameters = "file, delimiter",
     .run = format_index,
     .summary = "Adds the delimiter to the end of each line of a written file.",
     .procedure = true},
    {.name = "split",
     .parameters = "text, key, file",
     .run = split_file,
     .summary = "Writes what is before the first `key` to `file.top`, and what is after it to `file.bot`.",
     .procedure = true,
     .last = Use::FileToWrite},
});

}  // namespace

std::span<const Builtin> file_builtins() { return kFilesBuiltins; }

}  // namespace scl
