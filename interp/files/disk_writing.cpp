#include <unistd.h>

#include "interp/base/paths.hpp"
#include "interp/escaping/escaper.hpp"
#include "interp/files/disk.hpp"
#include "interp/formats/saved_text.hpp"

namespace scl {
namespace {

[[noreturn]] void fail_writing(const Value& name) {
  const bool full = errno == ENOSPC || errno == EDQUOT || errno == EFBIG;
  fail(Fault::File, fmt::format("cannot write {}: {}", quote(name.text()), system_message()),
       full ? "the file is as it was; free some space"
            : "check the name, and the permissions of the file and its folder");
}

}  // namespace

std::string Disk::path_of(std::string_view name) const {
  return starts_at_root(name) ? join_path(site_.root(), name.substr(2)) : join_path(folder_, name);
}

std::string Disk::writable_path(const Value& name) {
  check_name(name, NameUse::Write);
  if (name.size() == 0 || name.text().ends_with('/')) {
    fail(Fault::File, fmt::format("cannot write {}: it is not the name of a file", quote(name.text())),
         "add a file name");
  }
  std::string path = path_of(name.text());
  if (!site_.is_confined()) return path;
  const std::optional<std::string> real = resolve_path(path);
  if (!real) fail_writing(name);
  const std::string start = "cannot write " + quote(name.text());
  const Zone zone = site_.zone_of(*real);
  if (zone == Zone::Private)
    fail(Fault::File, start + ": the settings, the secret and the database are closed to pages");
  if (zone != Zone::Writable) {
    fail(Fault::File, start + ": it is not in a writable folder",
         "names are relative to the page, so from public/ write to ../data/NAME; the 'writable' setting lists the "
         "folders");
  }
  return *real;
}

// The bytes that a file gets for a text. For a file that is not markup there is no `state`, and only what came from
// makepage is escaped. For markup, all outside text is escaped, as if the text stood where `state` says: at the start
// of a new file, or at the end of one that is appended to.
std::string Disk::bytes_for(const Value& text, HtmlScanner* state, bool advance, SourceRef origin) {
  std::string bytes;
  if (state == nullptr) {
    append_escaping_pages(heap_, bytes, text);
    return bytes;
  }
  bytes.reserve(text.size() + text.size() / 16);
  Escaper escaper(heap_, bytes, *state);
  escaper.keep_from_templates();
  escaper.write(text);
  escaper.finish();
  for (std::string& warning : escaper.take_warnings()) journal_.warn(origin.place(), std::move(warning));
  if (advance) *state = escaper.scanner();  // this scans the text's tail, so it is done only for those who go on
  return bytes;
}

void Disk::replace(const Value& name, const std::string& path, const Value& text, SourceRef origin) {
  std::string escaped;
  if (text.has_outside()) {
    HtmlScanner start = HtmlScanner::for_file(path);
    escaped = bytes_for(text, is_markup_name(path) ? &start : nullptr, false, origin);
  }
  const Written result = replace_file(path, text.has_outside() ? escaped : text.text(), site_.has_concurrent_runs());
  if (result == Written::Failed) fail_writing(name);
  memory_.forget(path);
  journal_.wrote(name.text(), result == Written::Changed);
}

void Disk::write(const Value& name, const Value& text, SourceRef origin) {
  const std::string path = writable_path(name);
  // Among concurrent pages, this must not land in the middle of a rewrite.
  const std::optional<LockedFile> lock =
      site_.has_concurrent_runs() ? std::make_optional<LockedFile>(heap_.deadline(), path, false) : std::nullopt;
  replace(name, path, text, origin);
}

bool Disk::try_append(const Value& name, const Value& text, SourceRef origin, bool always_markup) {
  const std::string path = writable_path(name);
  LockedFile file(heap_.deadline(), path, true);
  if (!file) return false;
  // The author's own text needs no position, but once the end of a file is known it is cheap to keep up.
  const bool markup = is_markup_name(path) && (text.has_outside() || memory_.knows(path));
  std::optional<HtmlScanner> scanner = markup ? memory_.state_at_end(path, file) : HtmlScanner::for_file(path);
  if (!scanner) return false;
  if (!file.append(bytes_for(text, markup || always_markup ? &*scanner : nullptr, markup, origin))) return false;
  if (markup) memory_.remember(path, file, *scanner);
  return true;
}

void Disk::append(const Value& name, const Value& text, SourceRef origin, bool always_markup) {
  if (try_append(name, text, origin, always_markup)) return;
  if (errno != ENOENT || !make_folders(std::string(folder_of(writable_path(name)))) ||
      !try_append(name, text, origin, always_markup)) {
    fail_writing(name);
  }
}

bool Disk::remove(const Value& name) {
  check_name(name, NameUse::Read);
  const std::string start = "cannot delete " + quote(name.text());
  const std::string_view last = base_name(name.text());
  if (is_one_of(last, {"", ".", ".."})) fail(Fault::File, start + ": it is not the name of a file", "add a file name");
  std::string path = path_of(name.text());
  if (site_.is_confined()) {
    const std::optional<std::string> folder = resolve_path(std::string(folder_of(path)));
    path = folder ? join_path(*folder, last) : normalise_path(path);
    const Zone zone = site_.zone_of(path);
    if (zone == Zone::Private)
      fail(Fault::File, start + ": the settings, the secret and the database are closed to pages");
    if (zone != Zone::Writable) {
      fail(Fault::File, start + ": it is not in a writable folder", "the 'writable' setting lists the folders");
    }
    if (!folder) return false;
  }
  // Among concurrent pages, a rewrite that is under way must not bring the file back.
  const std::optional<LockedFile> lock =
      site_.has_concurrent_runs() ? std::make_optional<LockedFile>(heap_.deadline(), path, false) : std::nullopt;
  memory_.forget(path);
  cache_.distrust();  // a link may have led to a file that the cache would not look at again
  if (::unlink(path.c_str()) == 0) return true;
  if (errno == ENOENT || errno == ENOTDIR) return false;
  fail(Fault::File, fmt::format("{}: {}", start, system_message()),
       "name a file, and check the permissions of its folder");
}

void Disk::rewrite(const Value& name, const std::function<Value(const Value&)>& change, SourceRef origin) {
  const std::string path = writable_path(name);
  const LockedFile file(heap_.deadline(), path, false);
  if (file) heap_.require(static_cast<std::size_t>(file.status().st_size));
  std::optional<std::string> before = file ? file.content() : std::nullopt;
  if (!before)
    fail(Fault::File, fmt::format("cannot read {}: {}", quote(name.text()), system_message()), "write the file first");
  // Decoding by a wrong guess would garble the file for good, so such a file keeps its bytes.
  const SavedText saved = decode_saved_text(*before, false);
  replace(name, path, change(make_text(heap_, saved.is_doubtful ? *before : saved.text)), origin);
}

}  // namespace scl
