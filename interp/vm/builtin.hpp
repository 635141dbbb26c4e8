// A function written in C++, as a row of a table, and the view that it has of one call.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "interp/syntax/source.hpp"
#include "interp/vm/containers.hpp"
#include "interp/vm/dialect.hpp"
#include "interp/vm/strings.hpp"

namespace scl {

class Call;
class Host;
class Machine;

constexpr std::size_t kMaxArguments = 10000;

// What an argument is for, where a checker can make use of that.
enum class Use : std::uint8_t {
  Other,
  FileToRead,
  FileToWrite,  // or any other text that shows that the script does not count on a file being there
  Template,
  Script,
  Sql,
  Failure,  // the message of a call that always fails
};

struct Builtin {
  std::string_view name;
  std::string_view parameters;  // "text, from, [to]" or "sql, values..."; this is also the arity
  Value (*run)(Call& call);
  std::string_view summary{};
  bool procedure = false;  // it gives no value

  bool from_request = false;  // its result is the visitor's text
  bool passes_text = false;   // its result is made of its arguments' text
  Use first = Use::Other;
  Use last = Use::Other;

  bool accepts(std::size_t count) const;
  std::string signature() const;
  std::string_view parameter_name(std::size_t index) const;

  // The message and hint for a call that accepts() refuses.
  Diagnostic arity_error(std::size_t count) const;
};

constexpr Builtin passing_text(Builtin builtin) {
  builtin.passes_text = true;
  return builtin;
}

// The accessors check the argument's type, and throw an Error that names the function and the parameter.
class Call {
 public:
  Call(Machine& machine, Heap& heap, Host& host, const Builtin& builtin, std::span<Value> arguments)
      : machine_(machine), heap_(heap), host_(host), builtin_(builtin), arguments_(arguments) {}

  Machine& machine() const { return machine_; }
  Heap& heap() const { return heap_; }
  Host& host() const { return host_; }
  const Dialect& dialect() const;
  Location location() const;

  std::size_t size() const { return arguments_.size(); }
  const Value& operator[](std::size_t index) const { return arguments_[index]; }
  std::span<const Value> from(std::size_t index) const { return arguments_.subspan(index); }

  // The argument as text, with its marks as they are. It stays valid for the call.
  const Value& marked(std::size_t index);
  void replace(std::size_t index, Value value) { arguments_[index] = std::move(value); }

  std::int64_t integer(std::size_t index) const;
  const List& list(std::size_t index) const;
  const Map& map(std::size_t index) const;
  Value to_text(const Value& value) const { return scl::to_text(heap(), dialect(), value); }

  // A function's textual result: outside text if any argument has some.
  Value derived(std::string_view text) const;

  [[noreturn]] void wrong_type(std::size_t index, std::string_view wanted) const;

 private:
  Machine& machine_;
  Heap& heap_;
  Host& host_;
  const Builtin& builtin_;
  std::span<Value> arguments_;
};

const Builtin* find_builtin(std::span<const Builtin> table, std::string_view name);

}  // namespace scl
