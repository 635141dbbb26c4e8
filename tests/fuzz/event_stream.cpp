#include "interp/escaping/event_stream.hpp"

#include "tests/fuzz/invariants.hpp"
#include "tests/fuzz/targets.hpp"

namespace scl::fuzz {
namespace {

// The names of the fields in order, with an empty one for the end of each event. Data is left out, as it may grow.
std::vector<std::string_view> outline_of(std::string_view stream) {
  std::vector<std::string_view> names;
  while (!stream.empty()) {
    const std::string_view line = stream.substr(0, stream.find_first_of("\r\n"));
    const std::string_view name = line.substr(0, line.find(':'));
    if (name != "data") names.push_back(line.starts_with(':') ? ":" : name);
    stream.remove_prefix(line.size());
    stream.remove_prefix(stream.starts_with("\r\n") ? 2 : std::min<std::size_t>(1, stream.size()));
  }
  return names;
}

}  // namespace

// The input's parts are the author's and outside text in turn. Any input is also tried as a value in each kind of
// field.
void event_stream(std::string_view input) {
  const std::string framed =
      fmt::format("id: \x01{0}\x01\ndata:\x01{0}\x01\r\rdata: <a title='\x01{0}\x01'>\n\n", input);
  for (const std::string_view parts : {input, std::string_view(framed)}) {
    Heap heap;
    TextBuilder builder(heap);
    std::string blanked;
    bool outside = false;
    for (const std::string_view part : split(parts, "\x01")) {
      outside ? builder.add_outside(part) : builder.add(part);
      blanked += std::exchange(outside, !outside) ? std::string(part.size(), '_') : part;
    }
    const Value stream = builder.finish(false);
    std::string written;
    if (!accepts([&] { EventStreamWriter(heap, stream).write(written); })) continue;
    insist(outline_of(written) == outline_of(blanked), "outside text adds no field and no event");
    insist(stream.has_outside() || written == blanked, "the author's own stream keeps its bytes");
  }
}

}  // namespace scl::fuzz
