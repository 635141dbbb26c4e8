#include <fcntl.h>
#include <fnmatch.h>

#include "interp/base/paths.hpp"
#include "interp/escaping/escaper.hpp"
#include "interp/files/disk.hpp"
#include "interp/vm/containers.hpp"

namespace scl {
namespace {

constexpr std::string_view kWildcards = "*?[";

// A step of a glob as fnmatch takes it, where outside text matches only itself; empty if it has no wildcard.
std::string wildcard_of(const Value& step) {
  std::string pattern;
  bool wild = false;
  each_part(
      step,
      [&](std::string_view own) {
        wild = wild || own.find_first_of(kWildcards) != kNowhere;
        pattern += own;
      },
      [&](std::string_view outside, const OutsideSpan& /*span*/) {
        for (const char c : outside) pattern.append(has(kWildcards, c) ? 1 : 0, '\\').append(1, c);
      });
  return wild ? pattern : "";
}

}  // namespace

FileEntry& Disk::look(std::string_view name) {
  if (starts_at_root(name)) return cache_.look(path_.assign(site_.root()).append(name.substr(1)));
  if (folder_.empty() || name.starts_with('/')) return cache_.look(name);
  return cache_.look(path_.assign(folder_).append("/").append(name));
}

FileEntry& Disk::readable(const Value& name) {
  check_name(name, NameUse::Read);
  FileEntry& entry = look(name.text());
  if (entry.type == FileType::File || (entry.type == FileType::Special && !site_.is_confined())) return entry;
  if (entry.type == FileType::Missing) fail_missing(name, entry);
  const std::string start = "cannot read " + quote(name.text());
  if (entry.zone == Zone::Private)
    fail(Fault::File, start + ": the settings, the secret and the database are closed to pages");
  if (entry.zone == Zone::Outside)
    fail(Fault::File, start + ": it is outside the site", "move or copy the file into the site's folder");
  fail(Fault::File, start + (entry.type == FileType::Folder ? ": it is a folder" : ": it is not a regular file"),
       "name a file");
}

void Disk::fail_missing(const Value& name, const FileEntry& entry) {
  const std::string message = fmt::format("cannot read {}: {}", quote(name.text()), system_message(entry.problem));
  const std::string_view folder = folder_of(name.text());
  FileEntry& parent = look(folder.empty() ? "." : folder);
  std::vector<std::string_view> neighbours;
  if (parent.type == FileType::Folder && !name.has_outside()) {
    const std::vector<std::string>& names = cache_.load(parent, FileForm::Listing)->names;
    neighbours.assign(names.begin(), names.end());
  }
  fail(Fault::File, message,
       spelling_hint(base_name(name.text()), neighbours,
                     site_.is_confined() ? "file names are relative to the folder of the page that was asked for"
                                         : "file names are relative to the working folder"));
}

void Disk::warn_of_doubts(const FileEntry& entry, const LoadedFile& file) {
  if (!file.needs_warning || !file.needs_warning.exchange(false)) return;
  for (const Diagnostic& doubt : file.doubts) {
    journal_.warn({doubt.place.file.empty() ? site_.display_name(entry.real_path) : doubt.place.file}, doubt.message,
                  doubt.hint);
  }
}

Value Disk::content(FileEntry& entry, FileForm form) {
  const LoadedFile* file = cache_.load(entry, form, heap_.available(), &heap_);
  if (file == nullptr || !file->text) heap_.out_of_memory();
  warn_of_doubts(entry, *file);
  Value text = file->text->value();
  if (cache_.is_lent()) return text;
  TextBuilder copy(heap_, text.size());
  copy.add(text);
  return copy.finish();
}

Value Disk::read(const Value& name, FileForm form) { return content(readable(name), form); }

Value Disk::read_if_present(const Value& name) {
  if (!name_problem(name, NameUse::Read).empty()) return {};
  FileEntry& entry = look(name.text());
  if (entry.type == FileType::Forbidden && !name.has_outside()) return read(name);
  return entry.type == FileType::File ? content(entry, FileForm::Text) : Value();
}

bool Disk::exists(const Value& name) {
  if (name.size() == 0 || !name_problem(name, NameUse::Read).empty()) return false;
  const FileType type = look(name.text()).type;
  return type != FileType::Missing && type != FileType::Forbidden;
}

bool Disk::is_outside(std::string_view real_path) const {
  return site_.zone_of(real_path) == Zone::Writable && !is_markup_name(real_path);
}

Value Disk::read_bytes(const Value& name) {
  const std::string path = readable(name).real_path;
  const Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  const std::optional<std::string> bytes = file ? read_all(file.get(), heap_.available()) : std::nullopt;
  if (!bytes)
    fail(Fault::File, fmt::format("cannot read {}: {}", quote(name.text()), system_message()),
         "check the file's permissions");
  return make_text(heap_, *bytes, is_outside(path));
}

Disk::Stream Disk::open(const Value& name) {
  const FileType type = name_problem(name, NameUse::Read).empty() ? look(name.text()).type : FileType::Forbidden;
  if (type == FileType::Missing || type == FileType::Folder) return {};
  const std::string path = readable(name).real_path;
  return {Descriptor(::open(path.c_str(), O_RDONLY | O_CLOEXEC)), is_outside(path)};
}

Disk::Opened Disk::open_to_send(const Value& name) {
  const FileEntry& entry = readable(name);
  const std::string start = "cannot send " + quote(name.text());
  if (entry.type != FileType::File) fail(Fault::File, start + ": it is not a regular file", "name a file");
  if (entry.zone == Zone::ReadOnly && extension_is_outside(name) && is_script_name(entry.real_path)) {
    fail(Fault::File, start + ": outside text may not choose a script's source",
         "keep files to send in a folder of their own");
  }
  Opened opened{Descriptor(::open(entry.real_path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)),
                entry.zone == Zone::Writable};
  if (!opened.file) fail(Fault::File, fmt::format("{}: {}", start, system_message()), "check the file's permissions");
  return opened;
}

const LoadedFile& Disk::runnable(const Value& name, FileEntry& entry, FileForm form) {
  if (entry.zone == Zone::Writable && site_.is_confined()) {
    fail(Fault::File, fmt::format("cannot run {}: it is in a writable folder", quote(name.text())),
         "keep scripts outside the folders that the 'writable' setting names");
  }
  const LoadedFile* file = cache_.load(entry, form, kMaxSourceBytes);
  if (file == nullptr) {
    fail(Fault::File,
         fmt::format("cannot run {}: a script may have at most {} MB", quote(name.text()), kMaxSourceBytes / kMegabyte),
         "move its data into files that it reads");
  }
  warn_of_doubts(entry, *file);
  return *file;
}

std::shared_ptr<const Program> Disk::compiled_template(const Value& name) {
  check_name(name, NameUse::Run);
  const Value file = make_text(heap_, template_file_name(name.text()));
  return runnable(file, readable(file), FileForm::Template).program;
}

const Program& Disk::script(const Value& name, std::shared_ptr<const Program>& holder, std::string& real_path) {
  check_name(name, NameUse::Run);
  FileEntry& entry = readable(name);
  holder = runnable(name, entry, FileForm::Script).program;
  real_path = site_.is_confined() ? entry.real_path : scl::real_path(entry.real_path).value_or(entry.real_path);
  return *holder;
}

Value Disk::glob(const Value& prefix, const Value& pattern) {
  check_name(concatenate(heap_, prefix, pattern), NameUse::Read);
  std::vector<Value> steps;
  for (const std::string_view step : split(pattern.text(), "/")) {
    const auto begin = static_cast<std::size_t>(step.data() - pattern.text().data());
    TextBuilder part(heap_, step.size());
    part.add_part(pattern, begin, begin + step.size());
    steps.push_back(part.finish());
  }
  if (steps.back().text() == "**") steps.push_back(make_text(heap_, "*"));
  Value results = make_list(heap_);
  glob_steps(prefix, empty_text(), steps, results);
  std::ranges::sort(results.as_list().items, {}, [](const Value& name) { return name.text(); });
  return results;
}

// `found` is the part that has matched, with its final slash.
void Disk::glob_steps(const Value& prefix, const Value& found, std::span<const Value> steps, const Value& results) {
  heap_.deadline().check();
  const std::string folder = std::string(prefix.text()).append(found.text());
  const auto descend = [&](const Value& name, std::span<const Value> rest, bool listed) {
    TextBuilder path(heap_, std::size_t{found.size()} + name.size() + 1);
    path.add(found);
    path.add(name);
    if (!rest.empty()) {
      path.add("/");
      return glob_steps(prefix, path.finish(), rest, results);
    }
    const bool certain = listed && !site_.is_confined();
    if (certain || exists(make_text(heap_, std::string(folder).append(name.text())))) push(results, path.finish());
  };
  const std::string wildcard = wildcard_of(steps.front());
  if (wildcard.empty()) return descend(steps.front(), steps.subspan(1), false);

  FileEntry& entry = look(folder.empty() ? "." : folder);
  if (entry.type != FileType::Folder) return;
  const bool outside = entry.zone == Zone::Writable;
  const bool any_depth = wildcard == "**";
  const std::string real_folder = entry.real_path;
  const std::vector<std::string> names = cache_.load(entry, FileForm::Listing)->names;
  if (any_depth) glob_steps(prefix, found, steps.subspan(1), results);
  for (const std::string& name : names) {
    if (::fnmatch(wildcard.c_str(), name.c_str(), FNM_PERIOD) != 0) continue;
    struct stat status{};  // `**` follows no links, which could lead in a circle
    if (any_depth && (::lstat(join_path(real_folder, name).c_str(), &status) != 0 || !S_ISDIR(status.st_mode)))
      continue;
    descend(make_text(heap_, name, outside), steps.subspan(any_depth ? 0 : 1), true);
  }
}

}  // namespace scl
