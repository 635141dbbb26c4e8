#include "interp/languages/stepl/line_reader.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "interp/base/encoding.hpp"
#include "interp/base/error.hpp"
#include "interp/base/text.hpp"

namespace scl::stepl {
namespace {

constexpr std::size_t kBlockBytes = 65536;

Descriptor scratch_file() {
  const std::string_view folder = environment("TMPDIR");
  std::string path = std::string(folder.empty() ? "/tmp" : folder) + "/scl-XXXXXX";
  Descriptor file(::mkostemp(path.data(), O_CLOEXEC));
  if (!file) fail("cannot make a temporary file for the input: " + system_message(), "set TMPDIR to a writable folder");
  ::unlink(path.c_str());
  return file;
}

}  // namespace

LineReader::LineReader(Heap& heap, Descriptor file) : heap_(heap), file_(std::move(file)) {
  if (struct stat status{}; ::fstat(file_.get(), &status) != 0 || !S_ISREG(status.st_mode)) {
    pipe_ = std::exchange(file_, scratch_file());
  }
  detect_encoding();
}

LineReader::LineReader(Heap& heap, std::string text) : heap_(heap), buffer_(std::move(text)) {}

void LineReader::detect_encoding() {
  read_more();
  if (buffer_.starts_with("\xEF\xBB\xBF")) checkpoints_[0] = next_ = 3;
  if (!buffer_.starts_with("\xFF\xFE") && !buffer_.starts_with("\xFE\xFF")) return;
  while (read_more()) {  // UTF-16 is converted whole
  }
  buffer_ = decode_file(std::move(buffer_));
  file_ = Descriptor();
}

void LineReader::read_from_pipe() {
  std::array<char, kBlockBytes> block;
  const ssize_t count = ::read(pipe_.get(), block.data(), block.size());
  if (count > 0 && !write_all(file_.get(), {block.data(), static_cast<std::size_t>(count)})) {
    fail("cannot keep the input in a temporary file: " + system_message(), "free some space, or set TMPDIR");
  }
}

// Drops the lines that have been passed, and adds a block.
bool LineReader::read_more() {
  if (!file_) return false;
  heap_.deadline().check();
  heap_.require(buffer_.size());
  buffer_.erase(0, next_);
  buffer_offset_ += std::exchange(next_, 0);
  std::array<char, kBlockBytes> block;
  const auto read_block = [&] {
    return ::pread(file_.get(), block.data(), block.size(), static_cast<off_t>(buffer_offset_ + buffer_.size()));
  };
  ssize_t count = read_block();
  if (count == 0 && pipe_) {
    read_from_pipe();
    count = read_block();
  }
  if (count > 0) buffer_.append(block.data(), static_cast<std::size_t>(count));
  return count > 0;
}

void LineReader::seek_checkpoint(std::int64_t number) {
  const auto index = std::min(static_cast<std::size_t>((number - 1) / kLinesPerCheckpoint), checkpoints_.size() - 1);
  const std::int64_t first = static_cast<std::int64_t>(index) * kLinesPerCheckpoint + 1;
  if (number >= next_number_ && first <= next_number_) return;
  const std::size_t offset = checkpoints_[index];
  if (offset < buffer_offset_ || offset > buffer_offset_ + buffer_.size()) {
    buffer_.clear();
    buffer_offset_ = offset;
  }
  next_ = offset - buffer_offset_;
  next_number_ = first;
}

LineReader::Line LineReader::line(std::int64_t number) {
  if (number == last_number_ && number + 1 == next_number_ && last_offset_ >= buffer_offset_) {
    next_ = last_offset_ - buffer_offset_;
    next_number_ = number;
  }
  if (number != next_number_) seek_checkpoint(number);
  for (std::size_t searched = 0;;) {
    const std::size_t end = buffer_.find('\n', next_ + searched);
    if (end == kNowhere) {
      searched = buffer_.size() - next_;
      if (read_more()) continue;
      return {next_number_ == number ? std::string_view(buffer_).substr(next_) : "", true};
    }
    std::string_view text = std::string_view(buffer_).substr(next_, end - next_);
    last_number_ = next_number_;
    last_offset_ = buffer_offset_ + std::exchange(next_, end + 1);
    searched = 0;
    if (next_number_ == static_cast<std::int64_t>(checkpoints_.size()) * kLinesPerCheckpoint)
      checkpoints_.push_back(buffer_offset_ + next_);
    if (next_number_++ < number) continue;
    if (text.ends_with('\r')) text.remove_suffix(1);
    return {text, false};
  }
}

}  // namespace scl::stepl
