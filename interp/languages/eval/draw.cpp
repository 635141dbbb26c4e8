// The built-in class Draw, which writes SVG. Each method takes the object first.
#include "interp/escaping/escaper.hpp"
#include "interp/host/host.hpp"
#include "interp/languages/eval/runtime.hpp"

namespace scl::eval {
namespace {

constexpr std::string_view kCommands = "commands";
constexpr std::string_view kOutline = R"(fill="none" stroke="black")";
constexpr std::string_view kFilled = R"(fill="black")";

std::string coordinate(const Call& call, std::size_t index) {
  return number_text(index < call.size() ? number_of(call[index]) : 0);
}

Value member(const Call& call, std::string_view name) {
  const Value* found = live_members(call[0]).find(name);
  return found == nullptr ? Value::null() : *found;
}

Value add_shape(Call& call, const Value& shape) {
  live_members(call[0]).set(kCommands, concatenate(call.heap(), call.to_text(member(call, kCommands)), shape));
  return Value::null();
}

Value add_shape(Call& call, std::string_view shape) { return add_shape(call, make_text(call.heap(), shape)); }

Value construct(Call& call) {
  Map& members = live_members(call[0]);
  members.set("width", call.size() > 1 ? call[1] : Value::real(300));
  members.set("height", call.size() > 2 ? call[2] : Value::real(150));
  members.set(kCommands, empty_text());
  return Value::null();
}

Value line(Call& call) {
  return add_shape(call, fmt::format(R"(<line x1="{}" y1="{}" x2="{}" y2="{}" stroke="black"/>)", coordinate(call, 1),
                                     coordinate(call, 2), coordinate(call, 3), coordinate(call, 4)));
}

template <const std::string_view& kPaint>
Value rectangle(Call& call) {
  return add_shape(call, fmt::format(R"(<rect x="{}" y="{}" width="{}" height="{}" {}/>)", coordinate(call, 1),
                                     coordinate(call, 2), coordinate(call, 3), coordinate(call, 4), kPaint));
}

template <const std::string_view& kPaint>
Value polygon(Call& call) {
  std::string points;
  for (std::size_t at = 1; at < call.size(); ++at) points += (at > 1 ? " " : "") + coordinate(call, at);
  return add_shape(call, fmt::format(R"(<polygon points="{}" {}/>)", points, kPaint));
}

Value label(Call& call) {
  const std::string_view align = call.size() > 1 ? call.marked(1).text() : "";
  const std::string_view side = align == "right" ? "end" : "start";
  TextBuilder shape(call.heap());
  shape.add(fmt::format(R"(<text x="{}" y="{}" text-anchor="{}">)", coordinate(call, 2), coordinate(call, 3),
                        align == "center" ? "middle" : side));
  if (call.size() > 4) add_with_references(shape, call.marked(4), "&<>");
  shape.add("</text>");
  shape.mark_paged();
  return add_shape(call, shape.finish(false));
}

Value output(Call& call) {
  TextBuilder drawing(call.heap());
  drawing.add(fmt::format(R"(<svg xmlns="http://www.w3.org/2000/svg" width="{}" height="{}">)",
                          number_text(number_of(member(call, "width"))),
                          number_text(number_of(member(call, "height")))));
  drawing.add(call.to_text(member(call, kCommands)));
  drawing.add("</svg>");
  call.host().print(drawing.finish(), call.location());
  return Value::null();
}

// As with any method of Eval, missing arguments are empty and extra ones are dropped.
constexpr auto kMethods = std::to_array<Builtin>({
    {.name = "drawLine", .parameters = "arguments...", .run = line},
    {.name = "drawRect", .parameters = "arguments...", .run = rectangle<kOutline>},
    {.name = "fillRect", .parameters = "arguments...", .run = rectangle<kFilled>},
    {.name = "drawPolygon", .parameters = "arguments...", .run = polygon<kOutline>},
    {.name = "fillPolygon", .parameters = "arguments...", .run = polygon<kFilled>},
    {.name = "drawString", .parameters = "arguments...", .run = label},
    {.name = "outputDrawing", .parameters = "arguments...", .run = output},
});

}  // namespace

std::span<const Builtin> draw_methods() { return kMethods; }

const Builtin kConstructDraw = {.name = "Draw", .parameters = "arguments...", .run = construct};

}  // namespace scl::eval
