#include "interp/host/file_cache.hpp"

#include <dirent.h>
#include <fcntl.h>

#include <ctime>

#include "interp/base/encoding.hpp"
#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"
#include "interp/markup/html_scanner.hpp"
#include "interp/page/fragments.hpp"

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

}  // namespace

FileIdentity FileIdentity::of(const struct stat& status) {
  return {status.st_dev, status.st_ino, status.st_size, nanoseconds(status.st_ctim)};
}

FileCache::FileCache(const Site& site, Compiler compiler)
    : site_(site), compiler_(compiler), budget_bytes_(static_cast<std::size_t>(site.settings().cache_mb) * kMegabyte) {}

FileEntry& FileCache::look(std::string_view path) {
  const auto found = entries_.find(path);
  if (found != entries_.end()) {
    FileEntry& entry = found->second;
    const bool trusted = site_.mode() == Mode::Production && entry.zone != Zone::Writable &&
                         entry.checked_ms > trusted_since_ms_ && coarse_ms() - entry.checked_ms < kFreshMs;
    if (!trusted) refresh(entry, found->first);
    return entry;
  }
  const std::string name(path);
  FileEntry* entry = &spare_entry_;
  if (is_full()) {
    for (auto& file : entry->loaded) retire(file);
    *entry = {};
  } else {
    entry = &entries_[name];
    bytes_ += sizeof(FileEntry) + 2 * name.size() + 64;
  }
  refresh(*entry, name);
  return *entry;
}

void FileCache::refresh(FileEntry& entry, const std::string& path) {
  struct stat status{};
  entry.problem = ::stat(path.c_str(), &status) == 0 ? 0 : errno;
  entry.checked_ms = coarse_ms();
  const FileIdentity identity = FileIdentity::of(status);
  const bool same = !entry.real_path.empty() && identity == entry.identity;
  for (auto& file : entry.loaded) {
    if (file != nullptr && (!same || !file->settled)) retire(file);
  }
  if (same) return;
  entry.identity = identity;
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

void FileCache::retire(std::shared_ptr<const LoadedFile>& file) {
  if (file != nullptr) retired_.push_back(std::move(file));
  file = nullptr;
}

const LoadedFile* FileCache::load(FileEntry& entry, FileForm form, std::size_t max_bytes) {
  auto& kept = entry.loaded[static_cast<std::size_t>(form)];
  if (kept != nullptr) {
    ++counts_.hits;
    return kept.get();
  }
  ++counts_.misses;
  const bool shares = site_.is_confined();
  std::string key = shares ? static_cast<char>('0' + static_cast<int>(form)) + entry.real_path : "";
  std::shared_ptr<const LoadedFile> file = shares ? site_.find_loaded(key) : nullptr;
  if (file == nullptr || file->identity != entry.identity) {
    file = read(entry, form, max_bytes);
    if (file == nullptr) return nullptr;
    if (shares && file->settled) site_.share_loaded(std::move(key), file);
  }
  if (form != FileForm::Script && (is_full() || file->bytes > budget_bytes_ / 2 || entry.type == FileType::Special)) {
    return (passing_ = std::move(file)).get();
  }
  bytes_ += file->bytes;
  return (kept = std::move(file)).get();
}

std::shared_ptr<const LoadedFile> FileCache::read(const FileEntry& entry, FileForm form, std::size_t max_bytes) const {
  const auto unreadable = [&] {
    fail(fmt::format("cannot read {}: {}", quote(site_.display_name(entry.real_path)), system_message()),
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
  convert(*file, entry, form, decode_file(std::move(*bytes)));
  return file;
}

void FileCache::convert(LoadedFile& file, const FileEntry& entry, FileForm form, std::string text) const {
  const std::string name = site_.display_name(entry.real_path);
  if (form == FileForm::Script) {
    file.program =
        compiler_(std::make_unique<const Source>(name, std::move(text)), extension_of(name), site_.settings().compat);
    file.bytes += file.program->footprint_bytes();
    return;
  }
  const bool outside = entry.zone == Zone::Writable && !is_markup_name(name);
  std::optional<std::string> fragment;
  try {
    if (form == FileForm::Fragment) fragment = convert_to_fragment(name, text, !outside);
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
    const bool neutral = site_.is_confined() && is_neutral_markup(text);
    file.text.emplace(std::move(text), neutral);
  }
}

std::vector<std::shared_ptr<const LoadedFile>> FileCache::end_run() {
  passing_.reset();
  if (trusted_since_ms_ == std::numeric_limits<std::int64_t>::max()) trusted_since_ms_ = coarse_ms();
  for (const auto& file : retired_) bytes_ -= file->bytes;
  if (is_full()) {
    for (auto& [path, entry] : entries_) {
      for (auto& file : entry.loaded) retire(file);
    }
    entries_.clear();
    for (auto& file : spare_entry_.loaded) retire(file);
    bytes_ = 0;
  }
  return std::exchange(retired_, {});
}

}  // namespace scl
