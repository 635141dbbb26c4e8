// Output, and the course of the run.
#include "interp/host/host.hpp"
#include "interp/library/support.hpp"

namespace scl {
namespace {

Value print(Call& call) {
  for (std::size_t at = 0; at < call.size(); ++at) call.host().print(call.marked(at), call.location());
  return Value::null();
}

Value echo(Call& call) {
  static const ConstantText line_end("\n", true);
  print(call);
  call.host().print(line_end.value(), call.location());
  return Value::null();
}

Value raw(Call& call) {
  if (!call[0].has_outside() && !call[0].is_container()) return call[0];
  return make_text(call.heap(), text_of(call, 0));
}

Value log(Call& call) {
  call.host().flush();
  call.host().journal().record({call.location().place(), std::string(text_of(call, 0)), {}, Severity::Note});
  return Value::null();
}

Value exit(Call& call) {
  const std::int64_t status = call.size() > 0 ? call.integer(0) : 0;
  if (status < 0 || status > 255) call.wrong_type(0, "a number from 0 to 255");
  throw PageEnd(static_cast<int>(status), false);
}

Value include(Call& call) {
  call.host().include(call.machine(), call.marked(0));
  return Value::null();
}

Value arg(Call& call) {
  const std::vector<std::string>& arguments = call.host().arguments();
  const auto index = static_cast<std::size_t>(call.integer(0));
  return index < arguments.size() ? make_text(call.heap(), arguments[index]) : Value::null();
}

Value system(Call& call) { return call.host().command(escaped_argument(call, 0), call.dialect().strict); }

Value raise_failure(Call& call) {
  const std::int64_t status = call.size() > 1 ? call.integer(1) : 500;
  if (status < 400 || status > 599) call.wrong_type(1, "a number from 400 to 599");
  throw Error({.message = std::string(text_of(call, 0))}, Fault::Fail, static_cast<int>(status));
}

Value last_error(Call& call) {
  const Error* failure = call.host().request().failure;
  return failure == nullptr ? Value::null() : error_as_value(call.heap(), *failure);
}

constexpr auto kOutputBuiltins = std::to_array<Builtin>({
    {.name = "echo",
     .parameters = "text",
     .run = echo,
     .summary = "Writes the text and a line end.",
     .procedure = true,
     .quick = true,
     .traits = kShows},
    {.name = "print",
     .parameters = "text, more...",
     .run = print,
     .summary = "Writes each text, with nothing between or after.",
     .procedure = true,
     .quick = true,
     .traits = kShows},
    {.name = "raw",
     .parameters = "text",
     .run = raw,
     .summary = "The same text, trusted as your own: it is no longer escaped or restricted."},
    {.name = "log",
     .parameters = "text",
     .run = log,
     .summary = "Writes a line to the log, or to standard error.",
     .procedure = true},
    {.name = "exit",
     .parameters = "[status]",
     .run = exit,
     .summary = "Ends the page, keeping its output. Under `scl run`, `status` is the exit status.",
     .procedure = true,
     .traits = kEndsPage},
    {.name = "fail",
     .parameters = "message, [status]",
     .run = raise_failure,
     .summary = "Raises an error of the kind `fail`. If nothing catches it, the visitor gets the status, by default "
                "500, and its error page.",
     .procedure = true},
    {.name = "last_error",
     .parameters = "",
     .run = last_error,
     .summary = "In an error page, the error that led there, as `catch` would give it. Otherwise null."},
    {.name = "include",
     .parameters = "file",
     .run = include,
     .summary = "Runs a script of the same language in the current scope. `$ReadPath` does not apply.",
     .procedure = true,
     .first = Use::Script},
    {.name = "arg",
     .parameters = "n",
     .run = arg,
     .summary = "Argument `n` of `scl run`, counting from 1; `arg(0)` is the script."},
    {.name = "system",
     .parameters = "command",
     .run = system,
     .summary = "Runs the command with `/bin/sh` and gives its output. A served page needs the `shell` setting.",
     .first = Use::MayBeMissing},
});

}  // namespace

std::span<const Builtin> output_builtins() { return kOutputBuiltins; }

}  // namespace scl
