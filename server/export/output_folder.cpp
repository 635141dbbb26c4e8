#include "server/export/output_folder.hpp"

#include <fcntl.h>
#include <sodium.h>
#include <sys/mman.h>
#include <unistd.h>

#include <filesystem>

#include "interp/base/error.hpp"
#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"
#include "interp/base/url.hpp"
#include "interp/files/file_writer.hpp"

namespace scl::exporter {
namespace {

constexpr std::string_view kListName = ".scl-export";
constexpr std::string_view kListHeading = "scl-export 1";

std::string hash_of(std::string_view content) {
  std::array<unsigned char, 16> digest{};
  crypto_generichash(digest.data(), digest.size(), reinterpret_cast<const unsigned char*>(content.data()),
                     content.size(), nullptr, 0);
  std::string text;
  for (const unsigned char byte : digest) text += fmt::format("{:02x}", byte);
  return text;
}

// Calls `use` with a regular file's bytes, which may be more than fit in memory. False if they cannot be read.
template <typename Use>
bool with_content(const std::string& path, Use use) {
  const Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK));
  struct stat status{};
  if (!file || ::fstat(file.get(), &status) != 0 || !S_ISREG(status.st_mode)) return false;
  const auto size = static_cast<std::size_t>(status.st_size);
  void* const bytes = size == 0 ? nullptr : ::mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file.get(), 0);
  if (bytes == MAP_FAILED) return false;
  const Finally unmap([&] { ::munmap(bytes, size); });
  use(size == 0 ? std::string_view("") : std::string_view(static_cast<const char*>(bytes), size));
  return true;
}

[[noreturn]] void fail_at(const std::string& path, std::string message, std::string hint) {
  throw Error({.place = {path}, .message = std::move(message), .hint = std::move(hint)});
}

}  // namespace

OutputFolder::OutputFolder(std::string path) : path_(std::move(path)) {
  if (sodium_init() < 0) fail("cannot start libsodium");
  if (!is_folder(path_) && (!make_folders(path_) || !is_folder(path_))) {
    fail_at(path_, "cannot make this folder: " + system_message(), "name a folder that you may write to");
  }
  read_list();
}

bool OutputFolder::is_new_or_exported(const std::string& path) {
  std::error_code missing;
  return is_file(join_path(path, kListName)) || std::filesystem::is_empty(path, missing) || !is_folder(path);
}

void OutputFolder::read_list() {
  const std::string list = join_path(path_, kListName);
  const std::optional<std::string> text = read_file(list);
  if (!text && errno == ENOENT) return;
  if (!text) fail_at(list, "cannot read it: " + system_message(), "check its permissions");
  std::string_view rest = *text;
  if (take_line(rest) != kListHeading) {
    fail_at(list, "this is not a list of exported files that this version can read",
            "export to an empty folder, or remove the list and any stale files yourself");
  }
  while (!rest.empty()) {
    std::string_view line = take_line(rest);
    const std::string_view hash = take_until(line, ' ');
    std::string name = percent_decode(line);
    if (!name.empty() && !name.starts_with('/') && !has_hidden_step(name)) earlier_.emplace(std::move(name), hash);
  }
}

// A symbolic link in the folder must not lead a write or a removal out of it.
bool OutputFolder::stays_inside(const std::string& name) const {
  const std::optional<std::string> real = resolve_path(join_path(path_, name));
  return !real || is_within(*real, path_);
}

void OutputFolder::remove_if_ours(const std::string& name, const std::string& hash) {
  const std::string path = join_path(path_, name);
  bool ours = false;
  if (stays_inside(name)) with_content(path, [&](std::string_view content) { ours = hash_of(content) == hash; });
  if (!ours || ::unlink(path.c_str()) != 0) return;
  ++counts_.removed;
  for (std::string_view folder = folder_of(name); !folder.empty(); folder = folder_of(folder)) {
    if (::rmdir(join_path(path_, folder).c_str()) != 0) break;
  }
}

// What was a file in an earlier export may be a folder in this one, and the other way round.
void OutputFolder::make_way_for(const std::string& name) {
  const std::lock_guard lock(mutex_);
  for (std::string_view folder = folder_of(name); !folder.empty(); folder = folder_of(folder)) {
    if (const auto old = earlier_.extract(std::string(folder))) remove_if_ours(old.key(), old.mapped());
  }
  const std::string inside = name + '/';
  for (auto old = earlier_.lower_bound(inside); old != earlier_.end() && old->first.starts_with(inside);) {
    remove_if_ours(old->first, old->second);
    old = earlier_.erase(old);
  }
}

void OutputFolder::write(const std::string& name, std::string_view content) {
  make_way_for(name);
  const std::string path = join_path(path_, name);
  if (!stays_inside(name)) fail_at(path, "a symbolic link leads out of the output folder", "remove the link");
  const Written result = replace_file(path, content, false);
  if (result == Written::Failed) {
    fail_at(path, "cannot write it: " + system_message(),
            "check the permissions; and a page that is not HTML needs an extension if there are pages below it");
  }
  std::string hash = hash_of(content);
  const std::lock_guard lock(mutex_);
  ++(result == Written::Changed ? counts_.written : counts_.unchanged);
  // An equal file that someone else put there stays theirs.
  if (earlier_.erase(name) > 0 || result == Written::Changed) written_[name] = std::move(hash);
}

void OutputFolder::copy(const std::string& name, const std::string& source) {
  if (!with_content(source, [&](std::string_view content) { write(name, content); })) {
    fail_at(source, "cannot read it: " + system_message(), "check its permissions");
  }
}

OutputFolder::Counts OutputFolder::finish(bool remove_stale) {
  if (remove_stale) {
    for (const auto& [name, hash] : std::exchange(earlier_, {})) remove_if_ours(name, hash);
  }
  written_.merge(earlier_);
  std::string text = std::string(kListHeading) + '\n';
  for (const auto& [name, hash] : written_) text += fmt::format("{} {}\n", hash, percent_encode(name, "/"));
  const std::string list = join_path(path_, kListName);
  if (replace_file(list, text, true) == Written::Failed) {
    fail_at(list, "cannot write it: " + system_message(), "check the folder's permissions, and the free space");
  }
  return counts_;
}

}  // namespace scl::exporter
