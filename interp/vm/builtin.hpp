// A function written in C++, as a row of a table, and the view that it has of one call.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "interp/base/source.hpp"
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
  FileToWrite,
  MayBeMissing,  // it names a file, or holds names of files, that the script does not count on being there
  Template,      // of makepage
  Rendered,      // the name of a template with logic
  BindSet,       // its name, which may be a bare word
  Script,
  Sql,
};

// What the checker and the warnings know of a function. A row joins these with `|`.
enum Trait : std::uint16_t {
  kShows = 1U << 0U,           // it prints its arguments, or writes them to a file
  kReplaces = 1U << 1U,        // it looks for one text in another, so it could fill a placeholder
  kTakesPattern = 1U << 2U,    // its second argument is a regular expression
  kLeavesArgument = 1U << 3U,  // it gives a changed copy, though its name may suggest a change in place
  kGivesContent = 1U << 4U,    // its result is for showing, and is hardly the name of a file
  kGivesProse = 1U << 5U,      // its result is what someone typed, and may have white space round it
  kFromRequest = 1U << 6U,     // its result is the visitor's text
  kPassesText = 1U << 7U,      // its result is made of its arguments' text
  kEndsPage = 1U << 8U,
};

struct Builtin {
  std::string_view name;
  std::string_view parameters;  // "text, from, [to]" or "sql, values..."; this is also the arity
  Value (*run)(Call& call);
  std::string_view summary{};
  bool procedure = false;  // it gives no value
  bool quick = false;      // it waits for nothing, and its time grows only with its arguments and its result
  Use first = Use::Other;
  Use last = Use::Other;
  std::uint16_t traits = 0;

  // Optional, for a function of one or two arguments that loops call: a way to its result in constant time, on the
  // arguments where they are. If it returns false, it has changed nothing and `run` is called. It writes `result` last.
  bool (*direct)(Value& result, const Value& first, const Value& last) = nullptr;

  bool is(Trait trait) const { return (traits & trait) != 0; }
  bool accepts(std::size_t count) const;
  std::string signature() const;
  std::string_view parameter_name(std::size_t index) const;

  // The message and hint for a call that accepts() refuses.
  Diagnostic arity_error(std::size_t count) const;
};

// The accessors check the argument's type, and throw an Error that names the function and the parameter.
class Call {
 public:
  Call(Machine& machine, Heap& heap, Host& host, const Builtin& builtin, std::span<Value> arguments)
      : machine_(machine), heap_(heap), host_(host), builtin_(builtin), arguments_(arguments) {}

  Machine& machine() const { return machine_; }
  Heap& heap() const { return heap_; }
  Host& host() const { return host_; }
  const Dialect& dialect() const;
  SourceRef location() const;

  std::size_t size() const { return arguments_.size(); }
  const Value& operator[](std::size_t index) const { return arguments_[index]; }
  std::span<const Value> from(std::size_t index) const { return arguments_.subspan(index); }

  // The argument as text, with its marks as they are. It stays valid for the call.
  const Value& marked(std::size_t index) {
    if (!arguments_[index].is_text()) arguments_[index] = to_text(arguments_[index]);
    return arguments_[index];
  }
  void replace(std::size_t index, Value value) { arguments_[index] = std::move(value); }

  std::int64_t integer(std::size_t index) const;
  const List& list(std::size_t index) const {
    if (!arguments_[index].is_list()) wrong_type(index, "a list");
    return arguments_[index].as_list();
  }
  const Map& map(std::size_t index) const {
    if (!arguments_[index].is_map()) wrong_type(index, "a map");
    return arguments_[index].as_map();
  }
  Value to_text(const Value& value) const { return scl::to_text(heap(), dialect(), value); }

  // A function's textual result: outside text if any argument has some.
  Value derived(std::string_view text) const { return make_text(heap(), text, has_outside()); }
  bool has_outside() const { return std::ranges::any_of(arguments_, &Value::has_outside); }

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
