// Templates with logic.
#include "interp/host/host.hpp"
#include "interp/library/support.hpp"

namespace scl {
namespace {

// Runs what may fail at a line of the template while the template is not running, and adds this call to the error.
template <typename Action>
auto on_behalf_of_template(Call& call, Action action) {
  try {
    return action();
  } catch (Error& error) {
    Diagnostic& first = error.first();
    if (!first.place.file.empty())
      first.stack.push_back({"templates/" + std::string(call[0].text()), call.location().place()});
    throw;
  }
}

Value render(Call& call) {
  const Value values = call.size() > 1 ? call[1] : Value::null();
  const bool is_empty = values.is_null() || (values.is_list() && values.as_list().items.empty());
  const Map* map = is_empty ? nullptr : &call.map(1);
  Host& host = call.host();
  const auto program = on_behalf_of_template(call, [&] { return host.disk().compiled_template(call.marked(0)); });
  const std::shared_ptr<RenderingNotes> notes = host.templates().notes_for(call.heap(), *program->plan);
  const bool for_events = !host.response().type.empty() && is_event_stream(host.response().type);
  Rendering rendering(call.heap(), *program->dialect, *program->plan, *notes, map, for_events);
  host.render(call.machine(), program, values, rendering);
  return on_behalf_of_template(call, [&] { return rendering.finish(host.journal()); });
}

constexpr auto kRenderBuiltins = std::to_array<Builtin>({
    {.name = "render",
     .parameters = "name, [values]",
     .run = render,
     .summary = "The text of the [template](templates.md) `templates/NAME`, with the map's entries as its variables.",
     .first = Use::Rendered,
     .traits = kGivesContent},
});

}  // namespace

std::span<const Builtin> render_builtins() { return kRenderBuiltins; }

}  // namespace scl
