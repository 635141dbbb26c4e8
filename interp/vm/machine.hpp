// Runs bytecode. One machine runs one page, with the files it includes; it knows no language, only its Dialect.
#pragma once

#include <memory>

#include "interp/base/journal.hpp"
#include "interp/vm/builtin.hpp"
#include "interp/vm/image.hpp"
#include "interp/vm/page_writer.hpp"

namespace scl {

constexpr std::size_t kMaxCallDepth = 10000;

// The registers and call frames of one thread. Machines that run inside one another share it.
// Its memory is reserved once and touched only as deep as scripts go.
class Stack {
 public:
  Stack();

 private:
  friend class Machine;

  struct Frame {
    const Routine* routine;
    const Instruction* at;  // kept up to date only across calls and before anything that may fail
    Value* registers;
    std::size_t bindings;  // how many dynamic bindings there were on entry
  };

  static constexpr std::size_t kRegisters = std::size_t{1} << 20;
  static constexpr std::size_t kSpareRegisters = 4;          // a return drops registers four at a time
  static constexpr std::size_t kFrames = kMaxCallDepth + 2;  // the top level, and an empty frame below it
  static constexpr std::size_t kBytes = (kRegisters + kSpareRegisters) * sizeof(Value) + kFrames * sizeof(Frame);

  ReservedMemory memory_{kBytes};  // zeros are unset values
  Value* registers_;
  Frame* frames_;
  Frame* top_;
};

// What `catch` and last_error() give: a map of the error's kind, message, file and line.
Value error_as_value(Heap& heap, const Error& error);

class Machine {
 public:
  Machine(Heap& heap, Stack& stack, Image& image, Host& host, Journal& journal);
  Machine(const Machine&) = delete;
  Machine& operator=(const Machine&) = delete;
  ~Machine();  // drops every value of the run

  // Runs the program's top level in the current scope, so a builtin may call it to include a file.
  // An Error that the program does not catch leaves with its place and call stack.
  void run(const std::shared_ptr<const Program>& program, Value argument = {});

  // Runs a template, whose first register gets `values`. Its variables end with it.
  void render(const std::shared_ptr<const Program>& program, const Value& values, PageWriter& writer);

  // That of the running function.
  const Dialect& dialect() const { return *stack_.top_->routine->dialect; }

  // Whether a script is ready to catch an error that is thrown now.
  bool is_trying() const;

  // The running instruction.
  SourceRef location() const;

  // One of Dialect::settings; null if the dialect has none.
  Value* setting(std::size_t index) const;

 private:
  using Frame = Stack::Frame;

  struct Binding {
    Slot slot;
    bool by_function;  // and not by the top level of a file
    Value hidden;
  };

  void execute(Frame* entry);
  bool catch_error(const Error& error, const Frame* entry);
  void unwind_to(const Frame* kept) noexcept;
  static const Catcher* catcher_in(const Frame& frame);
  void look_at_the_clock();
  Value call_builtin(const Builtin& builtin, Value* arguments, std::size_t count);
  std::int64_t call_quick(const Builtin& builtin, Value* arguments, std::size_t count, Value& target);
  Value call_other(const Instruction& call, const Value& callee, Value* arguments);
  void fit_arguments(const Routine& routine, Value* arguments, std::size_t count) const;
  void start_loop(Value* loop, Value collection);
  Value descend(const Value& container, const Value& key);

  void bind(Slot slot, Value value);
  void unbind_to(std::size_t count);
  bool owns(Slot slot) const;
  Value& top_level(Slot slot) {
    return image_.may_hide_variables() ? find_top_level(slot) : image_.globals()[slot_index(slot)];
  }
  Value& find_top_level(Slot slot);

  [[noreturn]] void fail_unknown(Slot slot, std::string_view what) const;
  [[noreturn]] static void fail_too_deep();
  void add_trace(Error& error, const Frame* entry) const;

  Heap& heap_;
  Stack& stack_;
  Image& image_;
  Host& host_;
  Journal& journal_;
  PageWriter* writer_ = nullptr;
  Frame* below_;  // the top frame when this machine began
  std::pmr::vector<Binding> bindings_;
  std::size_t binding_count_ = 0;  // its size, without a division at each call
};

}  // namespace scl
