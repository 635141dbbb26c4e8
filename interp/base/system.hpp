// Thin wrappers round system calls: owned descriptors, whole reads and writes, the clock.
#pragma once

#include <cerrno>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

namespace scl {

class Descriptor {
 public:
  Descriptor() = default;
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(other.release()) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor();

  int get() const { return number_; }
  int release() { return std::exchange(number_, -1); }
  explicit operator bool() const { return number_ >= 0; }

 private:
  int number_ = -1;
};

// Runs an action when the scope ends, however it ends.
template <typename Action>
class Finally {
 public:
  explicit Finally(Action action) : action_(std::move(action)) {}
  Finally(const Finally&) = delete;
  Finally& operator=(const Finally&) = delete;
  ~Finally() { action_(); }

 private:
  Action action_;
};

// "no such file or directory".
std::string system_message(int code = errno);

// On failure these leave the reason in errno.
bool write_all(int descriptor, std::string_view bytes);
std::optional<std::string> read_all(int descriptor, std::size_t max_bytes = std::string::npos);  // stops past the limit
std::optional<std::string> read_file(const std::string& path);
std::optional<std::string> real_path(const std::string& path);
bool make_folders(const std::string& path);

// Like real_path, for a path whose last steps need not exist.
std::optional<std::string> resolve_path(const std::string& path);

bool is_file(const std::string& path);
bool is_folder(const std::string& path);

// Empty if the variable is not set.
std::string_view environment(const char* name);

// Whether the descriptor is a terminal and NO_COLOR is not set.
bool wants_colour(int descriptor);

// Makes a closed pipe or a file size limit an error that we handle, and keeps sockets off descriptors 0 to 2.
void prepare_for_serving();

// Left to itself, malloc gives a mid-sized page's memory back to the kernel, and faults it in again for the next page.
void keep_freed_memory(std::size_t bytes);

// Makes malloc join each small freed block to its neighbours at once. Otherwise a thread that has freed millions of
// them keeps them all until it next asks for a large one, and return_freed_memory() cannot reach them.
void merge_freed_memory();

// Gives the kernel every whole page that malloc has free.
void return_freed_memory();

// Monotonic clocks. The first is a few milliseconds coarse and costs almost nothing.
std::int64_t coarse_ms();
std::int64_t precise_us();

}  // namespace scl
