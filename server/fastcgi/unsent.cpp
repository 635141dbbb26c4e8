#include "server/fastcgi/unsent.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cstdlib>

namespace scl::fastcgi {
namespace {

constexpr std::size_t kPieceBytes = 65536;

bool claim(ResponseRoom::Store& store, std::size_t bytes, bool always_if_empty) {
  std::size_t used = store.bytes;
  do {
    if (used + bytes > store.max_bytes && (used > 0 || !always_if_empty)) return false;
  } while (!store.bytes.compare_exchange_weak(used, used + bytes));
  return true;
}

// /var/tmp comes before /tmp, which is often memory itself.
Descriptor open_nameless_file() {
  for (const std::string_view folder :
       std::initializer_list<std::string_view>{environment("TMPDIR"), "/var/tmp", "/tmp"}) {
    if (folder.empty()) continue;
    std::string path = std::string(folder) + "/scl-response-XXXXXX";
    Descriptor file(::mkostemp(path.data(), O_CLOEXEC));
    if (file && ::unlink(path.c_str()) == 0) return file;
  }
  return {};
}

}  // namespace

bool Unsent::keep(std::string& bytes, std::size_t offset) {
  // One response may be larger than the whole allowance, and must still be sent where nothing can be written.
  if (!claim(room_.memory, bytes.size(), true)) return spool(std::string_view(bytes).substr(offset));
  store_ = &room_.memory;
  size_ = bytes.size();
  done_ = offset;
  if (bytes.capacity() > 2 * size_) {
    bytes_ = bytes;
  } else {
    bytes_.swap(bytes);
  }
  return true;
}

bool Unsent::spool(std::string_view bytes) {
  if (!claim(room_.disk, bytes.size(), false)) {
    errno = EDQUOT;
    return false;
  }
  store_ = &room_.disk;
  size_ = bytes.size();
  if (file_ = open_nameless_file(); file_) ++room_.files;
  if (file_ && write_all(file_.get(), bytes)) return true;
  clear();
  return false;
}

std::string_view Unsent::next() {
  if (!file_) return std::string_view(bytes_).substr(done_);
  bytes_.resize(kPieceBytes);
  const ssize_t count = ::pread(file_.get(), bytes_.data(), bytes_.size(), static_cast<off_t>(done_));
  return {bytes_.data(), static_cast<std::size_t>(std::max<ssize_t>(count, 0))};
}

void Unsent::clear() {
  if (store_ == nullptr) return;
  if (file_) --room_.files;
  file_ = Descriptor();
  std::string().swap(bytes_);
  std::exchange(store_, nullptr)->bytes -= size_;
  size_ = done_ = 0;
}

}  // namespace scl::fastcgi
