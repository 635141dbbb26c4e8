#include "interp/files/file_cache.hpp"

#include <dirent.h>
#include <fcntl.h>

#include <ctime>

#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"
#include "interp/escaping/html_scanner.hpp"
#include "interp/formats/fragments.hpp"
#include "interp/formats/saved_text.hpp"

namespace scl {
namespace {

constexpr std::int64_t kFreshMs = 400;
constexpr std::int64_t kSecondNs = 1'000'000'000;

std::int64_t nanoseconds(const timespec& time) { return time.tv_sec * kSecondNs + time.tv_nsec; }

// File times advance in ticks, so two changes within one tick look alike.
bool has_settled(const struct stat& status) {
  timespec now{};
  ::clock_gettime(CLOCK_REALTIME, &now);
  const std::int64_t tick_ns = status.st_ctim.tv_nsec == 0 ? 2 * kSecondNs : kSecondNs / 50;
  return std::abs(nanoseconds(now) - nanoseconds(status.st_ctim)) > tick_ns;
}

std::size_t overhead_of(const FileEntry& entry) { return sizeof entry + 2 * entry.path.size() + 128; }

bool is_compiled(const std::shared_ptr<const LoadedFile>& file) { return file != nullptr && file->program != nullptr; }

bool is_unchanged(const std::pair<std::string, FileIdentity>& included) {
  struct stat status{};
  return ::stat(included.first.c_str(), &status) == 0 && FileIdentity::of(status) == included.second;
}

std::vector<std::string> names_in(Descriptor folder) {
  std::vector<std::string> names;
  DIR* stream = ::fdopendir(folder.get());
  if (stream == nullptr) return names;
  folder.release();
  const Finally close([stream] { ::closedir(stream); });
  while (const dirent* item = ::readdir(stream)) {
    if (!is_one_of(item->d_name, {".", ".."})) names.emplace_back(item->d_name);
  }
  std::ranges::sort(names);
  return names;
}

// Under `scl run` too, though names are shown as they were given there.
std::string name_from_root(const Site& site, const FileEntry& entry) {
  const bool inside = !site.is_confined() && site.root().size() > 1 && is_within(entry.real_path, site.root());
  return inside ? entry.real_path.substr(site.root().size() + 1) : site.display_name(entry.real_path);
}

}  // namespace

std::string template_file_name(std::string_view name) {
  return std::string(starts_at_root(name) ? "" : "~/templates/").append(name);
}

FileCache::FileCache(const Site& site, Compiler compiler)
    : site_(site), compiler_(compiler), budget_bytes_(static_cast<std::size_t>(site.settings().cache_mb) * kMegabyte) {}

FileEntry& FileCache::look(std::string_view path) {
  if (const auto found = entries_.find(path); found != entries_.end()) {
    FileEntry& entry = *found->second;
    if (!entry.holds) bare_.splice(bare_.begin(), bare_, entry.place);
    const bool trusted = site_.mode() == Mode::Production && entry.zone != Zone::Writable &&
                         entry.checked_ms > trusted_since_ms_ && coarse_ms() - entry.checked_ms < kFreshMs;
    if (!trusted) refresh(entry);
    return entry;
  }
  // Visitors can ask for any number of names that lead nowhere, and those must not push out content.
  while (bare_bytes_ > budget_bytes_ / 8) drop_last(bare_);
  FileEntry& entry = bare_.emplace_front();
  entry.path = path;
  entry.place = bare_.begin();
  entries_.emplace(entry.path, entry.place);
  bytes_ += overhead_of(entry);
  bare_bytes_ += overhead_of(entry);
  refresh(entry);
  return entry;
}

void FileCache::refresh(FileEntry& entry) {
  struct stat status{};
  entry.problem = ::stat(entry.path.c_str(), &status) == 0 ? 0 : errno;
  entry.checked_ms = coarse_ms();
  const FileIdentity identity = FileIdentity::of(status);
  const bool same = !entry.real_path.empty() && identity == entry.identity;
  for (auto& file : entry.loaded) {
    if (file != nullptr && (!same || !file->settled)) retire(entry, file);
  }
  if (!same) examine(entry, status);
}

void FileCache::examine(FileEntry& entry, const struct stat& status) const {
  const std::string& path = entry.path;
  entry.identity = FileIdentity::of(status);
  // A name that leads nowhere is judged by its text, so that no page learns what exists outside the site.
  entry.real_path = site_.is_confined() ? resolve_path(path).value_or(normalise_path(path)) : path;
  entry.zone = site_.zone_of(entry.real_path);
  if (entry.zone < Zone::ReadOnly) {
    entry.type = FileType::Forbidden;
  } else if (entry.problem != 0) {
    entry.type = FileType::Missing;
  } else if (S_ISDIR(status.st_mode)) {
    entry.type = FileType::Folder;
  } else {
    entry.type = S_ISREG(status.st_mode) ? FileType::File : FileType::Special;
  }
}

void FileCache::retire(FileEntry& entry, std::shared_ptr<const LoadedFile>& file) {
  if (file == nullptr) return;
  bytes_ -= file->bytes;
  if (entry.lent) retired_.push_back(std::move(file));
  file = nullptr;
}

void FileCache::drop_last(Queue& queue) {
  FileEntry& entry = queue.back();
  for (auto& file : entry.loaded) retire(entry, file);
  bytes_ -= overhead_of(entry);
  if (!entry.holds) bare_bytes_ -= overhead_of(entry);
  entries_.erase(entry.path);
  queue.pop_back();
}

// `wanted` is the entry that is being loaded, if a run is under way.
bool FileCache::make_room(std::size_t bytes, const FileEntry* wanted) {
  constexpr int kMostSpared = 8;
  for (int spared = 0; !has_room(bytes) && !holding_.empty() && spared < kMostSpared;) {
    const FileEntry& last = holding_.back();
    // A script cannot be freed before the run ends, and a build could compile it again any number of times.
    const bool in_use = wanted != nullptr && !site_.shares_cache() && std::ranges::any_of(last.loaded, is_compiled);
    if (&last == wanted || in_use) {
      holding_.splice(holding_.begin(), holding_, last.place);
      ++spared;
    } else {
      drop_last(holding_);
    }
  }
  return has_room(bytes);
}

// What is lent stays in memory until the run ends. A build may last long and read any amount, so it gets copies, but
// for its scripts and a budget's worth of the files that it keeps coming back to.
void FileCache::note_use(FileEntry& entry, const LoadedFile& file) {
  constexpr std::uint32_t kUsesBeforeLending = 3;
  const bool scanning = is_scanning();
  if (!entry.holds) {
    holding_.splice(scanning ? holding_.end() : holding_.begin(), bare_, entry.place);
    bare_bytes_ -= overhead_of(entry);
    entry.holds = true;
  } else if (!scanning) {
    holding_.splice(holding_.begin(), holding_, entry.place);
  }
  last_was_lent_ = site_.shares_cache() || entry.lent || file.program != nullptr ||
                   (++entry.uses >= kUsesBeforeLending && run_bytes_ < budget_bytes_);
  if (!last_was_lent_) return;
  entry.lent = true;
  if (std::exchange(entry.last_run, run_) != run_) run_bytes_ += file.bytes;
}

const LoadedFile* FileCache::load(FileEntry& entry, FileForm form, std::size_t max_bytes, Heap* heap) {
  auto& kept = entry.loaded[static_cast<std::size_t>(form)];
  if (kept != nullptr && !has_current_includes(*kept)) retire(entry, kept);
  if (kept != nullptr) {
    ++counts_.hits;
    note_use(entry, *kept);
    return kept.get();
  }
  ++counts_.misses;
  const bool shares = site_.shares_cache();
  std::string key = shares ? static_cast<char>('0' + static_cast<int>(form)) + entry.real_path : "";
  std::shared_ptr<const LoadedFile> file = shares ? site_.find_loaded(key) : nullptr;
  if (file == nullptr || file->identity != entry.identity || !std::ranges::all_of(file->included, is_unchanged)) {
    file = read(heap, entry, form, max_bytes);
    if (file == nullptr) return nullptr;
    if (shares && file->settled) site_.share_loaded(std::move(key), file);
  }
  const bool worth_keeping = file->bytes <= budget_bytes_ / 2 && entry.type != FileType::Special;
  const bool fits = worth_keeping && (is_scanning() ? has_room(file->bytes) : make_room(file->bytes, &entry));
  if (!fits && file->program == nullptr) {
    last_was_lent_ = false;
    return (passing_ = std::move(file)).get();
  }
  bytes_ += file->bytes;
  note_use(entry, *file);
  return (kept = std::move(file)).get();
}

std::shared_ptr<const LoadedFile> FileCache::read(Heap* heap, const FileEntry& entry, FileForm form,
                                                  std::size_t max_bytes) const {
  const auto unreadable = [&] {
    fail(Fault::File, fmt::format("cannot read {}: {}", quote(site_.display_name(entry.real_path)), system_message()),
         "check the file's permissions");
  };
  Descriptor input(::open(entry.real_path.c_str(), O_RDONLY | O_CLOEXEC | (site_.is_confined() ? O_NOFOLLOW : 0)));
  struct stat status{};
  if (!input || ::fstat(input.get(), &status) != 0) unreadable();
  const std::shared_ptr<LoadedFile> file = std::make_unique<LoadedFile>();
  file->identity = FileIdentity::of(status);
  file->settled = has_settled(status);
  file->bytes = sizeof(LoadedFile);
  if (form == FileForm::Listing) {
    file->names = names_in(std::move(input));
    for (const std::string& name : file->names) file->bytes += sizeof(std::string) + name.size();
    return file;
  }
  max_bytes = std::min<std::size_t>(max_bytes, std::numeric_limits<std::int32_t>::max() / 2);
  if (std::cmp_greater(status.st_size, max_bytes)) return nullptr;
  // Knowing the size spares the read that would find the end. Pipes and /proc give none.
  const auto size = static_cast<std::size_t>(status.st_size);
  std::optional<std::string> bytes = read_all(input.get(), size > 0 ? size - 1 : max_bytes);
  if (!bytes) unreadable();
  if (!bytes || bytes->size() > max_bytes) return nullptr;
  SavedText saved =
      decode_saved_text(std::move(*bytes), entry.zone != Zone::Writable || is_markup_name(entry.real_path));
  if (saved.is_doubtful) {
    file->doubts.push_back(
        {.place = {site_.display_name(entry.real_path)},
         .message = std::string(kDoubtfulEncoding),
         .hint = R"(save it as UTF-8, or give read() its encoding argument: read(file, "windows-1251"))"});
  }
  convert(heap, *file, entry, form, std::move(saved.text));
  file->needs_warning = !file->doubts.empty();
  return file;
}

bool FileCache::has_current_includes(const LoadedFile& file) {
  return std::ranges::all_of(file.included, [this](const auto& one) { return look(one.first).identity == one.second; });
}

// It makes no entry, as that could push out the entry which is being loaded.
std::unique_ptr<const Source> FileCache::read_include(LoadedFile& file, std::string_view name) const {
  FileEntry entry;
  entry.path = site_.root() + template_file_name(name).substr(1);
  struct stat status{};
  entry.problem = has(name, '\0') ? ENOENT : (::stat(entry.path.c_str(), &status) == 0 ? 0 : errno);
  examine(entry, status);
  if (entry.type == FileType::Missing) {
    const std::vector<std::string> near =
        names_in(Descriptor(::open(std::string(folder_of(entry.path)).c_str(), O_RDONLY | O_CLOEXEC)));
    fail("there is no template " + quote(name),
         spelling_hint(base_name(name), {near.begin(), near.end()}, "names start at templates/"));
  }
  const bool may_run = entry.type == FileType::File && entry.zone == Zone::ReadOnly;
  const std::shared_ptr<const LoadedFile> text =
      may_run ? read(nullptr, entry, FileForm::Text, kMaxSourceBytes) : nullptr;
  static const LoadedFile nothing;
  const std::optional<ConstantText>& content = (text != nullptr ? *text : nothing).text;
  if (!content) {
    fail(fmt::format("cannot use {} as a template", quote(name)),
         fmt::format("it must be a file of at most {} MB, in the site and in no writable folder",
                     kMaxSourceBytes / kMegabyte));
  }
  file.settled = file.settled && text->settled;
  file.doubts.insert(file.doubts.end(), text->doubts.begin(), text->doubts.end());
  file.included.emplace_back(entry.path, text->identity);
  return std::make_unique<const Source>(name_from_root(site_, entry), std::string(content->value().text()));
}

void FileCache::convert(Heap* heap, LoadedFile& file, const FileEntry& entry, FileForm form, std::string text) const {
  const std::string name = site_.display_name(entry.real_path);
  if (form == FileForm::Script || form == FileForm::Template) {
    const TemplateLoader loader = [&](std::string_view included) { return read_include(file, included); };
    file.program = compiler_(std::make_unique<const Source>(
                                 form == FileForm::Template ? name_from_root(site_, entry) : name, std::move(text)),
                             extension_of(name), site_.settings().compat,
                             form == FileForm::Template ? &loader : nullptr, site_.settings().datastar);
    file.bytes += file.program->footprint_bytes();
    return;
  }
  const bool outside = entry.zone == Zone::Writable && !is_markup_name(name);
  std::optional<std::string> fragment;
  try {
    if (form == FileForm::Fragment) fragment = convert_to_fragment(*heap, name, text, !outside, file.doubts);
  } catch (Error& error) {
    error.first().message.insert(0, name + ": ");
    throw;
  }
  if (fragment) text = std::move(*fragment);
  file.bytes += text.size();
  if (outside) {
    file.text.emplace(std::move(text), fragment ? Form::Markup : Form::Plain);
  } else {
    // A script run reads most files once, and seldom has outside text: scanning them would not pay.
    const bool neutral = site_.shares_cache() && is_neutral_markup(text);
    file.text.emplace(std::move(text), neutral);
  }
}

std::vector<std::shared_ptr<const LoadedFile>> FileCache::end_run() {
  passing_.reset();
  if (trusted_since_ms_ == std::numeric_limits<std::int64_t>::max()) trusted_since_ms_ = coarse_ms();
  make_room(0, nullptr);
  run_bytes_ = 0;
  ++run_;
  return std::exchange(retired_, {});
}

}  // namespace scl
